//! Takes one pair of methods from the cheapest check to the dearest.

use crate::Unit;
use crate::canonical::Naming;
use crate::normal::HELPER_STEPS;
use crate::switch_tables::fill_alike;
use crate::unit::Located;
use crate::{ClassPair, Comparison, Content, MethodPair, Witness};
use pegjava_classfile::{Error, Name, access};
use serde::{Deserialize, Serialize};
use std::panic::{AssertUnwindSafe, catch_unwind};

/// What was found of a method.
#[derive(Debug, Clone)]
pub enum Verdict {
    Identical,
    Equivalent(Proof),
    /// With the size of the graphs, if any were built.
    Different(Box<Witness>, usize),
    Unknown(Mismatch),
    Added,
    Removed,
}

/// Why two methods are equivalent.
#[derive(Debug, Clone)]
pub struct Proof {
    /// The cheapest stage that sufficed.
    pub stage: &'static str,
    /// The size of the two graphs.
    pub nodes: usize,
    /// The names of the normalizations, and of the rules if the steps were kept.
    pub rules: Vec<String>,
    /// Those of the normalizations that it takes on trust, since they do not keep all behaviour.
    pub laws: Vec<String>,
    pub steps: Vec<String>,
}

/// Where two methods could no longer be matched.
#[derive(Debug, Clone)]
pub struct Mismatch {
    /// A cause, and after a colon its details.
    pub reason: String,
    pub places: Option<[Place; 2]>,
    pub nodes: usize,
}

impl Mismatch {
    pub(crate) fn anywhere(reason: impl ToString) -> Mismatch {
        Mismatch {
            reason: reason.to_string(),
            places: None,
            nodes: 0,
        }
    }
}

/// An instruction of one side.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Place {
    pub line: Option<u16>,
    pub index: u32,
    pub instruction: String,
}

/// A method, its counterpart and their verdict.
pub struct Judged<'a> {
    pub methods: MethodPair<'a>,
    pub is_synthetic: bool,
    pub verdict: Verdict,
    /// The second method may not verify or link wherever the first did.
    pub breaks_linking: bool,
    /// Only one side has the method, and no program can tell.
    pub is_bookkeeping: bool,
    /// For a finding that a baseline may accept.
    pub content: Option<Content>,
}

impl Judged<'_> {
    /// The counterpart's name, if it is another.
    pub fn new_name(&self) -> Option<Name> {
        Some(self.methods[1]?.name)
            .filter(|&name| self.methods[0].is_some_and(|old| old.name != name))
    }
}

impl Verdict {
    pub fn is_proved(&self) -> bool {
        matches!(self, Verdict::Identical | Verdict::Equivalent(_))
    }

    /// Whether the proof has matched each use of a helper with a use of its counterpart, without looking into it.
    pub(crate) fn matches_helpers_by_name(&self) -> bool {
        match self {
            Verdict::Equivalent(proof) => proof
                .rules
                .iter()
                .all(|rule| !HELPER_STEPS.contains(&rule.as_str())),
            _ => self.is_proved(),
        }
    }

    pub(crate) fn unknown(reason: impl ToString) -> Verdict {
        Verdict::Unknown(Mismatch::anywhere(reason))
    }
}

/// What the JVM's verifier makes of the second method.
enum Verification {
    /// It verifies wherever the first did.
    Passes,
    Fails(String),
    /// It loads this class, which may be absent, and which verifying the first did not load.
    NeedsClass(Name),
}

