//! Takes one pair of methods from the cheapest check to the dearest.

use crate::program::{Located, Unit};
use crate::spelling::Naming;
use crate::switch_tables::fill_alike;
use crate::{Comparison, Witness};
use pegjava_classfile::{Error, Method, Name, access};
use serde::Serialize;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// What was found of a method.
#[derive(Debug, Clone)]
pub enum Verdict {
    Identical,
    Equivalent(Proof),
    /// With the size of the graphs, if any were built.
    Different(Box<Witness>, usize),
    Unknown(Parting),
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
    pub steps: Vec<String>,
}

/// Where two methods could no longer be matched.
#[derive(Debug, Clone)]
pub struct Parting {
    /// A cause, and after a colon its details.
    pub reason: String,
    pub places: Option<[Place; 2]>,
    pub nodes: usize,
}

impl Parting {
    pub(crate) fn anywhere(reason: impl ToString) -> Parting {
        Parting { reason: reason.to_string(), places: None, nodes: 0 }
    }
}

/// An instruction of one side.
#[derive(Debug, Clone, Serialize)]
pub struct Place {
    pub line: Option<u16>,
    pub index: u32,
    pub instruction: String,
}

/// A method, its counterpart and their verdict.
pub struct Judged<'a> {
    pub methods: [Option<&'a Method<'a>>; 2],
    pub is_synthetic: bool,
    pub verdict: Verdict,
}

impl Judged<'_> {
    /// The counterpart's name, if it is another.
    pub fn new_name(&self) -> Option<Name> {
        Some(self.methods[1]?.name).filter(|&name| self.methods[0].is_some_and(|old| old.name != name))
    }
}

impl Verdict {
    pub fn is_proved(&self) -> bool {
        matches!(self, Verdict::Identical | Verdict::Equivalent(_))
    }

    pub(crate) fn unknown(reason: impl ToString) -> Verdict {
        Verdict::Unknown(Parting::anywhere(reason))
    }
}

impl<'a> Comparison<'a> {
    pub(crate) fn judge(&self, pair: [Located<'a>; 2]) -> Verdict {
        catch_unwind(AssertUnwindSafe(|| self.judge_or_panic(pair))).unwrap_or_else(|panic| {
            let message = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
            Verdict::unknown(format!("internal error: {}", message.unwrap_or("a panic")))
        })
    }

    /// A new method that does not verify takes its whole class with it.
    pub(crate) fn judge_added(&self, old: Option<&Unit>, new: Located<'a>) -> Verdict {
        match self.verification(1, new, old) {
            Err(Error::Unverifiable(cause)) => Verdict::Different(Witness::of_verifier(new.1, &cause).into(), 0),
            Ok(Some(missing)) if old.is_some() => needs_class(missing),
            _ => Verdict::Added,
        }
    }

    fn verification(&self, side: usize, (unit, method): Located, old: Option<&Unit>) -> Result<Option<Name>, Error> {
        let (demands, hierarchy) = (unit.verify(method)?, self.sides[side].program.hierarchy);
        match demands.answer(None, hierarchy)?.and(old) {
            Some(old) => demands.answer(Some(old.demands()), hierarchy),
            None => Ok(None),
        }
    }

    fn judge_or_panic(&self, pair: [Located<'a>; 2]) -> Verdict {
        let is_same_file = pair[0].0.class.bytes == pair[1].0.class.bytes;
        let spelled = match [0, 1].map(|side| self.sides[side].spell(pair[side], Naming::AsWritten)) {
            [Ok(before), Ok(after)] => [before, after],
            _ if is_same_file => return Verdict::Identical,
            [Err(cause), _] | [_, Err(cause)] => return Verdict::unknown(format!("its code cannot be read: {cause}")),
        };
        let has_same_flags = (pair[0].1.flags ^ pair[1].1.flags) & (access::SYNCHRONIZED | access::STATIC) == 0;
        let is_identical =
            has_same_flags && spelled[0].insns == spelled[1].insns && spelled[0].handlers == spelled[1].handlers;
        let new = self.verification(1, pair[1], Some(pair[0].0));
        let old =
            if is_identical && new.is_ok() && is_same_file { Ok(None) } else { self.verification(0, pair[0], None) };
        let proof = match (old, new) {
            (Ok(_), Err(cause)) => {
                return Verdict::Different(Witness::of_verifier(pair[1].1, &cause_of(&cause)).into(), 0);
            }
            (Err(_), Err(_)) if is_identical => return Verdict::Identical,
            (Err(cause), _) => {
                return Verdict::unknown(format!("the first side does not verify: {}", cause_of(&cause)));
            }
            (_, Ok(Some(missing))) => return needs_class(missing),
            _ if is_identical => return Verdict::Identical,
            _ if !has_same_flags => Err(Parting::anywhere("only one is synchronized or static")),
            _ if pair[0].1.name == "<clinit>"
                && fill_alike(self.sides.each_ref().map(|it| it.program), pair.map(|it| it.0)) =>
            {
                let steps =
                    self.settings.records_steps.then(|| "enum-switch: the tables that both have are equal".into());
                Ok(Proof {
                    stage: "normalization",
                    nodes: 0,
                    rules: vec!["enum-switch".into()],
                    steps: steps.into_iter().collect(),
                })
            }
            _ => self.prove(pair, spelled),
        };
        match proof {
            Ok(proof) => Verdict::Equivalent(proof),
            Err(parting) => match self.find_witness(pair) {
                Some(witness) => Verdict::Different(witness.into(), parting.nodes),
                None => Verdict::Unknown(parting),
            },
        }
    }
}

fn cause_of(error: &Error) -> String {
    if let Error::Unverifiable(cause) = error { cause.clone() } else { error.to_string() }
}

fn needs_class(missing: Name) -> Verdict {
    Verdict::unknown(format!("verifying it loads a class that may be absent: {missing}"))
}
