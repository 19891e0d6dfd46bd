//! The threads of a run, and the bar that shows their progress.

use crate::{Error, Options};
use indicatif::{ProgressBar, ProgressStyle};
use memmap2::MmapMut;
use std::num::NonZeroUsize;

/// The stack of each thread. Some stages recurse as deep as a method's longest chain of operands.
const STACK_BYTES: usize = 256 << 20;
const SMALLEST_STACK_BYTES: usize = 8 << 20;

/// Does `work` on a pool of threads, which have all ended when it returns.
pub(crate) fn run<T: Send>(
    options: &Options,
    work: impl FnOnce() -> Result<T, Error> + Send,
) -> Result<T, Error> {
    let cores = || std::thread::available_parallelism().map_or(1, NonZeroUsize::get);
    let wanted = options
        .threads
        .filter(|&threads| threads > 0)
        .unwrap_or_else(cores);
    // Under a limit such as `ulimit -v`, threads are given up first, and the depth of the stack
    // only then.
    let mut stack_bytes = STACK_BYTES;
    let mut threads = affordable_threads(wanted, stack_bytes);
    while threads == 0 && stack_bytes > SMALLEST_STACK_BYTES {
        stack_bytes /= 2;
        threads = affordable_threads(1, stack_bytes);
    }
    let builder = rayon::ThreadPoolBuilder::new()
        .num_threads(threads.max(1))
        .stack_size(stack_bytes);
    let outcome = builder.build_scoped(rayon::ThreadBuilder::run, |pool| pool.install(work));
    outcome.map_err(|cause| Error::new(format!("cannot start threads: {cause}")))?
}

/// How many threads can have such a stack and leave as much address space again for the heap. It
/// maps that space for a moment without touching it, which costs no memory.
fn affordable_threads(wanted: usize, stack_bytes: usize) -> usize {
    // Windows would count a mapping as memory in use, which it does not do for a stack.
    if cfg!(windows) {
        return wanted;
    }
    let tries = 2 * wanted.min(rayon::max_num_threads());
    let mapped: Vec<_> = (0..tries)
        .map_while(|_| MmapMut::map_anon(stack_bytes).ok())
        .collect();
    mapped.len() / 2
}

/// A bar that counts classes.
pub(crate) fn progress_bar(options: &Options, classes: usize) -> ProgressBar {
    bar(options, classes as u64, "{wide_bar} {pos}/{len} classes")
}

/// A bar of `length` steps, with a message beside it.
pub(crate) fn status_bar(options: &Options, length: u64) -> ProgressBar {
    bar(options, length, "{wide_bar} {msg}")
}

/// It is hidden unless `options` ask for it, and is cleared when it is dropped.
fn bar(options: &Options, length: u64, template: &str) -> ProgressBar {
    let bar = if options.progress {
        ProgressBar::new(length)
    } else {
        ProgressBar::hidden()
    };
    bar.with_style(ProgressStyle::with_template(template).expect("a valid template"))
}
