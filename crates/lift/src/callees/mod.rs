//! The input's own methods as callees: which one a call runs, what it does, and its body.
//!
//! Only shipped classes count, since any other may be a different version at run time. An answer
//! that relies on a body is wrong if that class is later replaced alone, or changed by an agent.

mod callers;
mod linking;
mod summary;

pub use callers::{acts_for_caller, inspects_stack};
pub use summary::{Summary, is_costly};

use crate::Memo;
use pegjava_classfile::{Class, ClassLookup, ClassSource, Method, Name};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// A method, by its class, name and descriptor.
type Key = (Name, Name, Name);

/// The classes whose code may be relied on.
pub struct Callees<'a> {
    /// All classes, also those whose code may not be relied on.
    pub hierarchy: &'a dyn ClassLookup,
    classes: Box<dyn ClassSource + 'a>,
    /// Whether a method's body may be relied on.
    is_usable: &'a (dyn Fn(&Method) -> bool + Sync),
    /// The time of a call itself, in additions.
    overhead: u32,
    /// Fields of any other class count as volatile, since a patch may make them so.
    pub(crate) knows_only_own_fields: bool,
    /// The summary of each method, for each depth of calls at which it was asked for.
    summaries: Memo<(Key, usize), Option<Arc<Summary>>>,
    /// The answers of [`Callees::is_silent`].
    silent_classes: Memo<Name, bool>,
}

/// The method that a call certainly runs.
#[derive(Clone, Copy)]
pub struct Target<'c> {
    /// The class that declares it.
    pub class: &'c Class<'c>,
    /// The method itself.
    pub method: &'c Method<'c>,
}

impl Target<'_> {
    fn key(self) -> Key {
        (self.class.name, self.method.name, self.method.descriptor)
    }
}

impl<'a> Callees<'a> {
    /// Of `classes`, those count that `hierarchy` knows as shipped.
    pub fn new(
        classes: impl IntoIterator<Item = &'a Class<'a>>,
        hierarchy: &'a dyn ClassLookup,
        is_usable: &'a (dyn Fn(&Method) -> bool + Sync),
        overhead: u32,
    ) -> Self {
        let shipped = classes.into_iter().filter(|class| {
            hierarchy
                .find(class.name)
                .is_some_and(|info| info.is_shipped)
        });
        let classes: FxHashMap<_, _> = shipped.map(|class| (class.name, class)).collect();
        Callees::from_source(classes, hierarchy, is_usable, overhead)
    }

    /// `classes` must only have classes that `hierarchy` knows as shipped.
    pub fn from_source(
        classes: impl ClassSource + 'a,
        hierarchy: &'a dyn ClassLookup,
        is_usable: &'a (dyn Fn(&Method) -> bool + Sync),
        overhead: u32,
    ) -> Self {
        let classes = Box::new(classes);
        Callees {
            hierarchy,
            classes,
            is_usable,
            overhead,
            knows_only_own_fields: false,
            summaries: Memo::default(),
            silent_classes: Memo::default(),
        }
    }

    /// Summaries will rely on no field that another class declares.
    pub fn with_only_own_fields(self, knows_only_own_fields: bool) -> Self {
        Callees {
            knows_only_own_fields,
            ..self
        }
    }
}
