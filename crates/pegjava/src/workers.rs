//! The threads of a run, and the bar that shows their progress.

use crate::{Error, Options};
use indicatif::{ProgressBar, ProgressStyle};

/// Some stages recurse as deep as a method's longest chain of operands.
const STACK_BYTES: usize = 256 << 20;

pub(crate) fn thread_pool(options: &Options) -> Result<rayon::ThreadPool, Error> {
    let builder = rayon::ThreadPoolBuilder::new().num_threads(options.threads.unwrap_or(0)).stack_size(STACK_BYTES);
    builder.build().map_err(|cause| Error::new(format!("cannot start threads: {cause}")))
}

pub(crate) fn progress_bar(options: &Options, classes: usize) -> ProgressBar {
    let bar = if options.progress { ProgressBar::new(classes as u64) } else { ProgressBar::hidden() };
    bar.with_style(ProgressStyle::with_template("{wide_bar} {pos}/{len} classes").expect("a valid template"))
}
