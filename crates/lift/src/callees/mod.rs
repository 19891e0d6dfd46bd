//! The input's own methods as callees: which one a call runs, what it does, and its body.

mod definitions;
mod linking;
mod summary;

pub use definitions::{Definitions, Inliner};
pub(crate) use summary::Summary;

use pegjava_classfile::{Class, ClassLookup, Method, Name};
use rustc_hash::FxHashMap;
use std::sync::{Arc, RwLock};

/// A method, by its class, name and descriptor.
type Key = (Name, Name, Name);

/// Remembers answers that do not depend on who asks first.
struct Memo<Question, Answer>(RwLock<FxHashMap<Question, Answer>>);

impl<Question: std::hash::Hash + Eq, Answer: Clone> Memo<Question, Answer> {
    fn get_or(&self, question: Question, answer: impl FnOnce() -> Answer) -> Answer {
        let known = self.0.read().ok().and_then(|known| known.get(&question).cloned());
        known.unwrap_or_else(|| {
            let answer = answer();
            self.0.write().into_iter().zip([question]).for_each(|(mut known, it)| _ = known.insert(it, answer.clone()));
            answer
        })
    }
}

/// The classes whose code may be relied on.
pub struct Callees<'a> {
    hierarchy: &'a dyn ClassLookup,
    classes: FxHashMap<Name, Class<'a>>,
    is_usable: &'a (dyn Fn(&Method) -> bool + Sync),
    /// The time of a call itself, in additions.
    overhead: u32,
    /// By how many calls deep the question was asked.
    summaries: Memo<(Key, usize), Option<Arc<Summary>>>,
    silent_classes: Memo<Name, bool>,
}

/// The method that a call certainly runs.
#[derive(Clone, Copy)]
struct Target<'c> {
    class: &'c Class<'c>,
    method: &'c Method<'c>,
}

impl Target<'_> {
    fn key(self) -> Key {
        (self.class.name, self.method.name, self.method.descriptor)
    }
}

impl<'a> Callees<'a> {
    /// Of `classes`, those count that `hierarchy` knows as shipped.
    pub fn new(
        classes: Vec<Class<'a>>,
        hierarchy: &'a dyn ClassLookup,
        is_usable: &'a (dyn Fn(&Method) -> bool + Sync),
        overhead: u32,
    ) -> Self {
        let shipped = classes.into_iter().filter(|class| hierarchy.find(class.name).is_some_and(|it| it.is_shipped));
        let classes = shipped.map(|class| (class.name, class)).collect();
        let (summaries, silent_classes) = (Memo(RwLock::default()), Memo(RwLock::default()));
        Callees { hierarchy, classes, is_usable, overhead, summaries, silent_classes }
    }
}
