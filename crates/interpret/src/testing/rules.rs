//! Tests a rule: saturates generated graphs with it, and interprets all that it made equal.

use super::terms::{Speller, catch_up, term_of};
use super::verdict::{Verdict, run_trials};
use super::vocabulary::Vocabulary;
use super::{flows, inputs, planting};
use crate::abstract_machine::{AbstractMachine, AbstractState};
use crate::interpreter::Interpreter;
use crate::program::Program;
use crate::samples::one_in;
use fastrand::Rng;
use pegjava_jvm::{Datum, Stuck};
use pegjava_passes::{UNROLLING_GROUP, build, simplify};
use pegjava_peg::{Id, Index, LoopId, Peg, Symbols};
use pegjava_saturate::{Budget, EClassId, Graph, Rule, RuleId, RuleSet, Stop};
use rustc_hash::FxHashSet;

const FEWEST_GRAPHS: u64 = 400;
const MOST_GRAPHS: u64 = 2500;
const GRAPHS_IN_BRIEF: u64 = 24;
const INSTANCES_PER_GRAPH: usize = 4;
const INPUTS_PER_GRAPH: usize = 6;
const ROUNDS: usize = 4;
const ONE_ROUND: Budget = Budget {
    iterations: 1,
    nodes: 100,
};
/// The number of the tested rule in each rule set here.
const TESTED: RuleId = RuleId(0);

/// Tests `rule` on the reference interpreter. The built-in ones of `all_rules` help it to fire.
pub fn test_rule(rule: &Rule, all_rules: &[Rule]) -> Verdict {
    let vocabulary = Vocabulary::new();
    let rule = &without_types(rule);
    let helpers = || {
        all_rules
            .iter()
            .filter(|other| other.is_built_in && other.name != rule.name)
            .cloned()
    };
    let alone = RuleSet::new([rule.clone()]);
    let helped = RuleSet::new([rule.clone()].into_iter().chain(helpers()));
    run_trials(FEWEST_GRAPHS, MOST_GRAPHS, |seed| {
        let rng = &mut Rng::with_seed(seed);
        let peg = graph_for(rule, seed, rng, &vocabulary);
        // An analysis has no pattern to plant, and often waits for what other rules find.
        let needs_help = (rule.analysis.is_some() || seed >= FEWEST_GRAPHS) && one_in(rng, 4);
        let trial = |rules: &RuleSet| {
            Trial::saturate(&peg, &vocabulary.symbols, rules).check(&mut rng.clone())
        };
        if needs_help {
            // A false helper must not be blamed on this rule.
            trial(&helped).or_else(|found| {
                if trial(&RuleSet::new(helpers())).is_ok() {
                    Err(found)
                } else {
                    Ok(0)
                }
            })
        } else {
            trial(&alone)
        }
    })
}

/// A counterexample to `rule` among the first few graphs of [`test_rule`].
pub fn refute_briefly(rule: &Rule) -> Option<String> {
    let vocabulary = Vocabulary::new();
    let rule = &without_types(rule);
    let alone = RuleSet::new([rule.clone()]);
    (0..GRAPHS_IN_BRIEF).find_map(|seed| {
        let rng = &mut Rng::with_seed(seed);
        let peg = graph_for(rule, seed, rng, &vocabulary);
        Trial::saturate(&peg, &vocabulary.symbols, &alone)
            .check(rng)
            .err()
    })
}

/// The references of generated graphs have no types, so a variable must match them all.
fn without_types(rule: &Rule) -> Rule {
    let mut rule = rule.clone();
    for variable in rule
        .rewrites
        .iter_mut()
        .flat_map(|rewrite| &mut rewrite.variables)
    {
        variable.checks_type = false;
    }
    rule
}

/// The first graphs are the smallest, so that counterexamples are short.
fn graph_for(rule: &Rule, seed: u64, rng: &mut Rng, vocabulary: &Vocabulary) -> Peg {
    let rewrite = rule
        .rewrites
        .get(seed as usize % rule.rewrites.len().max(1));
    let statements = 2 + (seed / 4).min(10) as u32;
    let mut flow = flows::generate(
        rng,
        vocabulary,
        statements,
        rewrite.filter(|it| it.left.has_access()),
    );
    let mut passes = Vec::new();
    for pass in pegjava_changes::simplifications() {
        if rng.bool() {
            passes.push(pass);
        }
    }
    simplify(&mut flow, &vocabulary.symbols, &passes);
    let mut peg = build(&flow, &vocabulary.symbols);
    if let Some(rewrite) = rewrite.filter(|it| !it.left.has_access()) {
        planting::plant(&mut peg, rng, rewrite, INSTANCES_PER_GRAPH);
    }
    if rewrite.is_none() && rule.group.as_deref() == Some(UNROLLING_GROUP) {
        planting::plant_halves(&mut peg, rng);
    }
    peg
}

