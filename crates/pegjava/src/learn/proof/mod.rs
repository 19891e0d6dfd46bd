//! Proves a whole rule from the bytecode of its members, on the class path and in the JDK.
//!
//! Both sides run on symbols, along every path that the SAT solver cannot rule out. A call whose
//! body is not read is a *step*, and so is a class's initialization, and each access to memory that
//! may change. Bodies are opened one by one, where the two sides part.
//!
//! # Why a success is a proof
//!
//! On each path, both sides take the same steps on the same operands, and end alike. So up to any
//! step they have done the same to memory, and that step does the same on both: it throws out of
//! both, since no body that is read has a handler, or it gives both the same result. That is why
//! the sides may share the unknown for it. A body that is read has no loop, so it ends.
//!
//! # What it assumes
//!
//! - The bodies that were read are those that run. The rule's `given` clauses check that.
//! - Classes, methods and fields that are final stay so, and no class gains an initializer or an
//!   override.
//! - All references link, and a value has the interface that is declared for it.
//! - It does not matter when a class of the JDK is initialized, or which frames a trace shows.
//! - `String.length` and `String.isEmpty` do what they are specified to.

mod machine;
mod symbols;
mod targets;

use super::teacher::Teacher;
use machine::{Action, Machine, Step};
use pegjava_classfile::opcode::INVOKESTATIC;
use pegjava_classfile::{Insn, Member};
use pegjava_saturate::{Declaration, Rewrite};
use std::collections::BTreeSet;
use symbols::{Symbols, Value};
use targets::Targets;

const MOST_BODIES: usize = 24;

/// Why code gives no value.
#[derive(Clone, Copy)]
enum Stop {
    Threw(Value),
    /// The JVM throws an exception of this class.
    Raised(&'static str),
    /// The proof is given up.
    TooHard,
}

type Stopped<T> = Result<T, Stop>;

/// What one side does on one path.
struct Run {
    steps: Vec<Step>,
    ending: Stopped<Option<Value>>,
}

/// The calls whose bodies might mend a failed attempt, in groups with the likeliest first.
type Suspects = Vec<Vec<Member>>;

pub(super) struct Prover<'t> {
    targets: Targets<'t>,
}

fn calls_in<'s>(steps: impl IntoIterator<Item = &'s Step>) -> Vec<Member> {
    let callee = |step: &Step| match step.action {
        Action::Call(method) => Some(method),
        _ => None,
    };
    steps.into_iter().filter_map(callee).collect()
}

impl<'t> Prover<'t> {
    pub fn new(teacher: &'t Teacher<'t>) -> Self {
        Prover {
            targets: Targets::new(teacher),
        }
    }

    /// The `given` clauses under which the right side does all that the left side does.
    pub fn prove(
        &mut self,
        rewrite: &Rewrite,
        declarations: &[Declaration],
    ) -> Option<BTreeSet<String>> {
        if !rewrite.is_whole {
            return None;
        }
        self.search(|targets, opened| {
            let mut symbols = Symbols::new();
            let variables = rewrite.variables.iter();
            let values: Vec<_> = variables
                .map(|it| Some(symbols.unknown(&it.descriptor)))
                .collect();
            while symbols.next_path() {
                let runs = [&rewrite.left, &rewrite.right].map(|side| {
                    let mut machine = Machine::new(&mut symbols, targets, opened);
                    let ending = machine.evaluate(side, &mut values.clone(), declarations);
                    Run {
                        steps: machine.steps,
                        ending,
                    }
                });
                compare(&runs, &mut symbols)?;
            }
            Ok(())
        })
    }

    /// The `given` clauses under which a call on operands of these types is `pure`: it takes no
    /// step but to initialize classes, and only a null receiver makes it throw.
    pub fn prove_pure(&mut self, call: &Insn, types: &[String]) -> Option<BTreeSet<String>> {
        let has_receiver =
            !matches!(call, Insn::Invoke(INVOKESTATIC, _)) && !call.is_constructor_call();
        self.search(|targets, opened| {
            let mut symbols = Symbols::new();
            let operands: Vec<_> = types.iter().map(|it| symbols.unknown(it)).collect();
            while symbols.next_path() {
                let mut machine = Machine::new(&mut symbols, targets, opened);
                if has_receiver && machine.is_zero(operands[0]).or(Err(Suspects::new()))? {
                    continue;
                }
                let ending = machine.perform(call, &operands);
                let mut steps = machine.steps.iter();
                let first = steps.find(|step| !matches!(step.action, Action::Initialize(_)));
                if first.is_some() || ending.is_err() {
                    return Err(vec![calls_in(first)]);
                }
            }
            Ok(())
        })
    }

    /// Opens more and more bodies until `attempt` succeeds, and closes those that it can do without.
    fn search(
        &mut self,
        attempt: impl Fn(&mut Targets, &[Member]) -> Result<(), Suspects>,
    ) -> Option<BTreeSet<String>> {
        let mut opened = Vec::new();
        while let Err(suspects) = attempt(&mut self.targets, &opened) {
            let mut groups = suspects.into_iter().map(|mut group| {
                group.retain(|&method| {
                    !opened.contains(&method) && self.targets.code(method).is_some()
                });
                group
            });
            for method in groups.find(|group| !group.is_empty())? {
                if !opened.contains(&method) {
                    opened.push(method);
                }
            }
            if opened.len() > MOST_BODIES {
                return None;
            }
        }
        for position in (0..opened.len()).rev() {
            let mut fewer = opened.clone();
            fewer.remove(position);
            if attempt(&mut self.targets, &fewer).is_ok() {
                opened = fewer;
            }
        }
        opened
            .into_iter()
            .map(|method| Some(self.targets.code(method)?.clause.clone()))
            .collect()
    }
}

/// Succeeds if the two sides do the same on the current path.
fn compare(runs: &[Run; 2], symbols: &mut Symbols) -> Result<(), Suspects> {
    let [left, right] = runs;
    if runs
        .iter()
        .any(|run| matches!(run.ending, Err(Stop::TooHard)))
    {
        return Err(Suspects::new());
    }
    let is_same = |(own, other): &(&Step, &Step)| {
        own.action == other.action && symbols.are_same(&own.operands, &other.operands)
    };
    let shared = left
        .steps
        .iter()
        .zip(&right.steps)
        .take_while(is_same)
        .count();
    let are_same = runs.iter().all(|run| run.steps.len() == shared)
        && match (left.ending, right.ending) {
            (Ok(own), Ok(other)) => symbols.are_same(own.as_slice(), other.as_slice()),
            (Err(Stop::Threw(own)), Err(Stop::Threw(other))) => symbols.are_same(&[own], &[other]),
            (Err(Stop::Raised(own)), Err(Stop::Raised(other))) => own == other,
            _ => false,
        };
    if are_same {
        return Ok(());
    }
    let at_parting = calls_in(runs.iter().filter_map(|run| run.steps.get(shared)));
    Err(vec![at_parting, calls_in(&left.steps[..shared])])
}
