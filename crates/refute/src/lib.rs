//! Looks for counterexamples to users' rules and facts.
//!
//! A claim is tried on generated values in a sandbox, which interprets the bytecode of the input, the class path and
//! the JDK's core packages. Nothing that runs there has an effect outside it.
//!
//! A true claim must never be refuted, so every doubt counts for the claim:
//! - A trial that meets something unmodelled, or runs out of fuel, says nothing.
//! - Objects are built and changed only as a client could, so their invariants hold.
//! - Two objects differ only if a client can tell them apart, and a store counts only if some other code can see it.
//!   So caches are allowed.
//! - Type arguments are erased, so a `ClassCastException` is blamed on the generated values.
//!
//! Seeds are fixed and budgets count steps, so verdicts repeat. Passing is no proof.
#![warn(missing_docs)]

mod classes;
mod facts;
mod fingerprint;
mod inert;
mod makers;
mod members;
mod observation;
mod rules;
mod samples;
mod sandbox;
mod stores;
mod trial;
mod usage;

pub use classes::{ClassFile, ClassSource, Origin};
pub use fingerprint::fingerprint;
pub use inert::Harmless;
pub use samples::{ALPHABETS, FLOAT_EDGES, Hints, INTEGER_EDGES};

use facts::FactTest;
use makers::Makers;
use members::Target;
use pegjava_saturate::{Declaration, GivenBody, Rewrite};
use rules::RuleTest;
use sandbox::{Abrupt, Sandbox};
use trial::{Finding, Trial};
use usage::Usage;

/// In instructions, for everything that one trial runs.
const FUEL_PER_TRIAL: u64 = 12_000;

/// How long to search for a counterexample to one claim.
#[derive(Debug, Clone, Copy)]
pub struct Budget {
    /// The most trials.
    pub trials: u64,
    /// In instructions, for all trials together.
    pub fuel: u64,
}

/// What the search for a counterexample found.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Verdict {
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
        Tester { sandbox: Sandbox::new(source), makers: Makers::new(&targets), targets, usage: Usage::default() }
    }

    /// Tests a rewrite over values and declared members. One with loops or accesses to memory gets no trial.
    pub fn test_rewrite(&mut self, rewrite: &Rewrite, budget: Budget) -> Verdict {
        let members = rules::members_of(rewrite);
        let are_present = members.iter().all(|&number| self.targets[number].is_present(&mut self.sandbox.classes));
        if !are_present || !rules::is_over_values(rewrite) {
            return Verdict::Held(0);
        }
        let hints = self.hints_for_rewrite(rewrite);
        let mut test = RuleTest::new(rewrite, &self.targets, &mut self.usage);
        search(&mut self.sandbox, &mut self.makers, &hints, budget, |trial| test.run(trial))
    }

    /// Tests what is declared of the member with this number.
    pub fn test_facts(&mut self, number: usize, budget: Budget) -> Verdict {
        if !self.targets[number].is_present(&mut self.sandbox.classes) {
            return Verdict::Held(0);
        }
        let hints = self.hints_for_member(number);
        let mut test = FactTest { target: &self.targets[number], usage: &mut self.usage };
        search(&mut self.sandbox, &mut self.makers, &hints, budget, |trial| test.run(trial))
    }

    /// The constants of a rewrite, and of its members' code.
    pub fn hints_for_rewrite(&mut self, rewrite: &Rewrite) -> Hints {
        let mut hints = Hints::default();
        for pattern in rules::patterns_of(rewrite) {
            hints.add_pattern(pattern);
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

    /// Whether a method still has the code that a rule was proved from. `None` if the program lacks the method.
    pub fn is_unchanged(&mut self, given: &GivenBody) -> Option<bool> {
        let member = classes::member(&given.class, &given.name, &given.descriptor);
        let method = self.sandbox.classes.method(&member)?;
        let file = method.class.file.as_ref()?;
        Some(fingerprint(file, method.declaration()).as_ref() == Some(&given.fingerprint))
    }

    /// What a real JVM may run to build the operands of the declared members, and values of these descriptors.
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
        match sandbox.attempt(FUEL_PER_TRIAL, |sandbox| run(&mut Trial::new(sandbox, makers, hints, seed))) {
            Some(Finding::Fails(counterexample)) => return Verdict::Refuted(counterexample),
            Some(Finding::Holds) => held += 1,
            None => {}
        }
        spent += FUEL_PER_TRIAL - sandbox.fuel;
        if spent > budget.fuel {
            break;
        }
    }
    Verdict::Held(held)
}
