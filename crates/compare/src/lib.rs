//! Compares two JVM programs, with no hint from the tool that made one from the other.
//!
//! A method's verdict takes a call that both sides make as doing the same. That is sound by induction on the
//! depth of calls, if the callee is proved too. A callee's body is only ever used on its own side.

mod declarations;
mod effects;
mod initialization;
mod linking;
mod made;
mod normal;
mod program;
mod proof;
mod renaming;
mod spelling;
mod switch_tables;
mod verdict;
mod witness;

pub use declarations::{Difference, Reach};
pub use program::{Program, Unit};
pub use verdict::{Judged, Parting, Place, Proof, Verdict};
pub use witness::Witness;

use pegjava_classfile::{Insn, Method, access};
use pegjava_interpret::jvm::Classes;
use pegjava_lift::{Callees, DeclaredMembers};
use pegjava_saturate::{Budget, RuleSet};
use rustc_hash::FxHashMap;
use spelling::Side;
use std::sync::OnceLock;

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
}

/// A class of the first program and its namesake in the second.
pub type ClassPair<'a> = [Option<&'a Unit<'a>>; 2];

/// The program before and the program after.
pub struct Comparison<'a> {
    sides: [Side<'a>; 2],
    settings: Settings<'a>,
    pairs: Vec<ClassPair<'a>>,
    /// Only a search for a witness needs them.
    loaded: OnceLock<Option<[Classes<'a>; 2]>>,
    callees: OnceLock<[Callees<'a>; 2]>,
}

impl<'a> Comparison<'a> {
    pub fn new([before, after]: [&'a Program<'a>; 2], settings: Settings<'a>) -> Self {
        let mut pairs: Vec<ClassPair> = before.units.iter().map(|unit| [Some(unit), None]).collect();
        let mut waiting: FxHashMap<_, _> = before.units.iter().map(Unit::key).zip(0..).collect();
        for unit in &after.units {
            match waiting.remove(&unit.key()) {
                Some(position) => pairs[position as usize][1] = Some(unit),
                None => pairs.push([None, Some(unit)]),
            }
        }
        let renamed = pairs.iter().filter_map(|&[old, new]| Some([old?, new?])).flat_map(renaming::renamed_members);
        let sides = [
            Side { program: before, other: after, renamed: Default::default(), library: settings.library },
            Side { program: after, other: before, renamed: renamed.collect(), library: settings.library },
        ];
        Comparison { sides, settings, pairs, loaded: OnceLock::new(), callees: OnceLock::new() }
    }

    fn callees(&self) -> &[Callees<'a>; 2] {
        self.callees.get_or_init(|| self.sides.each_ref().map(|side| side.program.callees()))
    }

    pub fn class_pairs(&self) -> &[ClassPair<'a>] {
        &self.pairs
    }

    /// The methods of a class, each with its counterpart.
    fn method_pairs(&self, [old, new]: ClassPair<'a>) -> Vec<[Option<&'a Method<'a>>; 2]> {
        let methods = |unit: Option<&'a Unit<'a>>| unit.into_iter().flat_map(|unit| &unit.class.methods);
        let mut pairs: Vec<_> = methods(old).map(|method| [Some(method), None]).collect();
        let mut waiting: FxHashMap<_, _> = methods(old).map(|it| (it.name, it.descriptor)).zip(0..).collect();
        for (unit, method) in new.into_iter().cycle().zip(methods(new)) {
            match waiting.remove(&(self.sides[1].name_before(unit, method.member()), method.descriptor)) {
                Some(position) => pairs[position as usize][1] = Some(method),
                None => pairs.push([None, Some(method)]),
            }
        }
        pairs
    }

    /// A verdict for each method that has code on either side.
    pub fn judge_methods(&self, units: ClassPair<'a>) -> Vec<Judged<'a>> {
        let with_code =
            self.method_pairs(units).into_iter().map(|pair| pair.map(|it| it.filter(|it| it.code().is_some())));
        let judge = |methods: [Option<&'a Method<'a>>; 2]| {
            let side = methods.iter().position(Option::is_some)?;
            let verdict = match (units, methods) {
                ([Some(old), Some(new)], [Some(before), Some(after)]) => self.judge([(old, before), (new, after)]),
                (_, [Some(_), None]) => Verdict::Removed,
                _ => self.judge_added(units[0], (units[1]?, methods[1]?)),
            };
            let is_synthetic = methods[side]?.flags & access::SYNTHETIC != 0 || units[side]?.is_synthetic();
            Some(Judged { methods, is_synthetic, verdict })
        };
        let mut judged: Vec<_> = with_code.filter_map(judge).collect();
        units[0].into_iter().for_each(|unit| doubt_users_of_renamed(unit, &mut judged));
        judged
    }
}

/// Pairing two lambdas of different names is a guess, which only a proof of their bodies confirms.
fn doubt_users_of_renamed(unit: &Unit, judged: &mut [Judged]) {
    let is_doubtful = |it: &&Judged| it.new_name().is_some() && !it.verdict.is_proved();
    loop {
        let doubtful: Vec<_> = judged.iter().filter(is_doubtful).filter_map(|it| it.methods[0]).collect();
        let mut has_changed = false;
        for user in judged.iter_mut().filter(|it| !doubtful.is_empty() && it.verdict.is_proved()) {
            let named: Vec<Insn> = user.methods[0].map(|method| unit.uses(method)).unwrap_or_default();
            let is_used = |used: &&&Method| {
                named.iter().any(
                    |it| matches!(it, Insn::Invoke(_, it) if (it.name, it.descriptor) == (used.name, used.descriptor)),
                )
            };
            if let Some(used) = doubtful.iter().find(is_used) {
                user.verdict = Verdict::unknown(format!("a renamed member is not proved: {}", used.name));
                has_changed = true;
            }
        }
        if !has_changed {
            return;
        }
    }
}
