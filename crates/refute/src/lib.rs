//! Looks for counterexamples to users' rules and facts.
//!
//! A claim is tried on generated values in a sandbox, which interprets the bytecode of the input,
//! the class path and the JDK's core packages. Nothing that runs there has an effect outside it.
//!
//! A true claim must never be refuted, so every doubt counts for the claim:
//! - A trial that meets something unmodelled, or runs out of fuel, says nothing.
//! - Objects are built and changed only as a client could, so their invariants hold. Any other
//!   object may show that a call has an effect, and nothing else.
//! - A counterexample must not depend on the last bits of a function such as `Math.pow`.
//! - Two objects differ only if a client can tell them apart, and a store counts only if some other
//!   code can see it. So caches are allowed.
//! - Type arguments are erased, so a `ClassCastException` is blamed on the generated values. A whole
//!   rule answers for one that its own cast or its right side throws.

//!
//! Seeds are fixed and budgets count steps, so verdicts repeat. Passing is no proof.
mod caches;
mod construction;
mod equations;
mod facts;
mod fingerprint;
mod generated;
mod given;
mod inert;
mod makers;
mod members;
mod observation;
mod outside;
mod rules;
mod samples;
mod scan;
mod stores;
mod trial;
mod usage;

pub use fingerprint::fingerprint;
pub use inert::Harmless;
pub use pegjava_sandbox::{ALPHABETS, ClassFile, ClassSource, FLOAT_EDGES, INTEGER_EDGES, Origin};
pub use rules::is_temporary;
pub use samples::Hints;

use facts::FactTest;
use makers::Makers;
use members::Target;
use pegjava_peg::Behaviour;
use pegjava_sandbox::{Abrupt, RoundingError, Sandbox};
use pegjava_saturate::{Declaration, GivenBody, Rewrite};
use rules::RuleTest;
use scan::Scanner;
use trial::{Finding, Trial};
use usage::Usage;

/// The most instructions that one trial may run.
const FUEL_PER_TRIAL: u64 = 12_000;

/// How long to search for a counterexample to one claim.
#[derive(Debug, Clone, Copy)]
pub struct Budget {
    /// The most trials.
    pub trials: u64,
    /// The most instructions that all trials together may run.
    pub fuel: u64,
}

/// What the search for a counterexample found.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Verdict {
    /// The program lacks a member that the claim names.
    Absent,
    /// The claim held in this many trials, which may be none.
    Held(usize),
    /// The values on which it failed, and what happened.
    Refuted(String),
}

/// Tests claims against one program.
pub struct Tester<'a> {
    sandbox: Sandbox<'a>,
    /// The declared members, by number.
    targets: Vec<Target<'a>>,
    makers: Makers<'a>,
    usage: Usage<'a>,
}