/// Two terms that saturation put in one class.
struct Claim {
    sides: [Id; 2],
    /// The firing of the tested rule that made it, if one did.
    firing: Option<usize>,
}

struct Trial<'s> {
    symbols: &'s Symbols,
    program: Program,
    /// The claims in the order in which they were made, so the first false one is the cause of the
    /// others.
    claims: Vec<Claim>,
}

impl<'s> Trial<'s> {
    fn saturate(peg: &Peg, symbols: &'s Symbols, rules: &RuleSet) -> Self {
        let mut graph = Graph::new(peg, symbols);
        let mut terms = Peg::default();
        catch_up(&mut terms, &graph);
        for _ in 0..ROUNDS {
            let stop = graph.saturate(rules, ONE_ROUND, |_| false);
            catch_up(&mut terms, &graph);
            if stop != Stop::IterationLimit {
                break;
            }
        }
        let mut claims = Vec::new();
        for (rule, firing, sides) in graph.unions() {
            claims.push(Claim {
                sides: sides.map(term_of),
                firing: if rule == TESTED { Some(firing) } else { None },
            });
        }
        let changed: FxHashSet<_> = graph
            .unions()
            .map(|(.., sides)| graph.find(sides[0]))
            .collect();
        for member in (0..graph.class_limit()).map(EClassId::from) {
            let class = graph.find(member);
            if class != member && changed.contains(&class) {
                claims.push(Claim {
                    sides: [class, member].map(term_of),
                    firing: None,
                });
            }
        }
        Trial {
            symbols,
            program: Program::new(terms),
            claims,
        }
    }

    /// Counts the firings whose sides could be compared.
    fn check(&self, rng: &mut Rng) -> Result<usize, String> {
        let mut compared = FxHashSet::default();
        for _ in 0..INPUTS_PER_GRAPH {
            let arguments = inputs::arguments(rng);
            let mut machine = AbstractMachine::new(self.symbols, rng.u64(..));
            let initial = AbstractState::default();
            let limits = inputs::LIMITS;
            let mut interpreter = Interpreter::new(
                &self.program,
                self.symbols,
                &mut machine,
                &arguments,
                initial,
                limits,
            );
            for spread in [1, 4, 4] {
                let iterations: Vec<_> = self
                    .program
                    .headers
                    .ids()
                    .map(|_| rng.u32(..spread))
                    .collect();
                for claim in &self.claims {
                    let meanings = claim
                        .sides
                        .map(|side| interpreter.meaning_at(side, |of| iterations[of.index()]));
                    match meanings {
                        [Ok(left), Ok(right)] if left == right => compared.extend(claim.firing),
                        [Err(Stuck::OutOfFuel | Stuck::Unmodelled(_)), _] => {}
                        [_, Err(Stuck::OutOfFuel | Stuck::Unmodelled(_))] => {}
                        _ => {
                            return Err(self.counterexample(
                                claim,
                                &arguments,
                                &iterations,
                                &mut interpreter,
                            ));
                        }
                    }
                }
            }
        }
        Ok(compared.len())
    }

    fn counterexample(
        &self,
        claim: &Claim,
        arguments: &[Datum],
        iterations: &[u32],
        interpreter: &mut Interpreter<AbstractMachine>,
    ) -> String {
        let mut meaning = |id: Id| match interpreter.meaning_at(id, |of| iterations[of.index()]) {
            Ok(meaning) => meaning.to_string(),
            Err(stuck) => format!("nothing, as {stuck}"),
        };
        let mut speller = Speller::new(&self.program.peg, self.symbols);
        let [left, right] = claim
            .sides
            .map(|side| format!("{} is {}", speller.spell(side), meaning(side)));
        let mut given =
            inputs::describe(arguments, |position| speller.parameters.contains(&position));
        given.extend(
            speller
                .abbreviated
                .iter()
                .map(|&id| format!("{id:?} = {}", meaning(id))),
        );
        let varies = |of: &LoopId| {
            claim
                .sides
                .iter()
                .any(|&side| self.program.varies_in[side].contains(of))
        };
        let loops = self.program.headers.ids().filter(varies);
        given.extend(loops.map(|of| {
            format!(
                "loop {} is in iteration {}",
                of.index(),
                iterations[of.index()]
            )
        }));
        let given = if given.is_empty() {
            String::new()
        } else {
            format!("\nwhen {}", given.join(", "))
        };
        format!("{left},\nbut {right}{given}")
    }
}
