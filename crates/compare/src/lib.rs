//! Compares two JVM programs, with no hint from the tool that made one from the other.
//!
//! A method's verdict takes a call that both sides make as doing the same. That is sound by induction on the
//! depth of calls, if the callee is proved too. A callee's body is only ever used on its own side.
//!
//! The classes are compared in batches of whole nests. Only a batch, and what its proofs look into, is held parsed.

mod batches;
mod content;
mod declarations;
mod filter;
mod idioms;
mod linking;
mod nest;
mod proof;
mod usage;
mod verdict;
mod witness;

pub use batches::{Compared, compare, nest_of};
pub use content::Content;
pub use declarations::{Difference, Reach};
pub use filter::{Everything, Filter};
pub use idioms::{IDIOM_SETTINGS, Rewriter, Rewrites};
pub use verdict::{Judged, Mismatch, Place, Verdict};
pub use witness::Witness;

use pegjava_classfile::Method;
use pegjava_jvm::Classes;
use pegjava_lift::{Callees, DeclaredMembers};
use pegjava_program::{Programs, Side, Unit};
use pegjava_saturate::{Budget, RuleSet};
use rustc_hash::FxHashMap;

/// What proofs may use.
#[derive(Clone, Copy)]
pub struct Settings<'a> {
    pub rules: &'a RuleSet,
    pub library: &'a DeclaredMembers,
    pub budget: Budget,
    /// For all attempts at one method.
    pub fuel: u64,
    /// Keeps every step of each proof.
    pub records_steps: bool,
    pub filter: &'a dyn Filter,
    /// If there are any, the first program holds these classes in place of an earlier program's. Only their changed
    /// methods then get a verdict, which is about that earlier program.
    pub rewrites: &'a Rewrites,
}

/// A class of the first program and its namesake in the second.
pub type ClassPair<'a> = [Option<&'a Unit<'a>>; 2];

/// A method of the first program and its counterpart in the second.
pub type MethodPair<'a> = [Option<&'a Method<'a>>; 2];

/// The program before and the program after.
struct Comparison<'a> {
    sides: [Side<'a>; 2],
    settings: Settings<'a>,
    callees: [Callees<'a>; 2],
    /// The classes as the search for a witness runs them.
    loaded: [Classes<'a>; 2],
}

impl<'a> Comparison<'a> {
    fn new(sides: [Side<'a>; 2], settings: Settings<'a>) -> Self {
        let callees = sides.each_ref().map(|side| side.program.callees());
        let loaded = sides
            .each_ref()
            .map(|side| Classes::new(side.program).within(side.program.hierarchy));
        Comparison {
            sides,
            settings,
            callees,
            loaded,
        }
    }

    fn programs(&self) -> Programs<'_> {
        Programs {
            sides: &self.sides,
            callees: &self.callees,
        }
    }

    /// The methods of a class, each with its counterpart.
    fn method_pairs(&self, [old, new]: ClassPair<'a>) -> Vec<MethodPair<'a>> {
        let methods =
            |unit: Option<&'a Unit<'a>>| unit.into_iter().flat_map(|unit| &unit.class.methods);
        let mut pairs: Vec<_> = methods(old).map(|method| [Some(method), None]).collect();
        let mut waiting: FxHashMap<_, usize> =
            methods(old).map(Method::selector).zip(0..).collect();
        for (unit, method) in new.into_iter().cycle().zip(methods(new)) {
            match waiting.remove(&(
                self.sides[1].name_before(unit, method.selector()),
                method.descriptor,
            )) {
                Some(position) => pairs[position][1] = Some(method),
                None => pairs.push([None, Some(method)]),
            }
        }
        pairs
    }
}
