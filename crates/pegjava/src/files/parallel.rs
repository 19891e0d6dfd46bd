//! Work on many files at once, with errors that do not depend on the threads.

use rayon::prelude::*;

/// Works on all items. The error is that of the first item that fails, whichever thread meets it.
pub(crate) fn in_parallel<T: Sync, R: Send, E: Send>(
    items: &[T],
    work: impl Fn(&T) -> Result<R, E> + Sync + Send,
) -> Result<Vec<R>, E> {
    let outcomes: Vec<_> = items.par_iter().map(work).collect();
    outcomes.into_iter().collect()
}