impl<'a> Tester<'a> {
    /// `declarations` are those that the rules to be tested name by number.
    pub fn new(source: &'a dyn ClassSource, declarations: &'a [Declaration]) -> Tester<'a> {
        let targets: Vec<_> = declarations.iter().map(Target::new).collect();
        Tester {
            sandbox: Sandbox::new(source),
            makers: Makers::new(&targets),
            targets,
            usage: Usage::default(),
        }
    }

    /// Tests a rewrite over values and declared members. One with loops or accesses to memory gets
    /// no trial.
    pub fn test_rewrite(&mut self, rewrite: &Rewrite, budget: Budget) -> Verdict {
        let members = rules::members_of(rewrite);
        let are_present = members
            .iter()
            .all(|&number| self.targets[number].is_present(&mut self.sandbox.classes));
        if !are_present {
            return Verdict::Absent;
        }
        if !rules::is_over_values(rewrite) {
            return Verdict::Held(0);
        }
        let hints = self.hints_for_rewrite(rewrite);
        let mut test = RuleTest::new(rewrite, &self.targets, &mut self.usage);
        search(
            &mut self.sandbox,
            &mut self.makers,
            &hints,
            budget,
            |trial| test.run(trial),
        )
    }

    /// Tests what is declared of the member with this number.
    pub fn test_facts(&mut self, number: usize, budget: Budget) -> Verdict {
        if !self.targets[number].is_present(&mut self.sandbox.classes) {
            return Verdict::Absent;
        }
        let hints = self.hints_for_member(number);
        let target = &self.targets[number];
        let mut test = FactTest::new(target, &mut self.usage, &mut self.sandbox.classes);
        let verdict = search(
            &mut self.sandbox,
            &mut self.makers,
            &hints,
            budget,
            |trial| test.run(trial),
        );
        if matches!(verdict, Verdict::Refuted(_))
            || target.declaration.callee.behaviour == Behaviour::Writes
        {
            return verdict;
        }
        let mut scanner = Scanner {
            classes: &mut self.sandbox.classes,
            usage: &mut self.usage,
        };
        scanner
            .effect_of_member(target)
            .map_or(verdict, Verdict::Refuted)
    }

    /// The constants of a rewrite, and of its members' code.
    pub fn hints_for_rewrite(&mut self, rewrite: &Rewrite) -> Hints {
        let mut hints = Hints::default();
        for pattern in rules::patterns_of(rewrite) {
            hints.add_pattern(pattern, &self.targets);
        }
        for number in rules::members_of(rewrite) {
            hints.add_method(&self.targets[number].member, &mut self.sandbox.classes);
        }
        hints
    }

    /// The constants of a member's code.
    pub fn hints_for_member(&mut self, number: usize) -> Hints {
        let mut hints = Hints::default();
        hints.add_method(&self.targets[number].member, &mut self.sandbox.classes);
        hints
    }

    /// Whether each copy of a method has the code that a rule was proved from. `None` if the
    /// program lacks the method.
    pub fn is_unchanged(&mut self, given: &GivenBody) -> Option<bool> {
        given::is_unchanged(given, &mut self.sandbox.classes)
    }

    /// A method of the JDK by which the members of a rewrite may change files, start a process or
    /// use the network.
    pub fn way_out(&mut self, rewrite: &Rewrite) -> Option<String> {
        let numbers = rules::members_of(rewrite).into_iter();
        let members = numbers.map(|number| self.targets[number].member).collect();
        outside::way_out(members, &mut self.sandbox.classes)
    }

    /// What a real JVM may run to build the operands of the declared members, and values of these
    /// descriptors.
    pub fn harmless_code(&mut self, descriptors: &[&str]) -> Harmless {
        inert::find_harmless(&mut self.sandbox.classes, &self.targets, descriptors)
    }
}

fn search<'a>(
    sandbox: &mut Sandbox<'a>,
    makers: &mut Makers<'a>,
    hints: &Hints,
    budget: Budget,
    mut run: impl FnMut(&mut Trial<'_, 'a>) -> Result<Finding, Abrupt>,
) -> Verdict {
    let mut held = 0;
    let mut spent = 0;
    for seed in 0..budget.trials {
        let mut attempt = |sandbox: &mut Sandbox<'a>, error: RoundingError| {
            let finding = sandbox.attempt(FUEL_PER_TRIAL, error, |it| {
                run(&mut Trial::new(it, makers, hints, seed))
            });
            spent += FUEL_PER_TRIAL - sandbox.fuel;
            finding
        };
        match attempt(sandbox, RoundingError::default()) {
            Some(Finding::Fails(counterexample)) if !sandbox.has_read_nan_bits => {
                let same = Some(Finding::Fails(counterexample.clone()));
                if !sandbox.is_approximate
                    || RoundingError::all().all(|error| attempt(sandbox, error) == same)
                {
                    return Verdict::Refuted(counterexample);
                }
            }
            Some(Finding::Holds) => held += 1,
            _ => {}
        }
        if spent > budget.fuel {
            break;
        }
    }
    Verdict::Held(held)
}
