//! What is known of a whole program: its classes, how they link, and whose code may be relied on.
//!
//! The crate is trusted. Laws ask it whether their conditions hold, so an answer that permits a
//! change must be right for every class path that the program may run with.
//!
//! - The optimizer works on one [`Input`].
//! - The validator works on two [`Programs`], and rewrites their instructions so that they compare.
//!
//! Each program of the validator has these layers:
//!
//! | Type | Holds | Lasts for |
//! |---|---|---|
//! | [`Inventory`] | The bytes and names of all its class files | The whole comparison |
//! | [`Parsed`] | A [`Unit`] for each class that has been asked for | One batch of classes |
//! | [`Program`] | Answers about linking, loading and initialization | One batch |
//! | [`Side`] | What depends on the other program, such as renamed members | One batch |
//!
//! # What it assumes
//!
//! The program's classes ship together, and one class loader sees them all. A class in `java/` is
//! the JDK's. A dependency that is on the class path has the declarations that it has there.

mod call_graph;
mod canonical;
mod early_code;
mod hidden;
mod initialization;
mod input;
mod inventory;
mod known;
mod library;
mod linking;
mod loading;
mod nearby;
mod program;
mod pseudo;
mod reach;
mod renaming;
mod resolution;
mod scopes;
mod shape;
mod side;
mod switch_tables;
mod synthetic;
mod unit;

pub use call_graph::{CallGraph, calls_in};
pub use canonical::Naming;
pub use hidden::{FINDERS, SET_APART};
pub use input::{Input, Reliance, Sources};
pub use inventory::{ClassFile, Inventory};
pub use known::{EarlyCode, Known, Ordinals, SwitchTable, SwitchTables};
pub use library::{Library, find_all, warn_of_unknown_types};
pub use loading::{overrider_of_final, refusal_by_parent};
pub use program::{Parsed, Program};
pub use pseudo::{PseudoInsn, SEPARATOR, describe};
pub use reach::{Addition, Reach};
pub use scopes::{Scope, Scopes, Sharing};
pub use side::{Programs, Side};
pub use switch_tables::{ENUM, fill_alike, names_table};
pub use synthetic::{is_found_by_name, is_numbered, is_virtual};
pub use unit::{Located, Unit};
