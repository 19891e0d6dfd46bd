//! Runs both methods on one input after another, and keeps those that reach new branches to change
//! them further.

use super::bench::{Bench, Outcome};
use super::budget::Budget;
use super::difference::Difference;
use super::draw::Drawer;
use super::input::{Freedom, Input, Value};
use super::leads::Leads;
use super::makers::Catalog;
use super::report::Witness;
use super::scalars::of_integer;
use super::script::Script;
use super::shrink::cuts_of;
use super::stock::Stock;
use super::{java, text};
use fastrand::Rng;
use pegjava_classfile::opcode::{GETFIELD, PUTFIELD};
use pegjava_classfile::{Insn, Name, access, named_class};
use pegjava_peg::Const;
use pegjava_program::{Located, Program};
use pegjava_sandbox::{Edge, Sandbox, Watch};
use rustc_hash::FxHashSet;

/// The further work for simplifying a witness.
const FUEL_OF_SHRINKING: u64 = 300_000;
/// The instructions of one side's call. The limit falls to the second while runs reach it.
const FUEL_OF_CALL: u64 = 40_000;
const LEAST_FUEL_OF_CALL: u64 = 4_000;
/// The instructions of an initializer that is compared, which needs few trials.
const FUEL_OF_INITIALIZER: u64 = 300_000;
/// The search ends after so many trials in a row that reach nothing new.
const PATIENCE: u32 = 3_000;
/// The same, as long as no trial has run to its end, or if there is nothing to vary.
const SHORT_PATIENCE: u32 = 60;
/// The first trials draw tame inputs.
const TAME_TRIALS: u32 = 12;
/// In the first trials, the classes that the methods name are initialized by the call.
const TRIALS_WITH_INITIALIZERS: u32 = 40;
/// Each suggestion is tried with so many values for what it leaves open.
const TRIALS_PER_SUGGESTION: usize = 3;
/// The trials and the further work for the values of each callee's witness.
const TRIALS_OF_LEADS: usize = 400;
const FUEL_OF_LEADS: u64 = 600_000;
const MOST_REPAIRS: usize = 3;
/// So many inputs are kept even if they reach nothing new, as in code without branches.
const LEAST_SEEDS: usize = 3;
/// So many of each side's last comparisons are turned round, once an input has got further.
const LAST_COMPARISONS: usize = 2;

/// An input that has reached something new.
struct Seed {
    input: Input,
    comparisons: Vec<[Const; 2]>,
    /// What it reached was in one of the two methods themselves.
    is_direct: bool,
}

/// A change to a seed that is due: one operand of a comparison is to become the other, or its neighbour.
struct Steering {
    seed: usize,
    operands: [Const; 2],
    nudge: i64,
}

/// An input on which the methods disagree.
struct Finding {
    input: Input,
    script: Script,
    difference: Difference,
    prepared: Vec<Name>,
}

struct Search<'s, 'a> {
    bench: Bench<'s, 'a>,
    budget: Budget,
    stock: Stock,
    catalog: Catalog<'a>,
    rng: Rng,
    seeds: Vec<Seed>,
    due: Vec<Steering>,
    /// Each edge that a side has taken, with about how often.
    covered: FxHashSet<(usize, Edge, u32)>,
    /// The trials since one has reached something new.
    idle_trials: u32,
    /// The work that had been done when a trial last got further in the two methods themselves.
    last_progress: u64,
    /// Whether both runs of some trial have ended.
    has_compared: bool,
    longest_ended_run: u64,
}

/// An input on which the two methods disagree, if one is found.
pub(super) fn search<'a>(
    sides: &mut [Sandbox<'a>; 2],
    programs: [&'a Program<'a>; 2],
    methods: [Located; 2],
    suggestions: &[Vec<Option<Const>>],
    leads: &[Leads],
) -> Option<Witness> {
    let [(unit, method), (_, other)] = methods;
    let is_unmakeable =
        unit.class.flags & (access::ENUM | access::ABSTRACT) != 0 && method.name == "<init>";
    // Of a class with several versions, the sandbox has none.
    let ships = programs.iter().all(|program| program.ships(method.class));
    if is_unmakeable
        || !ships
        || method.member() != other.member()
        || method.is_static() != other.is_static()
    {
        return None;
    }
    let subject = method.member();
    let loaded = [
        sides[0].classes.method(&subject)?,
        sides[1].classes.method(&subject)?,
    ];
    let mut stock = Stock::new(&loaded);
    let mut named = Vec::new();
    for (side, (unit, method)) in sides.iter_mut().zip(methods) {
        for insn in unit.insns(method) {
            named.extend(named_class(insn).filter(|&class| programs[0].ships(class)));
            if let Insn::Field(GETFIELD | PUTFIELD, field) = insn {
                stock
                    .fields
                    .extend(side.classes.field(field).map(|it| it.member));
            }
        }
    }
    let mut bench = Bench::new(sides, programs, subject, method.is_static())?;
    bench.fuel_of_call = if method.name == "<clinit>" {
        FUEL_OF_INITIALIZER
    } else {
        FUEL_OF_CALL
    };
    bench.initialize_in_call(&named);
    let mut search = Search {
        bench,
        budget: Budget::of(methods),
        stock,
        catalog: Catalog::new(programs, &loaded[0]),
        rng: Rng::with_seed(0),
        seeds: Vec::new(),
        due: Vec::new(),
        covered: FxHashSet::default(),
        idle_trials: 0,
        last_progress: 0,
        has_compared: false,
        longest_ended_run: 0,
    };
    let finding = search
        .follow(suggestions)
        .or_else(|| search.explore())
        .or_else(|| leads.iter().find_map(|leads| search.try_leads(leads)))?;
    let finding = search.simplified(finding);
    let [before, after] = finding.difference.outcomes();
    Some(Witness {
        arguments: finding.script.arguments.iter().map(text::operand).collect(),
        heap: text::heap(&finding.script),
        before,
        after,
        program: java::calling(
            &subject,
            &finding.prepared,
            &finding.script,
            &finding.difference,
        ),
        may_be_unspecified: finding.script.has_stub() || finding.difference.is_internal,
        leads: Leads::of(subject.class, &finding.input.compacted()),
    })
}

