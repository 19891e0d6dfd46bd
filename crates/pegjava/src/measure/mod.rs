//! The `measure` command: runs the user's command on two sides in turns.

mod report;
mod statistics;

pub use report::Measurement;

use crate::error::AtPath;
use crate::files::{Dependencies, Outputs};
use crate::process::{Process, Template};
use crate::workers::status_bar;
use crate::{Error, Options};
use report::{Cost, MOST_PAIRS};
use std::ffi::OsString;
use std::path::Path;
use std::time::{Duration, Instant};

const DEFAULT_BUDGET: Duration = Duration::from_secs(120);
/// In percent. It tells a difference of 5% from none.
const DEFAULT_PRECISION: f64 = 2.0;
/// So many pairs are run whatever the budget, since fewer give no useful interval.
const LEAST_PAIRS: usize = 3;
/// Fewer pairs may agree by chance, so their interval ends nothing.
const LEAST_PAIRS_TO_STOP: usize = 15;
/// A system may count no CPU time at all for a short run, and a ratio needs some.
const LEAST_SECONDS: f64 = 1e-6;

/// Runs `command` with `{}` replaced by `before` and by `after`, in turns, and compares what the
/// runs take. It ends when [`Options::precision`] is reached or [`Options::budget`] is spent.
///
/// A run that fails is an error.
pub fn measure(
    before: &Path,
    after: &Path,
    command: &[OsString],
    options: &Options,
) -> Result<Measurement, Error> {
    let sides = [before, after];
    let template = Template::new(command, "each side")?;
    for side in sides {
        side.metadata().at(side)?;
    }
    let dependencies = Dependencies::open(options, &[], &mut Vec::new())?;
    let mut outputs = Outputs::new(&sides, options, &dependencies);
    outputs.reserve_files([&options.report, &options.html])?;

    let measurement = run_pairs(&template, sides, options)?;
    if let Some(path) = &options.report {
        outputs.add_file(path, measurement.to_json());
    }
    if let Some(path) = &options.html {
        outputs.add_file(path, measurement.to_page(sides));
    }
    outputs.write(options)?;
    Ok(measurement)
}

fn run_pairs(
    template: &Template,
    sides: [&Path; 2],
    options: &Options,
) -> Result<Measurement, Error> {
    let budget = options.budget.unwrap_or(DEFAULT_BUDGET);
    let precision = options.precision.unwrap_or(DEFAULT_PRECISION);
    let progress = status_bar(options, budget.as_secs().max(1));
    let start = Instant::now();

    // The first runs fill the system's caches, and do not count.
    progress.set_message("warming up");
    for side in sides {
        run(template, side)?;
    }
    let mut costs = [Vec::new(), Vec::new()];
    loop {
        // The sides take turns at going first, so that a drift of the machine favours neither.
        let pairs = costs[0].len() + 1;
        let order = if pairs % 2 == 1 { [0, 1] } else { [1, 0] };
        let pair_start = Instant::now();
        for side in order {
            costs[side].push(run(template, sides[side])?);
        }
        progress.set_position(start.elapsed().as_secs());
        if pairs < LEAST_PAIRS {
            continue;
        }
        let measurement = Measurement::new(&costs, precision);
        let has_time = start.elapsed() + pair_start.elapsed() <= budget && pairs < MOST_PAIRS;
        if !has_time || measurement.is_tight && pairs >= LEAST_PAIRS_TO_STOP {
            return Ok(measurement);
        }
        let margin = measurement.percent_margin();
        progress.set_message(format!("{pairs} pairs, times known to {margin:.1}%"));
    }
}

fn run(template: &Template, side: &Path) -> Result<Cost, Error> {
    let (ended, usage) = Process::start(template.with(side))?.wait_for_usage()?;
    if !ended.has_succeeded() {
        return Err(Error::at(
            side,
            format_args!("the command fails on it, with {}", ended.describe()),
        ));
    }
    Ok(Cost {
        wall_seconds: ended.wall.as_secs_f64().max(LEAST_SECONDS),
        cpu_seconds: (usage.utime + usage.stime).as_secs_f64().max(LEAST_SECONDS),
        peak_bytes: usage.maxrss.max(1) as f64,
    })
}
