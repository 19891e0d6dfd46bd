//! Takes one pair of methods from the cheapest check to the dearest.

use crate::{ClassPair, Comparison, Content, MethodPair, Witness};
use pegjava_certify::{Certificate, Pair};
use pegjava_classfile::{Error, Name};
use pegjava_laws::normal::HELPER_STEPS;
use pegjava_program::Located;
use pegjava_program::Unit;
use serde::{Deserialize, Serialize};
use std::panic::{AssertUnwindSafe, catch_unwind};

/// What was found of a method.
#[derive(Debug, Clone)]
pub enum Verdict {
    Identical,
    Equivalent(Certificate),
    /// With the size of the graphs, if any were built.
    Different(Box<Witness>, usize),
    Unknown(Mismatch),
    Added,
    Removed,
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
            Verdict::Equivalent(certificate) => certificate
                .rules()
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
        methods: [Located<'a>; 2],
        old_error: Option<Error>,
        fails_too: bool,
    ) -> Verdict {
        let [(old_unit, _), (new_unit, _)] = methods;
        let pair = match Pair::new(self.programs(), methods) {
            Ok(pair) => pair,
            Err(_) if old_unit.class.bytes == new_unit.class.bytes => return Verdict::Identical,
            Err(cause) => return Verdict::unknown(format!("its code cannot be read: {cause}")),
        };
        if pair.is_identical() && (old_error.is_none() || fails_too) {
            return Verdict::Identical;
        }
        if let Some(error) = old_error {
            return Verdict::unknown(format!("the first side does not verify: {}", error.cause()));
        }
        match self.prove(&pair, methods) {
            Ok(certificate) => Verdict::Equivalent(certificate),
            Err(mismatch) => match self.find_witness(methods) {
                Some(witness) => Verdict::Different(witness.into(), mismatch.nodes),
                None => Verdict::Unknown(mismatch),
            },
        }
    }
}
