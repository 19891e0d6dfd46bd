//! Takes one pair of methods from the cheapest check to the dearest.

use crate::comparison::{ClassPair, Comparison, MethodPair};
use crate::solving::Round;
use crate::verdict::{Judged, Mismatch, Verdict};
use pegjava_certify::Pair;
use pegjava_classfile::{Error, Name};
use pegjava_program::{Located, Unit};
use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// What the JVM's verifier makes of the second method.
enum Verification {
    /// It verifies wherever the first did.
    Passes,
    /// It does not verify, for this cause.
    Fails(String),
    /// It loads this class, which may be absent, and which verifying the first did not load.
    NeedsClass(Name),
}

/// A verdict, and whether the second method may fail to verify or link where the first did not.
struct Outcome {
    verdict: Verdict,
    breaks_linking: bool,
}

impl Outcome {
    fn linking(verdict: Verdict) -> Outcome {
        Outcome {
            verdict,
            breaks_linking: false,
        }
    }

    fn broken(verdict: Verdict) -> Outcome {
        Outcome {
            verdict,
            breaks_linking: true,
        }
    }

    fn of_panic(panic: Box<dyn Any + Send>) -> Outcome {
        Outcome::broken(Verdict::unknown(internal_error(panic)))
    }
}

/// The reason that a report gives for a method on which the search has panicked.
pub fn internal_error(panic: Box<dyn Any + Send>) -> String {
    let formatted = panic.downcast_ref::<String>().map(String::as_str);
    let literal = panic.downcast_ref::<&str>().copied();
    format!(
        "internal error: {}",
        formatted.or(literal).unwrap_or("a panic")
    )
}

