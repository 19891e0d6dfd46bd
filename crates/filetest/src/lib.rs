//! Runs the tests in `crates/*/filetests/`. Each is one file, with its input and its expected
//! output.
//!
//! `docs/development/testing.md` describes their format.
//! The code is that of a static method of the class `A`, which [`World`] describes.
mod commands;
mod file;
mod sample;
mod world;

pub use commands::{run, try_proof};
pub use file::TestFile;
pub use sample::{Sample, body};
pub use world::World;
