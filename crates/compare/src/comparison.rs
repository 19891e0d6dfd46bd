//! What every step of a comparison works with: the two programs, and the user's settings.

use crate::filter::Filter;
use crate::idioms::Rewrites;
use crate::witness::{FindWitness, Leads, Outside};
use pegjava_classfile::Method;
use pegjava_laws::normal::Trust;
use pegjava_lift::{Callees, DeclaredMembers};
use pegjava_peg::Fuel;
use pegjava_program::{Programs, Side, Unit};
use pegjava_saturate::{Budget, RuleSet};
use rustc_hash::FxHashMap;

/// What proofs may use.
#[derive(Clone, Copy)]
pub struct Settings<'a> {
    /// The equalities that saturation applies.
    pub rules: &'a RuleSet,
    /// The members that rule files declare.
    pub library: &'a DeclaredMembers,
    /// The code around each program, which the search for a witness runs.
    pub outside: [&'a dyn Outside; 2],
    /// The values on which callees are known to differ, which that search also tries.
    pub leads: &'a [Leads],
    /// The limits of each saturation.
    pub budget: Budget,
    /// The work for the attempts at one method.
    pub fuel: u64,
    /// Keeps every step of each proof.
    pub records_steps: bool,
    /// What the user lets proofs assume.
    pub trust: Trust,
    /// Which classes and members get a verdict.
    pub filter: &'a dyn Filter,
    /// If there are any, the first program holds these classes in place of an earlier program's.
    /// Only their changed methods then get a verdict, which is about that earlier program.
    pub rewrites: &'a Rewrites,
}

impl<'a> Settings<'a> {
    /// What one proof may use, if it draws on `fuel`.
    pub(crate) fn for_proof<'f>(&self, fuel: &'f Fuel) -> pegjava_certify::Settings<'f>
    where
        'a: 'f,
    {
        pegjava_certify::Settings {
            rules: self.rules,
            budget: self.budget,
            fuel,
            records_steps: self.records_steps,
            on_failed_attempt: None,
        }
    }
}

/// A class of the first program and its namesake in the second.
pub type ClassPair<'a> = [Option<&'a Unit<'a>>; 2];

/// A method of the first program and its counterpart in the second.
pub type MethodPair<'a> = [Option<&'a Method<'a>>; 2];

/// The program before and the program after.
pub(crate) struct Comparison<'a> {
    pub sides: [Side<'a>; 2],
    pub settings: Settings<'a>,
    callees: [Callees<'a>; 2],
    pub witnesses: &'a dyn FindWitness,
}

impl<'a> Comparison<'a> {
    pub fn new(
        sides: [Side<'a>; 2],
        settings: Settings<'a>,
        witnesses: &'a dyn FindWitness,
    ) -> Self {
        let callees = sides.each_ref().map(|side| side.program.callees());
        Comparison {
            sides,
            settings,
            callees,
            witnesses,
        }
    }

    pub fn programs(&self) -> Programs<'_> {
        Programs {
            sides: &self.sides,
            callees: &self.callees,
        }
    }

    /// The methods of a class, each with its counterpart.
    pub fn method_pairs(&self, units: ClassPair<'a>) -> Vec<MethodPair<'a>> {
        let [old, new] = units;
        let old_methods = old.map_or(&[][..], |unit| &unit.class.methods);
        let mut pairs: Vec<_> = old_methods
            .iter()
            .map(|method| [Some(method), None])
            .collect();
        let Some(new) = new else { return pairs };
        let mut waiting: FxHashMap<_, usize> =
            old_methods.iter().map(Method::selector).zip(0..).collect();
        for method in &new.class.methods {
            let old_name = self.sides[1].name_before(new, method.selector());
            match waiting.remove(&(old_name, method.descriptor)) {
                Some(position) => pairs[position][1] = Some(method),
                None => pairs.push([None, Some(method)]),
            }
        }
        pairs
    }
}
