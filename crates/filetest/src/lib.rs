//! Runs the tests in `crates/*/filetests/`. Each is one file, with its input and its expected output.
//!
//! ```text
//! // A comment says what the test shows.
//! test pass common-value
//! === input
//! ...
//! === expected
//! ...
//! ```
//!
//! | Command | Sections | Expected output | Also checked |
//! |---|---|---|---|
//! | `prove` | `before`, `after`: flows | None | The prover accepts the pair |
//! | `refuse` | `before`, `after`: flows | Where the prover stops | The prover refuses the pair |
//! | `pass NAME` | `input`: a flow | A flow, or `unchanged` | The result is proved |
//! | `law NAME`, or `law NAME jit` as under `--tune jit` | `input`: a flow | A flow with its added methods, or why it is declined | The result is well formed |
//! | `lift DESCRIPTOR` | `input`: bytecode | A flow, or the error | The flow's text reads back |
//! | `revert DESCRIPTOR` | `input`: bytecode | The bytecode that its flow reverts to | It verifies, and is proved |
//!
//! The code is that of a static method of the class `A`, which [`World`] describes.
mod commands;
mod file;
mod world;

pub use commands::{run, try_proof};
pub use file::TestFile;
pub use world::World;
