//! Laws about the JDK's classes and about counted loops. Each turns a flow into one that does the
//! same.
//!
//! An idiom needs guards, fallbacks and new loops, which one equality cannot state. So the idioms
//! run before saturation, and the proof starts from their result. Nothing proves them: each one's
//! module shows the Java before and after, and argues why the two agree.
//!
//! The rules that users write in Java, and their `cached` members, are idioms too: see `users`.
//!
//! # What all idioms assume
//!
//! - The JDK behaves as its code does in releases 8 to 25. The tests run on 17 and 25.
//! - It does not matter when a class of the JDK is loaded or initialized.
//! - An exception is the same if it has the same class and is thrown after the same effects. Its
//!   stack trace may differ, and so may the JVM's message for a null reference.
//! - A string or a box that the JDK returns has no promised identity.
//! - Allocating less is no change. Keeping an object alive for longer may be: see `holding`.
//!
//! # Adding an idiom
//!
//! An idiom that replaces one call, or a chain of two, is a Java file: see `template`. For any
//! other, write a function that takes the `Rewriter` and a place, and returns an `Attempt`. It has
//! four steps, and `collections/search.rs` is a short example:
//!
//! 1. Recognize the place. `or_no_match()?` leaves without a word if this is other code.
//! 2. Call `rewriter.check_place()?`, which has the conditions that all idioms share. For a call
//!    whose result may only be the message of an exception, `check_call` does that and more.
//! 3. Check the idiom's own conditions. `or_decline("why")?` leaves with a reason for the report.
//! 4. Write the new code as a `Code`, and put it in with `rewriter.replace` or `rewriter.apply`.
//!
//! A function that fails must leave the flow as it was. If it can fail after its first change, it
//! works inside `rewriter.tentatively`. Then export it from its folder's `mod.rs`, and give it a
//! row in `table.rs`, an argument at the top of its module, examples in `axioms/examples/`, and
//! file tests in `filetests/`.
//!
//! | Module | What an idiom finds there |
//! |---|---|
//! | `index`, `edit` | Questions about the flow, and changes to it |
//! | `code`, `jdk` | A small language for new code, and short names for the JDK's members |
//! | `harmless` | Whether an effect can run unknown code |
//! | `holding` | Whether a reference may be used later than the input used it |
//! | `added`, `cache` | New methods of the class, and values that are made once |

mod added;
mod android;
mod cache;
mod choice;
pub mod code;
mod collections;
mod driver;
pub mod edit;
mod harmless;
pub mod holding;
pub mod index;
mod initializer;
pub mod jdk;
mod outcome;
pub mod rewriter;
mod setting;
mod streams;
pub mod strings;
mod table;
mod template;
mod users;

pub use added::ADDED_PREFIX;
pub use choice::{Choice, Heat, HeatMap};
pub use driver::{rewrite, starts_law, try_spots};
pub use outcome::{Added, AddedMethod, COLD, Finding, History, Rewritten};
pub use setting::Setting;
pub use table::{CACHED_VALUE, IDIOMS, Idiom, Start};
pub use template::{CLASSES, Case, Fragment, TEMPLATES, Template};
pub use users::{JavaCase, JavaRule, Mistake, Parameter, Routine};
