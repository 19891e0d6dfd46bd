//! What is known of a whole program: its classes, how they link, and whose code may be relied on.
//!
//! The crate is trusted. Laws ask it whether their conditions hold, so an answer that permits a
//! change must be right for every class path that the program may run with.
//!
//! - The optimizer works on one [`Input`].
//! - The validator works on two [`Programs`], and spells their instructions so that they compare.

mod call_graph;
mod canonical;
mod early_code;
mod initialization;
mod input;
mod inventory;
mod library;
mod linking;
mod loading;
mod program;
mod pseudo;
mod renaming;
mod scopes;
mod shape;
mod switch_tables;
mod synthetic;
mod unit;

pub use call_graph::{CallGraph, calls_in};
pub use canonical::{Naming, Programs, Side};
pub use input::{Input, Reliance, Sources};
pub use inventory::{ClassFile, Inventory};
pub use library::{Library, find_all, warn_of_unknown_types};
pub use program::{Parsed, Program};
pub use pseudo::{PseudoInsn, SEPARATOR, describe};
pub use scopes::{Scopes, Sharing};
pub use switch_tables::{ENUM, Ordinals, SwitchTable, SwitchTables, fill_alike, names_table};
pub use synthetic::{is_found_by_name, is_numbered, is_virtual};
pub use unit::{Located, Unit};
