//! Learns from the two versions of one method.

use super::bodies::Call;
use super::definitions::{FIRST_CALLEE_LOOP, callee, flow_of};
use super::lesson::{Lesson, Standing};
use super::members::{Members, is_member};
use super::teacher::Teacher;
use crate::validate::MethodName;
use pegjava_classfile::{Class, Method};
use pegjava_learn::{Learner, Prover, Reading, Rule};
use pegjava_lift::SymbolTable;
use pegjava_passes::build;
use pegjava_peg::{Behaviour, Callee, EffectId, Flow, Symbols};
use pegjava_saturate::{Budget, Graph, RuleSet};
use std::collections::BTreeSet;

/// The budget for finding the reads that an earlier access answers.
const READS_BUDGET: Budget = Budget {
    iterations: 4,
    nodes: 100,
};

/// The two versions of a method, lifted with one symbol table.
struct Example<'e> {
    before: &'e Flow,
    after: &'e Flow,
    symbol_table: &'e SymbolTable<'e>,
    /// The calls whose bodies are shown to end without an exception.
    total: &'e BTreeSet<EffectId>,
    standing: Standing,
}

/// The rules that an example gives, before they are written as text.
struct Found {
    rules: Vec<Rule>,
    /// Some value differs in a way that the rules do not cover.
    is_partial: bool,
}

pub(super) fn find_method<'c>(
    classes: &'c [Class<'c>],
    wanted: MethodName,
) -> Result<(&'c Class<'c>, &'c Method<'c>), String> {
    for class in classes {
        if class.name == wanted.class
            && let Some(method) = class.method(wanted.name.into(), wanted.descriptor.into())
        {
            return Ok((class, method));
        }
    }
    Err("one side lacks it".into())
}

impl Teacher<'_> {
    /// Learns from one method. The lesson may be empty, and an error says why there is none.
    pub fn learn(&self, method: MethodName, standing: Standing) -> Result<Lesson, String> {
        let (old_class, home) = find_method(self.before, method)?;
        let (new_class, new_method) = find_method(self.after, method)?;
        let mut symbol_table = SymbolTable::new(home, self.classes)
            .with_library(&self.library.declared)
            .with_callees(Some(self.callees));
        let before = flow_of(old_class, home, &mut symbol_table).ok_or("it has no graph")?;
        let after = flow_of(new_class, new_method, &mut symbol_table).ok_or("it has no graph")?;
        let definitions = self.definitions(home, &mut symbol_table);
        symbol_table.offer_library(|_| true);
        let symbols = &symbol_table.symbols;
        let total = definitions.iter().map(|definition| definition.id).collect();

        let example = Example {
            before: &before,
            after: &after,
            symbol_table: &symbol_table,
            total: &total,
            standing,
        };
        let readings = example.read(&|id| example.is_function(id))?;
        let prover = Prover::new(&self.enabled.rules, definitions, symbols);
        let found = example.find_rules(readings, Learner::new(&prover))?;

        let members = Members {
            home,
            symbol_table: &symbol_table,
            classes: self.classes,
            declarations: &self.enabled.declarations,
            total: &total,
        };
        let mut lesson = self.write_rules(&found.rules, &members);
        lesson.is_partial = found.is_partial || lesson.rules.len() < found.rules.len();
        if standing == Standing::Proved {
            let old = self.answered_reads(&before, symbols);
            let new = self.answered_reads(&after, symbols);
            lesson.rules.extend(old.difference(&new).cloned());
        }
        Ok(lesson)
    }

    /// Writes those of the rules that the rule language can state.
    fn write_rules(&self, rules: &[Rule], members: &Members) -> Lesson {
        let mut lesson = Lesson::default();
        for rule in rules {
            if !rule.calls().all(|id| members.can_name(id)) {
                continue;
            }
            let Some(text) = rule.text(members) else {
                continue;
            };
            let mut calls = Vec::new();
            for id in rule.calls() {
                lesson.declarations.insert(members.declaration(id));
                let is_declared =
                    callee(id, &members.symbol_table.symbols).is_some_and(Callee::is_declared);
                calls.push(Call {
                    caller: members.home.class,
                    insn: members.symbol_table.insn(id).clone(),
                    is_read: members.total.contains(&id) || !is_declared,
                });
            }
            lesson.given.insert(text.clone(), self.given_clauses(calls));
            lesson.rules.push(text);
        }
        lesson
    }

    /// The built-in rules by which an earlier access answers a read. Each is a proof of one step,
    /// whose most general form is that step's own rule.
    fn answered_reads(&self, flow: &Flow, symbols: &Symbols) -> BTreeSet<String> {
        let on_memory = |rule: &&pegjava_saturate::Rule| {
            rule.is_built_in
                && rule
                    .rewrites
                    .iter()
                    .any(|rewrite| !rewrite.after.is_empty())
        };
        let rules = RuleSet::new(self.enabled.rules.rules.iter().filter(on_memory).cloned());
        let mut graph = Graph::new(&build(flow, symbols), symbols);
        graph.saturate(&rules, READS_BUDGET, |_| false);
        graph
            .unions()
            .map(|(rule, ..)| rules.rules[rule].statement())
            .collect()
    }
}

