//! What a run did in code outside the JDK, which steers the search for its next input.

use indexmap::IndexSet;
use pegjava_classfile::Member;
use pegjava_jvm::Datum;
use pegjava_peg::Const;
use rustc_hash::{FxBuildHasher, FxHashMap};

const MOST_COMPARISONS: usize = 96;

/// A way from one instruction to another.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Edge {
    /// A hash of the method.
    pub(crate) method: u64,
    pub(crate) from: u32,
    /// `None` if the instruction threw or was stuck.
    pub(crate) to: Option<u32>,
    /// Whether the method is the one that was called from outside.
    pub is_outermost: bool,
}

/// What code outside the JDK has done.
#[derive(Default)]
pub struct Watch {
    /// How often each branch was taken.
    pub edges: FxHashMap<Edge, u32>,
    /// The operands of the first comparisons of numbers.
    pub comparisons: IndexSet<[Const; 2], FxBuildHasher>,
    /// The methods that have run.
    pub methods: IndexSet<Member, FxBuildHasher>,
    /// The instance fields that were read or written, by the classes that declare them.
    pub fields: IndexSet<Member, FxBuildHasher>,
    /// The same for static fields.
    pub statics: IndexSet<Member, FxBuildHasher>,
}

impl Watch {
    /// Notes a branch, and says how often it has been taken.
    pub(crate) fn take(&mut self, edge: Edge) -> u32 {
        let count = self.edges.entry(edge).or_default();
        *count += 1;
        *count
    }

    pub(crate) fn compare(&mut self, left: Datum, right: Datum) {
        if let (Datum::Const(left), Datum::Const(right)) = (left, right)
            && left != Const::Null
            && self.comparisons.len() < MOST_COMPARISONS
        {
            self.comparisons.insert([left, right]);
        }
    }
}