impl<'a> Comparison<'a> {
    pub(crate) fn judge_pair(&self, units: ClassPair<'a>, methods: MethodPair<'a>) -> Judged<'a> {
        let [old, new] = [0, 1].map(|side| units[side].zip(methods[side]));
        let is_synthetic = old
            .or(new)
            .is_some_and(|(unit, method)| unit.is_synthetic_member(method.flags));
        let judge = || {
            new.map_or((Verdict::Removed, false), |new| {
                self.judge(units[0], old, new)
            })
        };
        let (verdict, breaks_linking) =
            catch_unwind(AssertUnwindSafe(judge)).unwrap_or_else(|panic| {
                let message = panic
                    .downcast_ref::<String>()
                    .map(String::as_str)
                    .or(panic.downcast_ref::<&str>().copied());
                (
                    Verdict::unknown(format!("internal error: {}", message.unwrap_or("a panic"))),
                    true,
                )
            });
        Judged {
            methods,
            is_synthetic,
            verdict,
            breaks_linking,
            is_bookkeeping: false,
            content: None,
        }
    }

    /// Also says whether the new method breaks linking. Even an added one takes its class with it if it does not verify.
    fn judge(
        &self,
        old_class: Option<&'a Unit<'a>>,
        old: Option<Located<'a>>,
        new: Located<'a>,
    ) -> (Verdict, bool) {
        let is_same_file = old_class.is_some_and(|it| it.class.bytes == new.0.class.bytes);
        if let Err(cause) = new.0.body(new.1) {
            let unreadable = Verdict::unknown(format!("its code cannot be read: {cause}"));
            let is_broken = matches!(cause, Error::Malformed(_))
                && old.is_none_or(|(unit, it)| unit.body(it).is_ok());
            return if is_same_file {
                (Verdict::Identical, false)
            } else {
                (unreadable, is_broken)
            };
        }
        let verification = self.verification(old_class, new);
        let needs_no_check = is_same_file && matches!(verification, Verification::Passes);
        let old_error = old
            .filter(|_| !needs_no_check)
            .and_then(|old| self.verifier_error(old));
        let verdict = match (old, verification) {
            (_, Verification::Fails(cause)) if old_error.is_none() => {
                return (
                    Verdict::Different(self.witness_of_verifier(old_class, new, &cause).into(), 0),
                    true,
                );
            }
            (_, Verification::NeedsClass(missing)) if old_error.is_none() => {
                return (
                    Verdict::unknown(format!(
                        "verifying it loads a class that may be absent: {missing}"
                    )),
                    true,
                );
            }
            (Some(old), verification) => self.compare_code(
                [old, new],
                old_error,
                matches!(verification, Verification::Fails(_)),
            ),
            (None, _) => Verdict::Added,
        };
        if verdict.is_proved() {
            return (verdict, false);
        }
        match (verdict, self.newly_missing_class(new)) {
            (verdict @ (Verdict::Different(..) | Verdict::Added), Some(_)) => (verdict, true),
            (_, Some(class)) => (
                Verdict::unknown(format!("it uses a class that cannot be found: {class}")),
                true,
            ),
            (verdict, None) => (verdict, self.loses_links(old_class, new)),
        }
    }

    fn verifier_error(&self, (unit, method): Located) -> Option<Error> {
        unit.verify(method)
            .and_then(|constraints| constraints.answer(None, self.sides[0].program.hierarchy))
            .err()
    }

    fn verification(&self, old: Option<&Unit>, (unit, method): Located) -> Verification {
        let [before, after] = self.sides.each_ref().map(|side| side.program);
        let check = || {
            let constraints = unit.verify(method)?;
            let missing = constraints.answer(None, after.hierarchy)?;
            let Some(old) = old else { return Ok(None) };
            let optional = if old.class.bytes == unit.class.bytes {
                Vec::new()
            } else {
                after.optional_classes(&constraints)
            };
            if missing.is_none() && optional.is_empty() {
                return Ok(None);
            }
            let loaded_before = before.loaded_by_verifier(old);
            let newly_loaded = optional
                .into_iter()
                .filter(|class| !loaded_before.contains(class))
                .min();
            Ok::<_, Error>(
                constraints
                    .answer(Some(old.constraints()), after.hierarchy)?
                    .or(newly_loaded),
            )
        };
        match check() {
            Ok(None) => Verification::Passes,
            Ok(Some(class)) => Verification::NeedsClass(class),
            Err(error) => Verification::Fails(error.cause()),
        }
    }

    /// `old_error` is why the first method does not verify, and `fails_too` whether the second does not either.
    fn compare_code(
        &self,
        pair: [Located<'a>; 2],
        old_error: Option<Error>,
        fails_too: bool,
    ) -> Verdict {
        let spelled = match [0, 1]
            .map(|side| self.sides[side].canonical_code(pair[side], Naming::AsWritten))
        {
            [Ok(before), Ok(after)] => [before, after],
            _ if pair[0].0.class.bytes == pair[1].0.class.bytes => return Verdict::Identical,
            [Err(cause), _] | [_, Err(cause)] => {
                return Verdict::unknown(format!("its code cannot be read: {cause}"));
            }
        };
        let has_same_flags =
            (pair[0].1.flags ^ pair[1].1.flags) & (access::SYNCHRONIZED | access::STATIC) == 0;
        let is_identical = has_same_flags
            && spelled[0].insns == spelled[1].insns
            && spelled[0].handlers == spelled[1].handlers;
        let proof = match old_error {
            Some(_) if is_identical && fails_too => return Verdict::Identical,
            Some(error) => {
                return Verdict::unknown(format!(
                    "the first side does not verify: {}",
                    error.cause()
                ));
            }
            None if is_identical => return Verdict::Identical,
            None if !has_same_flags => {
                Err(Mismatch::anywhere("only one is synchronized or static"))
            }
            None => self
                .proof_of_tables(pair)
                .map_or_else(|| self.prove(pair, spelled), Ok),
        };
        match proof {
            Ok(proof) => Verdict::Equivalent(proof),
            Err(mismatch) => match self.find_witness(pair) {
                Some(witness) => Verdict::Different(witness.into(), mismatch.nodes),
                None => Verdict::Unknown(mismatch),
            },
        }
    }

    /// For the initializer of javac's class of switch tables.
    fn proof_of_tables(&self, pair: [Located<'a>; 2]) -> Option<Proof> {
        let programs = self.sides.each_ref().map(|side| side.program);
        if pair[0].1.name != "<clinit>" || !fill_alike(programs, pair.map(|(unit, _)| unit)) {
            return None;
        }
        let step = self
            .settings
            .records_steps
            .then(|| "enum-switch: the tables that both have are equal".into());
        let rules = vec!["enum-switch".into()];
        Some(Proof {
            stage: "normalization",
            nodes: 0,
            rules,
            laws: Vec::new(),
            steps: step.into_iter().collect(),
        })
    }
}
