//! Learns from the two versions of one method.

use super::members::{Members, is_member};
use crate::optimize::library::Library;
use crate::rules::Enabled;
use pegjava_classfile::{Class, ClassLookup, Insn, Method, PoolAdditions, decode};
use pegjava_learn::{Prover, Reading, Rule, Term, learn};
use pegjava_lift::{Callees, Catalog, lift};
use pegjava_peg::{Action, Behaviour, EffectId, Flow, Loops};
use std::collections::{BTreeMap, BTreeSet};

/// What all pairs share.
pub(super) struct Learner<'l> {
    pub enabled: &'l Enabled,
    pub library: &'l Library,
    pub classes: &'l dyn ClassLookup,
    pub callees: &'l Callees<'l>,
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
}

fn flow_of((class, method): (&Class, &Method), catalog: &mut Catalog) -> Option<Flow> {
    lift(&decode(method.code()?, method, &PoolAdditions::new(&class.pool)).ok()?, method, catalog).ok()
}

impl Learner<'_> {
    /// The static methods that only compute a value and certainly end, with that value.
    fn definitions(&self, home: &Method, catalog: &Catalog) -> BTreeMap<EffectId, Term> {
        let definition = |id: EffectId| {
            matches!(catalog.symbols.effects[id].action, Action::Call(it) if it.behaviour == Behaviour::Pure)
                .then_some(())?;
            let callee = self.callees.certain_target(home.class, catalog.insn(id)).filter(|it| it.1.is_static())?;
            let mut own = Catalog::new(callee.1, self.classes);
            let mut flow = flow_of(callee, &mut own)?;
            pegjava_lift::narrow_results(&mut flow, &callee.1.descriptor);
            let reading = Reading::of(&flow, &own.symbols, |_| false);
            Some((id, reading.function().filter(|_| reading.ends(Loops::new(&flow).ids().count()))?.clone()))
        };
        catalog.symbols.effects.ids().filter_map(definition).collect()
    }

    /// The error says why nothing can be learned.
    pub fn learn(&self, versions: [(&Class, &Method); 2], standing: Standing) -> Result<Lesson, &'static str> {
        let home = versions[0].1;
        let mut catalog =
            Catalog::new(home, self.classes).with_library(&self.library.declared).with_callees(Some(self.callees));
        let flows = versions.map(|version| flow_of(version, &mut catalog));
        let [Some(before), Some(after)] = flows else { return Err("it has no graph") };
        let definitions = self.definitions(home, &catalog);
        let total: BTreeSet<_> = definitions.keys().copied().collect();
        let prover = Prover { rules: &self.enabled.rules, definitions: &definitions };
        let read = |is_function: &dyn Fn(EffectId) -> bool| {
            [&before, &after].map(|flow| Reading::of(flow, &catalog.symbols, is_function))
        };
        let ends = |readings: &[Reading; 2]| {
            readings.iter().zip([&before, &after]).all(|(it, flow)| it.ends(Loops::new(flow).ids().count()))
        };

        // Without the validator's word, only two functions that certainly end can be shown to be the same.
        let readings = read(&|id| total.contains(&id));
        let are_functions = readings.iter().all(|it| it.function().is_some()) && ends(&readings);
        let mut rules = if standing == Standing::Proved || are_functions {
            from_differences(&readings, &prover)
        } else {
            Vec::new()
        };
        if standing != Standing::Proved
            && readings[0]
                .function()
                .zip(readings[1].function())
                .and_then(|(old, new)| learn(old, new, &prover))
                .is_none()
        {
            rules.clear();
        }
        if rules.is_empty() && standing != Standing::Unknown {
            let is_known = |id: EffectId| matches!(catalog.symbols.effects[id].action, Action::Call(it) if it.is_declared() && it.behaviour != Behaviour::Writes);
            let is_usable = |id: EffectId| {
                is_member(catalog.insn(id)) && (standing == Standing::Trusted || is_known(id) || total.contains(&id))
            };
            rules.extend(over_parameters(&read(&is_usable)));
        }
        let members = Members {
            catalog: &catalog,
            classes: self.classes,
            declarations: &self.enabled.declarations,
            total: &total,
        };
        let mut lesson = Lesson::default();
        for rule in rules {
            let calls: Vec<_> = [&rule.left, &rule.right]
                .into_iter()
                .flat_map(Term::parts)
                .filter_map(|it| if let Term::Call(id, ..) = *it { Some(id) } else { None })
                .collect();
            if let Some(text) = calls
                .iter()
                .all(|&id| !matches!(catalog.insn(id), Insn::Typed(..)))
                .then(|| rule.text(&members))
                .flatten()
            {
                lesson.rules.push(text);
                lesson.declarations.extend(calls.into_iter().map(|id| members.declaration(id)));
            }
        }
        if lesson.rules.is_empty() { Err("no rule can state how the two differ") } else { Ok(lesson) }
    }
}

/// Compares the values that the two pass to the same places.
fn from_differences([before, after]: &[Reading; 2], prover: &Prover) -> Vec<Rule> {
    let has_same_effects = before.effects == after.effects;
    let places =
        [[&before.operands, &after.operands], [&before.conditions, &after.conditions], [&before.result, &after.result]];
    let pairs = places
        .into_iter()
        .filter(|it| has_same_effects && it[0].len() == it[1].len())
        .flat_map(|it| it[0].iter().zip(it[1]));
    pairs.filter_map(|(old, new)| learn(old.as_ref()?, new.as_ref()?, prover)).flatten().collect()
}

fn over_parameters([before, after]: &[Reading; 2]) -> Option<Rule> {
    Some(Rule { left: before.function()?.clone(), right: after.function()?.clone() })
        .filter(|rule| rule.can_match() && rule.left != rule.right)
}
