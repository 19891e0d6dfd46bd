//! Objects that nothing else can reach, the contents of builders, and calls carried round a loop.
//!
//! With a description of the two flows' [`Objects`], each side runs alone through what no other
//! code can see. An object that it makes that way is *local*: its fields are variables of the
//! state, which joins and loops treat like any other. States are only merged if they have the same
//! *shape*, so an invariant may be a case for each way that the objects and flags can be.
//!
//! | Module | Does |
//! |---|---|
//! | `locals` | Holds the local objects, and gives a state its shape |
//! | `alone` | Runs the instructions that make, read and write them |
//! | `together` | Takes the steps that both sides must take, and lets a local object escape |
//! | `texts` | The contents of strings and builders, and appending to a builder that is not local |
//! | `carried` | Variables that hold the result of a pure call |
//!
//! [`Objects`]: pegjava_peg::Objects

mod alone;
mod carried;
mod locals;
mod texts;
mod together;

pub(crate) use locals::{FIRST_SLOT, Guide, Handles, Local, Shapes, is_slot};
