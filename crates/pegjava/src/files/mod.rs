//! Everything that touches files: the inputs and outputs, the class path and the JDK.

mod class_path;
mod directory;
mod entry;
mod folder;
mod input;
mod jar;
pub(crate) mod limits;
pub(crate) mod manifest;
mod output;
mod paths;
mod reading;
mod records;
mod signature;
mod signature_check;
mod source;

pub(crate) use class_path::{ClassPath, Dependencies};
pub(crate) use entry::{Changes, Entry, Listed};
pub(crate) use input::{Input, is_library};
pub(crate) use output::Outputs;
pub use reading::read_arguments;
pub(crate) use reading::read_text;
pub(crate) use signature::{is_signature, signs};
pub(crate) use signature_check::BrokenSignature;

use crate::Error;
use rayon::prelude::*;

/// Works on all items. The error is that of the first item that fails, whichever thread meets it.
pub(crate) fn in_parallel<T: Sync, R: Send>(
    items: &[T],
    work: impl Fn(&T) -> Result<R, Error> + Sync + Send,
) -> Result<Vec<R>, Error> {
    items
        .par_iter()
        .map(work)
        .collect::<Vec<_>>()
        .into_iter()
        .collect()
}

/// Lists the first few names for a message, and counts the others.
fn some_of(names: &[String]) -> String {
    const MOST_NAMES: usize = 10;
    if names.len() <= MOST_NAMES {
        return names.join(", ");
    }
    format!(
        "{} and {} more",
        names[..MOST_NAMES].join(", "),
        names.len() - MOST_NAMES
    )
}
