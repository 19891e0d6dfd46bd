//! Where a profile has found the input's code running.

use pegjava_classfile::{Method, Name};
use rustc_hash::{FxHashMap, FxHashSet};

/// A method or a line is hot if it has one in so many of the input's samples.
const HOT_ONE_IN: u64 = 100;
/// Fewer samples than this may be chance.
const LEAST_HOT_SAMPLES: u64 = 3;

/// A method's class, name and descriptor.
pub type MethodKey = [Name; 3];

/// The samples that show one method.
#[derive(Debug, Default)]
pub struct MethodSamples {
    /// Those in which it is the innermost method of the input. So they include the time of what it
    /// calls in the JDK and on the class path.
    pub own: u64,
    /// Those in which it stands on each line, with the time of all that the line calls.
    pub by_line: FxHashMap<u16, u64>,
}

/// The samples of one or more recordings.
#[derive(Debug, Default)]
pub struct Samples {
    /// Every method of the input that is on some sampled stack.
    methods: FxHashMap<MethodKey, MethodSamples>,
    classes: FxHashSet<Name>,
    total: u64,
}

impl Samples {
    /// Counts the samples with a frame on `line`, of which it is the innermost in `own`.
    pub fn add(&mut self, key: MethodKey, line: Option<u16>, own: u64, on_stack: u64) {
        self.classes.insert(key[0]);
        self.total += own;
        let method = self.methods.entry(key).or_default();
        method.own += own;
        if let Some(line) = line {
            *method.by_line.entry(line).or_default() += on_stack;
        }
    }

    /// The number of samples that show any of the input's code.
    pub fn total(&self) -> u64 {
        self.total
    }

    /// `None` if the method is on no sampled stack, which makes it cold.
    pub fn get(&self, key: MethodKey) -> Option<&MethodSamples> {
        self.methods.get(&key)
    }

    /// Whether a method or a line with so many samples is hot.
    pub fn is_hot(&self, count: u64) -> bool {
        count >= LEAST_HOT_SAMPLES && count * HOT_ONE_IN >= self.total
    }

    pub(crate) fn of(&self, method: &Method) -> Option<&MethodSamples> {
        self.get([method.class, method.name, method.descriptor])
    }

    pub(crate) fn has_class(&self, class: Name) -> bool {
        self.classes.contains(&class)
    }

    pub(crate) fn is_hot_method(&self, method: &Method) -> bool {
        self.of(method)
            .is_some_and(|samples| self.is_hot(samples.own))
    }

    pub(crate) fn is_hot_line(&self, method: &Method, line: Option<u16>) -> bool {
        self.of(method)
            .is_some_and(|samples| self.is_hot(samples.on_line(line)))
    }
}

impl MethodSamples {
    /// Code without lines has the samples of its whole method.
    pub fn on_line(&self, line: Option<u16>) -> u64 {
        match line {
            Some(line) => self.by_line.get(&line).copied().unwrap_or(0),
            None => self.own,
        }
    }
}