/// The changes that may take a seed past the last tests of its runs. Each is made twice, since
/// several places may hold the operand.
fn steerings(seed: usize, watches: &[Watch; 2]) -> Vec<Steering> {
    let mut due = Vec::new();
    for watch in watches {
        for &operands in watch.comparisons.iter().rev().take(LAST_COMPARISONS) {
            due.extend([0, 1, -1, 0, 1, -1].map(|nudge| Steering {
                seed,
                operands,
                nudge,
            }));
        }
    }
    due
}

impl<'a> Search<'_, 'a> {
    fn drawer(&mut self, input: Input, is_tame: bool) -> Drawer<'_, 'a> {
        Drawer {
            rng: &mut self.rng,
            stock: &self.stock,
            catalog: &mut self.catalog,
            sides: self.bench.sides,
            subject: self.bench.subject,
            input,
            is_tame,
        }
    }

    fn fresh_input(&mut self, is_tame: bool) -> Option<Input> {
        let mut drawer = self.drawer(Input::default(), is_tame);
        drawer.draw_input()?;
        Some(drawer.input)
    }

    fn follow(&mut self, suggestions: &[Vec<Option<Const>>]) -> Option<Finding> {
        for suggestion in suggestions
            .iter()
            .cycle()
            .take(TRIALS_PER_SUGGESTION * suggestions.len())
        {
            let mut input = self.fresh_input(true)?;
            // A constructor's receiver is no argument of the input, so they are matched from the end.
            for (&id, &suggested) in input.arguments.iter().rev().zip(suggestion.iter().rev()) {
                let slot = &mut input.slots[id];
                let value = match (suggested, slot.value) {
                    (Some(Const::Null), Value::Node(_)) if slot.freedom == Freedom::Any => {
                        Const::Null
                    }
                    (Some(value), Value::Const(drawn))
                        if value.ty() == drawn.ty() && drawn != Const::Null =>
                    {
                        value
                            .integer()
                            .map_or(value, |it| of_integer(it, &slot.ty.descriptor))
                    }
                    _ => continue,
                };
                slot.value = Value::Const(value);
            }
            if let Some(finding) = self.try_input(input) {
                return Some(finding);
            }
        }
        None
    }

    /// Plants the values on which a callee differs, in new inputs and in those that got far.
    fn try_leads(&mut self, leads: &Leads) -> Option<Finding> {
        if !leads.may_help_in(self.bench.subject.class) {
            return None;
        }
        let limit = self.bench.spent + FUEL_OF_LEADS;
        for _ in 0..TRIALS_OF_LEADS {
            if self.bench.spent >= limit {
                break;
            }
            let mut input = if self.seeds.is_empty() || self.rng.bool() {
                self.fresh_input(true)?
            } else {
                self.mutant(true)
            };
            leads.plant_in(&mut input, &mut self.rng);
            if let Some(finding) = self.try_input(input) {
                return Some(finding);
            }
        }
        None
    }

    fn explore(&mut self) -> Option<Finding> {
        let mut patience = SHORT_PATIENCE;
        let mut trial = 0;
        while self.bench.spent < self.budget.limit(self.last_progress)
            && self.idle_trials < patience
        {
            trial += 1;
            self.idle_trials += 1;
            if trial == TRIALS_WITH_INITIALIZERS {
                self.bench.initialize_in_call(&[]);
            }
            let is_tame = trial <= TAME_TRIALS || self.rng.u32(..5) == 0;
            let is_fresh =
                trial <= 2 * TAME_TRIALS || self.seeds.is_empty() || self.rng.u32(..3) == 0;
            let input = if is_fresh {
                self.fresh_input(is_tame)
            } else {
                Some(self.mutant(is_tame))
            };
            let Some(input) = input else { continue };
            if self.has_compared && !input.slots.is_empty() {
                patience = PATIENCE;
            }
            if let Some(finding) = self.try_input(input) {
                return Some(finding);
            }
        }
        None
    }

    /// A changed copy of a seed. Those that got further in the methods themselves are preferred, and
    /// then the newer.
    fn mutant(&mut self, is_tame: bool) -> Input {
        if self.rng.bool()
            && let Some(steering) = self.due.pop()
        {
            let mut drawer = self.drawer(self.seeds[steering.seed].input.clone(), is_tame);
            drawer.steer(steering.operands, steering.nudge);
            return drawer.input;
        }
        let count = self.seeds.len() as u32;
        let drawn = [(); 2].map(|()| self.rng.u32(..count) as usize);
        let chosen = drawn
            .into_iter()
            .max_by_key(|&it| (self.seeds[it].is_direct, it));
        let seed = &self.seeds[chosen.unwrap_or_default()];
        let comparisons = seed.comparisons.clone();
        let mut drawer = self.drawer(seed.input.clone(), is_tame);
        for _ in 0..[1, 1, 2, 3][drawer.index(4)] {
            drawer.mutate(&comparisons);
        }
        drawer.input
    }

    /// Runs an input, after replacing the parts of it that cannot be built.
    fn try_input(&mut self, mut input: Input) -> Option<Finding> {
        for _ in 0..=MOST_REPAIRS {
            input = input.compacted();
            self.bench.spent += 4 * input.slots.len() as u64;
            let script = Script::of(&input)?;
            let outcome = self.bench.run(&script);
            if let Outcome::Unbuildable(part) = outcome {
                let mut drawer = self.drawer(input, true);
                drawer.repair(part);
                input = drawer.input;
                continue;
            }
            self.learn_from(&input, &outcome);
            return self.finding(input, script, outcome);
        }
        None
    }

    fn finding(&mut self, input: Input, script: Script, outcome: Outcome) -> Option<Finding> {
        let Outcome::Differs(difference) = outcome else {
            return None;
        };
        let prepared = self.bench.prepared.clone();
        if !self.bench.confirms(&input, &script, &difference) {
            return None;
        }
        Some(Finding {
            input,
            script,
            difference: *difference,
            prepared,
        })
    }

    /// Takes in what the last runs have used, and keeps their input if they reached anything new.
    fn learn_from(&mut self, input: &Input, outcome: &Outcome) {
        for node in &input.nodes {
            self.catalog.note_success(node.make);
        }
        let notes = &self.bench.notes;
        if !matches!(outcome, Outcome::Open) {
            self.has_compared = true;
            self.longest_ended_run = self.longest_ended_run.max(notes.longest_run);
        } else if notes.has_run_out && notes.longest_run > self.bench.fuel_of_call / 2 {
            let least = LEAST_FUEL_OF_CALL.max(2 * self.longest_ended_run);
            self.bench.fuel_of_call =
                least.clamp(self.bench.fuel_of_call * 3 / 4, self.bench.fuel_of_call);
        }
        self.stock.asked.extend(&notes.asked);
        let mut is_new = false;
        let mut is_direct = false;
        for (side, watch) in notes.watches.iter().enumerate() {
            self.stock.fields.extend(&watch.fields);
            self.stock.statics.extend(&watch.statics);
            for method in &watch.methods {
                if let Some(method) = self.bench.sides[side].classes.method(method) {
                    self.stock.add_method(&method, side);
                }
            }
            for (&edge, &count) in &watch.edges {
                // A loop's first rounds differ from each other, and its later ones seldom do.
                let rounds = if edge.is_outermost { count.min(4) } else { 1 };
                if self.covered.insert((side, edge, rounds)) {
                    is_new = true;
                    is_direct |= edge.is_outermost;
                }
            }
        }
        if is_new {
            self.idle_trials = 0;
        }
        if is_direct {
            self.last_progress = self.bench.spent;
        }
        if (is_new || self.seeds.len() < LEAST_SEEDS) && !notes.has_run_out {
            if is_direct {
                self.due.extend(steerings(self.seeds.len(), &notes.watches));
            }
            let comparisons = notes.watches.iter().flat_map(|watch| &watch.comparisons);
            self.seeds.push(Seed {
                input: input.clone(),
                comparisons: comparisons.copied().collect(),
                is_direct,
            });
        }
    }

    fn run_again(&mut self, input: Input) -> Option<Finding> {
        let script = Script::of(&input)?;
        let outcome = self.bench.run(&script);
        self.finding(input, script, outcome)
    }

    /// The finding without the parts of its input, and the classes, that it does not need.
    fn simplified(&mut self, mut finding: Finding) -> Finding {
        let limit = self.bench.spent + FUEL_OF_SHRINKING;
        let mut cuts = cuts_of(&finding.input);
        let mut position = 0;
        while let Some(cut) = cuts.get(position)
            && self.bench.spent < limit
        {
            match self.run_again(cut.applied_to(&finding.input)) {
                Some(simpler) => {
                    cuts = cuts_of(&simpler.input);
                    finding = simpler;
                }
                None => position += 1,
            }
        }
        let again = self
            .bench
            .start_over()
            .and_then(|()| self.run_again(finding.input.clone()));
        again.unwrap_or(finding)
    }
}