impl Example<'_> {
    /// Whether a rule may have this effect as a part of a term.
    fn is_function(&self, id: EffectId) -> bool {
        if self.total.contains(&id) {
            return true;
        }
        let is_declared_harmless = callee(id, &self.symbol_table.symbols)
            .is_some_and(|callee| callee.is_declared() && callee.behaviour != Behaviour::Writes);
        is_member(self.symbol_table.insn(id)) && is_declared_harmless
    }

    /// Whether the effect is a function, and no call whose result depends on memory.
    fn is_pure_function(&self, id: EffectId) -> bool {
        self.is_function(id)
            && callee(id, &self.symbol_table.symbols)
                .is_none_or(|callee| callee.behaviour != Behaviour::ReadOnly)
    }

    /// Reads both versions as terms.
    fn read(&self, is_function: &dyn Fn(EffectId) -> bool) -> Result<[Reading; 2], String> {
        let read = |flow| match Reading::of(flow, &self.symbol_table.symbols, 0, is_function) {
            Some(reading) if reading.loops <= FIRST_CALLEE_LOOP => Ok(reading),
            _ => Err("its loops are too tangled"),
        };
        Ok([read(self.before)?, read(self.after)?])
    }

    fn find_rules(&self, readings: [Reading; 2], mut learner: Learner) -> Result<Found, String> {
        let [mut old, mut new] = readings;
        let mut is_partial = false;
        let rules = match self.standing {
            Standing::Unknown => {
                // Without the validator's word, only two functions that certainly return can be
                // shown to be the same.
                let is_proved = match (old.total_function(), new.total_function()) {
                    (Some(old), Some(new)) => learner.study(old, new),
                    _ => false,
                };
                if !is_proved {
                    return Err("it is not proved".into());
                }
                learner.into_rules()
            }
            Standing::Proved => {
                // Among other effects, two reads of one member may see different memory.
                if !old.effects.is_empty() || !new.effects.is_empty() {
                    [old, new] = self.read(&|id| self.is_pure_function(id))?;
                }
                let are_all_proved = study_differences(&old, &new, &mut learner);
                is_partial = !are_all_proved || !learner.has_rules_for_all();
                learner.into_rules()
            }
        };
        Ok(Found { rules, is_partial })
    }
}

/// Compares the values that the two versions pass to the same places. Says whether all that it
/// compared are proved equal.
fn study_differences(before: &Reading, after: &Reading, learner: &mut Learner) -> bool {
    let mut places = Vec::new();
    if before.effects == after.effects {
        places.push([&before.operands, &after.operands]);
    }
    places.push([&before.result, &after.result]);
    places.push([&before.conditions, &after.conditions]);

    let mut are_all_proved = true;
    for [old_values, new_values] in places {
        if old_values.len() != new_values.len() {
            continue;
        }
        for pair in old_values.iter().zip(new_values) {
            if let (Some(old), Some(new)) = pair {
                are_all_proved &= learner.study(old, new);
            }
        }
    }
    are_all_proved
}