impl<'a> Comparison<'a> {
    /// Judges a method and its counterpart. A panic only costs this pair its verdict.
    pub(crate) fn judge_pair(&self, units: ClassPair<'a>, methods: MethodPair<'a>) -> Judged<'a> {
        let [old, new] = [0, 1].map(|side| units[side].zip(methods[side]));
        let is_synthetic = old
            .or(new)
            .is_some_and(|(unit, method)| unit.is_synthetic_member(method.flags));
        let judge = || match new {
            Some(new) => self.judge(units[0], old, new),
            None => Outcome::linking(Verdict::Removed),
        };
        let outcome = catch_unwind(AssertUnwindSafe(judge)).unwrap_or_else(Outcome::of_panic);
        Judged {
            methods,
            is_synthetic,
            verdict: outcome.verdict,
            breaks_linking: outcome.breaks_linking,
            is_bookkeeping: false,
            content: None,
        }
    }

    /// Judges a method of the second program. Even an added one takes its class with it if it does
    /// not verify.
    fn judge(
        &self,
        old_class: Option<&'a Unit<'a>>,
        old: Option<Located<'a>>,
        new: Located<'a>,
    ) -> Outcome {
        let (unit, method) = new;
        let is_same_file = old_class.is_some_and(|it| it.class.bytes == unit.class.bytes);
        if let Err(cause) = unit.body(method) {
            if is_same_file {
                return Outcome::linking(Verdict::Identical);
            }
            let was_readable = old.is_none_or(|(unit, method)| unit.body(method).is_ok());
            return Outcome {
                verdict: Verdict::unknown(format!("its code cannot be read: {cause}")),
                breaks_linking: matches!(cause, Error::Malformed(_)) && was_readable,
            };
        }
        let verification = self.verification(old_class, new);
        let needs_no_check = is_same_file && matches!(verification, Verification::Passes);
        let old_error = match old {
            Some(old) if !needs_no_check => self.verifier_error(old),
            _ => None,
        };
        match &verification {
            Verification::Fails(cause) if old_error.is_none() => {
                let witness = self.witness_of_verifier(old_class, unit, cause);
                return Outcome::broken(Verdict::Different(
                    witness.into(),
                    Mismatch::anywhere(cause),
                ));
            }
            Verification::NeedsClass(missing) if old_error.is_none() => {
                let reason = format!("verifying it loads a class that may be absent: {missing}");
                return Outcome::broken(Verdict::unknown(reason));
            }
            _ => {}
        }
        let fails_too = matches!(verification, Verification::Fails(_));
        let verdict = match old {
            Some(old) => self.compare_code([old, new], old_error, fails_too),
            None => Verdict::Added,
        };
        self.with_linking(verdict, old_class, new)
    }

    /// Adds to the verdict on a method that verifies whether its instructions still link.
    fn with_linking(&self, verdict: Verdict, old_class: Option<&Unit>, new: Located) -> Outcome {
        if verdict.is_proved() {
            return Outcome::linking(verdict);
        }
        let Some(class) = self.newly_missing_class(new) else {
            return Outcome {
                verdict,
                breaks_linking: self.loses_links(old_class, new),
            };
        };
        Outcome::broken(match verdict {
            Verdict::Different(..) | Verdict::Added => verdict,
            _ => Verdict::unknown(format!("it uses a class that cannot be found: {class}")),
        })
    }

    /// Why a method of the first program does not verify.
    fn verifier_error(&self, old: Located) -> Option<Error> {
        let (unit, method) = old;
        unit.verify(method)
            .and_then(|constraints| constraints.answer(None, self.sides[0].program.hierarchy))
            .err()
    }

    fn verification(&self, old_class: Option<&Unit>, new: Located) -> Verification {
        match self.newly_needed_class(old_class, new) {
            Ok(None) => Verification::Passes,
            Ok(Some(class)) => Verification::NeedsClass(class),
            Err(error) => Verification::Fails(error.cause()),
        }
    }

    /// A class that may be absent, and that verifying `new` loads although verifying `old_class`
    /// did not. It fails if `new` does not verify.
    fn newly_needed_class(
        &self,
        old_class: Option<&Unit>,
        new: Located,
    ) -> Result<Option<Name>, Error> {
        let (unit, method) = new;
        let [before, after] = self.sides.each_ref().map(|side| side.program);
        let constraints = unit.verify(method)?;
        let missing = constraints.answer(None, after.hierarchy)?;
        let Some(old) = old_class else {
            return Ok(None);
        };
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
        let newly_missing = constraints.answer(Some(old.constraints()), after.hierarchy)?;
        Ok(newly_missing.or(newly_loaded))
    }

    /// Tries identity, then a proof, then a witness.
    ///
    /// `old_error` is why the first method does not verify, and `fails_too` whether the second does
    /// not either.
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
        let mut mismatch = match self.prove(&pair, methods) {
            Ok(certificate) => return Verdict::Equivalent(certificate),
            Err(mismatch) => mismatch,
        };
        let is_after_idioms = !self.settings.rewrites.is_empty();
        if is_after_idioms && !self.is_rewritten(methods[0]) {
            return Verdict::Unknown(mismatch);
        }
        let unsolved = match self.solve(&pair, Round::FIRST) {
            Ok(certificate) => return Verdict::Equivalent(certificate),
            Err(unsolved) => unsolved,
        };
        mismatch.suggestions = unsolved.suggestions;
        // A comparison after idioms only keeps its proofs, and is made under many settings.
        if is_after_idioms {
            return Verdict::Unknown(mismatch);
        }
        let leads = self.settings.leads;
        if let Some(witness) = self.witnesses.find(methods, &mismatch.suggestions, leads) {
            return Verdict::Different(witness.into(), mismatch);
        }
        if unsolved.lacked_fuel
            && let Ok(certificate) = self.solve(&pair, Round::SECOND)
        {
            return Verdict::Equivalent(certificate);
        }
        Verdict::Unknown(mismatch)
    }

    /// Whether the idioms have changed this method of the first program.
    fn is_rewritten(&self, located: Located) -> bool {
        let (unit, method) = located;
        self.settings
            .rewrites
            .get(unit.entry)
            .is_some_and(|written| {
                let mut changes = written.methods().iter();
                changes
                    .any(|change| unit.class.methods[change.index].selector() == method.selector())
            })
    }
}
