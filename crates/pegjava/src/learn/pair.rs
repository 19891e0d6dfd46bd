//! Learns from the two versions of one method.

use super::bodies::Call;
use super::members::{Members, is_member};
use pegjava_changes::Enabled;
use pegjava_classfile::{Class, ClassLookup, Method, PoolAdditions, decode};
use pegjava_learn::{Definition, Learner, Prover, Reading, Rule};
use pegjava_lift::{Callees, SymbolTable, lift, narrow_results};
use pegjava_passes::build;
use pegjava_peg::{Action, Behaviour, Callee, EffectId, Flow, Symbols};
use pegjava_program::Library;
use pegjava_saturate::{Budget, Graph, RuleSet};
use std::collections::{BTreeMap, BTreeSet};

/// The example's own loops have the numbers below.
const FIRST_CALLEE_LOOP: u32 = 32;
const MOST_EFFECTS: usize = 256;

/// What all pairs share.
pub(super) struct Teacher<'t> {
    /// The classes before and after.
    pub sides: &'t [Vec<Class<'t>>; 2],
    pub enabled: &'t Enabled,
    pub library: &'t Library,
    pub classes: &'t dyn ClassLookup,
    pub callees: &'t Callees<'t>,
}

/// How far the two versions may be taken to be equal.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Standing {
    Proved,
    Unknown,
    Trusted,
}

/// Rules from their list of variables on, and the declarations that they need.
#[derive(Default)]
pub(super) struct Lesson {
    pub rules: Vec<String>,
    pub declarations: BTreeSet<String>,
    /// The `given` clauses of the rules that have any.
    pub given: BTreeMap<String, BTreeSet<String>>,
    /// Some value differs in a way that the rules do not cover.
    pub is_partial: bool,
}

fn flow_of((class, method): (&Class, &Method), symbol_table: &mut SymbolTable) -> Option<Flow> {
    lift(
        &decode(method.code()?, method, &PoolAdditions::new(&class.pool)).ok()?,
        method,
        symbol_table,
    )
    .ok()
}

fn callee(id: EffectId, symbols: &Symbols) -> Option<Callee> {
    if let Action::Call(callee) = symbols.effects[id].action {
        Some(callee)
    } else {
        None
    }
}

