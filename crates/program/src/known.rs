//! The answers about a program that are worth keeping, and the tables that keep them.
//!
//! Each answer depends on the program alone, so it does not matter which thread asks first.

use pegjava_classfile::{Insn, Member, Method, Name, Resolved, Selector};
use pegjava_lift::Memo;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;
use std::sync::Arc;

/// A method, by the position of its class among the program's files.
pub(crate) type MethodKey = (usize, Selector);

/// The answers that a program has given.
#[derive(Default)]
pub struct Known {
    pub(crate) resolved: Memo<Member, Resolved>,
    pub(crate) present: Memo<Name, bool>,
    pub(crate) silent: Memo<Name, bool>,
    pub(crate) self_contained: Memo<Name, bool>,
    pub(crate) early_code: Memo<Name, Arc<EarlyCode>>,
    /// The tables, by the method that fills them.
    pub(crate) switch_tables: Memo<Member, Arc<SwitchTables>>,
    /// The ordinals of each enum, if they can be read. The laws fill this table.
    pub ordinals: Memo<Name, Option<Arc<Ordinals>>>,
    /// What verifying a class loads, by the position of the class.
    pub(crate) loaded_by_verifier: Memo<usize, Arc<FxHashSet<Name>>>,
    /// The instructions of a class that do not link, by the position of the class.
    pub(crate) failing_to_link: Memo<usize, Arc<FxHashSet<Insn>>>,
    pub(crate) shapes: Memo<MethodKey, Arc<Shape>>,
}

/// What the initializers of a class and of its supertypes reach.
#[derive(Default)]
pub struct EarlyCode {
    /// The methods, each with the class that declares it.
    pub(crate) methods: FxHashSet<(Name, Selector)>,
    /// The program's classes of which an instance is made.
    pub(crate) instantiated: FxHashSet<Name>,
    /// The search gave up, and more may run than it has found.
    pub(crate) is_cut_off: bool,
}

impl EarlyCode {
    /// Whether the method may run before the class's initialization has ended.
    pub fn may_run(&self, method: &Method) -> bool {
        self.is_cut_off || self.methods.contains(&(method.class, method.selector()))
    }
}

/// An array that maps ordinals to the keys of a switch.
#[derive(Default)]
pub struct SwitchTable {
    /// The enum whose ordinals index it.
    pub of: Name,
    /// The key for each constant, by its name. All other constants have the key 0.
    pub keys: BTreeMap<&'static str, i32>,
}

/// The tables that one method fills.
#[derive(Default)]
pub struct SwitchTables {
    /// The tables, by the name of the field or method that yields each.
    pub(crate) by_name: FxHashMap<Name, Arc<SwitchTable>>,
    /// The enums that the first use of any of them initializes.
    pub initializes: Vec<Name>,
}

/// The ordinal of each constant of an enum, by its name.
pub type Ordinals = FxHashMap<&'static str, i32>;

/// One method's code, without the names of the synthetic methods that it uses.
pub(crate) struct Shape {
    pub hash: [u8; 32],
    /// The synthetic methods that it uses, and all methods of the synthetic classes that it names.
    pub uses: Vec<MethodKey>,
}
