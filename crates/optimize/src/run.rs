//! What all methods of a run share.

use crate::in_place::Candidates;
use crate::samples::Samples;
use crate::stamps::Settled;
use crate::timings::Timings;
use pegjava_changes::{Effort, Enabled, OffLimits, Tune};
use pegjava_classfile::{Class, Method, SwitchStyle};
use pegjava_program::Input;
use pegjava_select::Objective;
use std::fmt::Display;

/// Takes a method, the name of a stage and the method's form there.
pub type Observer<'a> = dyn Fn(&Method, &str, &dyn Display) + Sync + 'a;

/// Hooks for `explain` and for tests.
#[derive(Clone, Copy, Default)]
pub struct Harness<'a> {
    /// Sees each stage of each method.
    pub observer: Option<&'a Observer<'a>>,
    /// Changes the reverter's output before it is checked.
    #[cfg(feature = "test-hooks")]
    pub tamper: Option<&'a (dyn Fn(&mut pegjava_classfile::Body) + Sync)>,
    /// Plants the fault of this number in the last result of the passes among the idioms.
    #[cfg(feature = "test-hooks")]
    pub fault_in_pass: Option<usize>,
    /// Ships what the reverter emits, so that tests see faults which the proof would hide.
    #[cfg(feature = "test-hooks")]
    pub skips_proof: bool,
    /// Splits every method of an application, into pieces of at most so many bytes.
    #[cfg(feature = "test-hooks")]
    pub forced_piece_size: Option<usize>,
    /// Acts as if a profile had shown every line to be hot.
    #[cfg(feature = "test-hooks")]
    pub takes_all_lines_for_hot: bool,
    /// Sees each method whose new code is refused, even if other code for it is then proved.
    #[cfg(feature = "test-hooks")]
    pub on_failed_proof: Option<&'a (dyn Fn(&Method) + Sync)>,
}

impl<'a> Harness<'a> {
    #[cfg(feature = "test-hooks")]
    pub(crate) fn with_planted_fault(
        self,
        input: &pegjava_peg::Flow,
        mut rewritten: pegjava_laws::idioms::Rewritten,
    ) -> pegjava_laws::idioms::Rewritten {
        if let Some(number) = self.fault_in_pass {
            crate::faults::plant(number, input, &mut rewritten);
        }
        rewritten
    }

    pub(crate) fn forced_piece_size(self) -> Option<usize> {
        #[cfg(feature = "test-hooks")]
        return self.forced_piece_size;
        #[cfg(not(feature = "test-hooks"))]
        None
    }

    /// Only watches.
    #[allow(
        clippy::needless_update,
        reason = "the other fields exist only with test hooks"
    )]
    pub fn observing(observer: &'a Observer<'a>) -> Self {
        Harness {
            observer: Some(observer),
            ..Harness::default()
        }
    }
}

/// What a run is asked to do.
#[derive(Clone, Copy)]
pub struct Settings<'a> {
    /// The changes that it may make.
    pub enabled: &'a Enabled,
    /// The budgets.
    pub effort: Effort,
    /// The code that must stay as it is.
    pub off_limits: &'a OffLimits,
    /// Whether `--include` admits a method.
    pub is_included: &'a (dyn Fn(&Method) -> bool + Sync),
    /// Whether `--exclude` names a method.
    pub is_excluded: &'a (dyn Fn(&Method) -> bool + Sync),
    /// Whether a trial of `bisect` lets a method change. Unlike the two above, it has no bearing
    /// on how other methods change.
    pub is_in_trial: &'a (dyn Fn(&Method) -> bool + Sync),
    /// What `--profile` says of the methods.
    pub samples: Option<&'a Samples>,
    /// Keeps the listings and near misses that a page shows.
    pub keeps_listings: bool,
    /// Hooks for `explain` and for tests.
    pub harness: Harness<'a>,
    /// Gets the time of each stage.
    pub timings: &'a Timings,
}

impl Settings<'_> {
    /// Whether there is a profile, and it never shows the method.
    pub(crate) fn is_cold(self, method: &Method) -> bool {
        self.samples
            .is_some_and(|samples| samples.of(method).is_none())
    }

    pub(crate) fn is_hot(self, method: &Method) -> bool {
        self.samples
            .is_some_and(|samples| samples.is_hot_method(method))
    }

    pub(crate) fn is_hot_line(self, method: &Method, line: Option<u16>) -> bool {
        #[cfg(feature = "test-hooks")]
        if self.harness.takes_all_lines_for_hot {
            return true;
        }
        self.samples
            .is_some_and(|samples| samples.is_hot_line(method, line))
    }
}

/// A run over one input.
pub struct Run<'a> {
    pub(crate) input: &'a Input<'a>,
    pub(crate) settings: Settings<'a>,
    pub(crate) settled: Settled,
    pub(crate) candidates: Candidates<'a>,
}

impl<'a> Run<'a> {
    /// `classes` are those of the input whose code may be used.
    pub fn new(input: &'a Input<'a>, classes: &[Class], settings: Settings<'a>) -> Self {
        let settled = Settled::find(classes, &input.scopes, input.classes);
        Run {
            input,
            settings,
            settled,
            candidates: Candidates::new(&settings.enabled.rules, &input.library.declared),
        }
    }

    pub(crate) fn objective(&self) -> Objective {
        match self.settings.enabled.tune {
            Tune::Interpreter => Objective::Interpreter,
            Tune::Size => Objective::Size,
            _ => Objective::Time,
        }
    }

    pub(crate) fn switch_style(&self) -> SwitchStyle {
        let enabled = self.settings.enabled;
        if enabled.round_trip || enabled.tune == Tune::Size {
            SwitchStyle::Smallest
        } else {
            SwitchStyle::Fastest
        }
    }

    /// Only the default cost model promises that a second run changes nothing.
    pub(crate) fn uses_stamps(&self) -> bool {
        self.settings.enabled.is_for_jit()
    }
}