impl Teacher<'_> {
    /// The static methods in reach that only compute a value and certainly return it.
    fn definitions(&self, home: &Method, symbol_table: &mut SymbolTable) -> Vec<Definition> {
        let mut bodies = Vec::new();
        // Lifting a body adds the calls in it.
        for id in (0..MOST_EFFECTS as u32).map(EffectId) {
            if id.0 as usize >= symbol_table.symbols.effects.len() {
                break;
            }
            let target = self
                .callees
                .certain_target(home.class, symbol_table.insn(id));
            let is_plain = |(class, method): &(&Class, &Method)| {
                let is_pure = callee(id, &symbol_table.symbols)
                    .is_some_and(|it| it.behaviour == Behaviour::Pure);
                is_pure && method.is_static() && self.callees.is_silent(class.name)
            };
            if let Some((target, mut flow)) = target
                .filter(is_plain)
                .and_then(|it| Some((it, flow_of(it, symbol_table)?)))
            {
                narrow_results(&mut flow, &target.1.descriptor);
                bodies.push((id, flow));
            }
        }
        let (mut definitions, mut first_loop) = (Vec::<Definition>::new(), FIRST_CALLEE_LOOP);
        // A body may call those that are defined before it, which rules out recursion.
        loop {
            let is_defined = |id: EffectId| definitions.iter().any(|it| it.id == id);
            let next = bodies
                .iter()
                .filter(|body| !is_defined(body.0))
                .find_map(|(id, flow)| {
                    let reading = Reading::of(flow, &symbol_table.symbols, first_loop, is_defined)?;
                    let parameters = flow.params.iter().map(|&it| flow.values[it].ty).collect();
                    Some((
                        Definition {
                            id: *id,
                            parameters,
                            body: reading.total_function()?.clone(),
                        },
                        reading.loops,
                    ))
                });
            let Some((definition, loops)) = next else {
                return definitions;
            };
            definitions.push(definition);
            first_loop += loops;
        }
    }

    /// The lesson may be empty.
    pub fn learn(
        &self,
        [class, name, descriptor]: [&str; 3],
        standing: Standing,
    ) -> Result<Lesson, String> {
        let version = |side: usize| {
            let mut classes = self.sides[side].iter().filter(|it| it.name == class);
            classes
                .find_map(|it| Some((it, it.method(name.into(), descriptor.into())?)))
                .ok_or("one side lacks it")
        };
        let versions = [version(0)?, version(1)?];
        let home = versions[0].1;
        let symbol_table =
            SymbolTable::new(home, self.classes).with_library(&self.library.declared);
        let mut symbol_table = symbol_table.with_callees(Some(self.callees));
        let [Some(before), Some(after)] = versions.map(|it| flow_of(it, &mut symbol_table)) else {
            return Err("it has no graph".into());
        };
        let definitions = self.definitions(home, &mut symbol_table);
        symbol_table.offer_library(&|_| true);
        let symbols = &symbol_table.symbols;
        let total: BTreeSet<_> = definitions.iter().map(|it| it.id).collect();
        let is_function = |id: EffectId| {
            let is_declared = callee(id, symbols)
                .is_some_and(|it| it.is_declared() && it.behaviour != Behaviour::Writes);
            total.contains(&id)
                || is_member(symbol_table.insn(id))
                    && (is_declared || standing == Standing::Trusted)
        };
        let read = |is_function: &dyn Fn(EffectId) -> bool| {
            let [old, new] =
                [&before, &after].map(|flow| Reading::of(flow, symbols, 0, is_function));
            old.zip(new)
                .filter(|it| it.0.loops.max(it.1.loops) <= FIRST_CALLEE_LOOP)
                .ok_or("its loops are too tangled")
        };
        let (old, new) = read(&is_function)?;
        let prover = Prover::new(&self.enabled.rules, definitions, symbols);
        let (mut learner, mut lesson) = (Learner::new(&prover), Lesson::default());
        let rules = match standing {
            Standing::Trusted => old
                .function()
                .zip(new.function())
                .and_then(|it| Rule::unproved(it.0, it.1))
                .into_iter()
                .collect(),
            // Without the validator's word, only two functions that certainly return can be shown to be the same.
            Standing::Unknown => {
                let functions = old.total_function().zip(new.total_function());
                functions
                    .filter(|it| learner.study(it.0, it.1))
                    .ok_or("it is not proved")?;
                learner.into_rules()
            }
            // Among other effects, two reads of one member may see different memory.
            Standing::Proved => {
                let is_pure = |id| {
                    is_function(id)
                        && callee(id, symbols).is_none_or(|it| it.behaviour != Behaviour::ReadOnly)
                };
                let (old, new) = if old.effects.is_empty() && new.effects.is_empty() {
                    (old, new)
                } else {
                    read(&is_pure)?
                };
                lesson.is_partial =
                    !study_differences(&old, &new, &mut learner) || !learner.has_rules_for_all();
                learner.into_rules()
            }
        };
        let members = Members {
            home,
            symbol_table: &symbol_table,
            classes: self.classes,
            declarations: &self.enabled.declarations,
            total: &total,
        };
        for rule in rules
            .iter()
            .filter(|rule| rule.calls().all(|id| members.can_name(id)))
        {
            let Some(text) = rule.text(&members) else {
                continue;
            };
            lesson
                .declarations
                .extend(rule.calls().map(|id| members.declaration(id)));
            let call = |id: EffectId| Call {
                caller: home.class,
                insn: symbol_table.insn(id).clone(),
                is_read: total.contains(&id)
                    || !callee(id, symbols).is_some_and(Callee::is_declared),
            };
            lesson.given.insert(
                text.clone(),
                self.given_clauses(rule.calls().map(call).collect()),
            );
            lesson.rules.push(text);
        }
        lesson.is_partial |= lesson.rules.len() < rules.len();
        if standing == Standing::Proved {
            let [old, new] = [&before, &after].map(|flow| self.answered_reads(flow, symbols));
            lesson.rules.extend(old.difference(&new).cloned());
        }
        Ok(lesson)
    }

    /// A read that an earlier access answers is a proof of one step. Its most general form is that step's own rule.
    fn answered_reads(&self, flow: &Flow, symbols: &Symbols) -> BTreeSet<String> {
        let on_memory = |rule: &&pegjava_saturate::Rule| {
            rule.is_built_in && rule.rewrites.iter().any(|it| !it.after.is_empty())
        };
        let rules = RuleSet::new(self.enabled.rules.rules.iter().filter(on_memory).cloned());
        let mut graph = Graph::new(&build(flow, symbols), symbols);
        graph.saturate(
            &rules,
            Budget {
                iterations: 4,
                nodes: 100,
            },
            |_| false,
        );
        graph
            .unions()
            .map(|(rule, ..)| rules.rules[rule].statement())
            .collect()
    }
}

/// Compares the values that the two pass to the same places. Says whether all that it compared are proved equal.
fn study_differences(before: &Reading, after: &Reading, learner: &mut Learner) -> bool {
    let operands = (before.effects == after.effects).then_some([&before.operands, &after.operands]);
    let places = operands.into_iter().chain([
        [&before.result, &after.result],
        [&before.conditions, &after.conditions],
    ]);
    let mut are_all_proved = true;
    for pair in places
        .filter(|it| it[0].len() == it[1].len())
        .flat_map(|it| it[0].iter().zip(it[1]))
    {
        if let (Some(old), Some(new)) = pair {
            are_all_proved &= learner.study(old, new);
        }
    }
    are_all_proved
}
