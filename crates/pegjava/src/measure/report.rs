//! The outcome of `measure`: as text, as JSON and as a page.

use super::statistics::{CONFIDENCE, Estimate, LEAST_PRECISION};
use crate::page::{self, Content};
use crate::report::FORMAT;
use serde::Serialize;
use statrs::statistics::{Data, Median};
use std::fmt::{Display, Formatter, Result};
use std::path::Path;

/// It bounds the report and the page, for a command that takes next to no time.
pub(super) const MOST_PAIRS: usize = 2000;

/// What one run has taken.
#[derive(Clone, Copy)]
pub(super) struct Cost {
    pub wall_seconds: f64,
    pub cpu_seconds: f64,
    pub peak_bytes: f64,
}

/// Wall time, CPU time or memory.
#[derive(Debug, Clone, Serialize)]
struct Quantity {
    #[serde(flatten)]
    estimate: Estimate,
    shows_difference: bool,
    /// The value of each run, in their order.
    before: Vec<f64>,
    after: Vec<f64>,
}

/// How a command fares on two sides.
#[derive(Debug, Clone, Serialize)]
pub struct Measurement {
    format: u32,
    confidence: f64,
    pairs: usize,
    /// The intervals are as narrow as was asked for. Otherwise the budget has ended the runs.
    pub(super) is_tight: bool,
    wall: Quantity,
    cpu: Quantity,
    memory: Quantity,
}

/// How a quantity is printed.
struct Wording {
    title: &'static str,
    amount: fn(f64) -> String,
    gain: &'static str,
    loss: &'static str,
}

const WALL: Wording = Wording {
    title: "wall time",
    amount: seconds,
    gain: "faster",
    loss: "slower",
};
const CPU: Wording = Wording {
    title: "CPU time",
    ..WALL
};
const MEMORY: Wording = Wording {
    title: "memory",
    amount: megabytes,
    gain: "smaller",
    loss: "larger",
};

fn seconds(value: f64) -> String {
    format!("{value:.3} s")
}

fn megabytes(bytes: f64) -> String {
    format!("{:.1} MB", bytes / 1e6)
}

impl Quantity {
    fn new(sides: &[Vec<Cost>; 2], value_of: fn(&Cost) -> f64) -> Quantity {
        let [before, after] = sides
            .each_ref()
            .map(|costs| costs.iter().map(value_of).collect::<Vec<_>>());
        let estimate = Estimate::new(&before, &after);
        Quantity {
            estimate,
            shows_difference: estimate.shows_difference(),
            before,
            after,
        }
    }

    fn write_row(&self, out: &mut Formatter, wording: &Wording) -> Result {
        let [before, after] = [&self.before, &self.after]
            .map(|values| (wording.amount)(Data::new(values.clone()).median()));
        let Estimate { ratio, low, high } = self.estimate;
        let verdict = match self.shows_difference {
            false => "no difference shown",
            true if ratio > 1.0 => wording.gain,
            true => wording.loss,
        };
        let title = wording.title;
        writeln!(
            out,
            "{title:<9} {before:>11} {after:>11}   {ratio:.3} ({low:.3} to {high:.3})   {verdict}"
        )
    }
}

impl Measurement {
    /// `precision` is the margin, in percent, at which an interval is tight.
    pub(super) fn new(sides: &[Vec<Cost>; 2], precision: f64) -> Measurement {
        let mut measurement = Measurement {
            format: FORMAT,
            confidence: CONFIDENCE,
            pairs: sides[0].len(),
            is_tight: false,
            wall: Quantity::new(sides, |cost| cost.wall_seconds),
            cpu: Quantity::new(sides, |cost| cost.cpu_seconds),
            memory: Quantity::new(sides, |cost| cost.peak_bytes),
        };
        measurement.is_tight = measurement.percent_margin() <= precision.max(LEAST_PRECISION);
        measurement
    }

    /// The margin of the wider of the two intervals of time.
    pub(super) fn percent_margin(&self) -> f64 {
        self.wall
            .estimate
            .percent_margin()
            .max(self.cpu.estimate.percent_margin())
    }

    /// The measurement as `--report` writes it.
    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).expect("a report has only strings and numbers") + "\n"
    }

    pub(super) fn to_page(&self, sides: [&Path; 2]) -> String {
        let [before, after] = sides.map(page::file_name);
        let mut content = Content::default();
        content.add_value("measurement", self);
        page::write(
            "measure",
            &format!("{before} against {after}"),
            &self.to_string(),
            content,
        )
    }
}

impl Display for Measurement {
    fn fmt(&self, out: &mut Formatter) -> Result {
        let percent = CONFIDENCE * 100.0;
        writeln!(
            out,
            "{:>21} {:>11}   before/after, {percent:.0}% interval",
            "before", "after"
        )?;
        self.wall.write_row(out, &WALL)?;
        self.cpu.write_row(out, &CPU)?;
        self.memory.write_row(out, &MEMORY)?;
        write!(out, "{} pairs of runs.", self.pairs)?;
        if !self.is_tight {
            let margin = self.percent_margin();
            write!(out, " Times are only known to {margin:.1}%.")?;
            if self.pairs < MOST_PAIRS {
                write!(out, " A larger --budget narrows that.")?;
            }
        }
        writeln!(out)
    }
}
