//! Proves methods in which idioms were rewritten. The idioms are laws, so they are applied to the first side too.

use super::Run;
use super::classes::Judgement;
use super::contents::Contents;
use super::report::{MethodReport, Status};
use crate::files::{Entry, Input};
use crate::optimize::replay_idioms;
use crate::{Error, Inline, Options, Tune, report};
use pegjava_classfile::Name;
use pegjava_compare::Filter;
use rustc_hash::{FxHashMap, FxHashSet};
use std::borrow::Cow;

/// The idioms depend on these options, and the second side does not say which it was made with.
const SETTINGS: [(Tune, Inline); 7] = [
    (Tune::Jit, Inline::Nest),
    (Tune::Jit, Inline::Leaf),
    (Tune::Interpreter, Inline::Nest),
    (Tune::Interpreter, Inline::Leaf),
    (Tune::Jit, Inline::All),
    (Tune::Interpreter, Inline::All),
    (Tune::Jit, Inline::None),
];

/// A method's file, name and descriptor.
type Key = (String, &'static str, &'static str);

/// Selects whole classes.
struct Only(FxHashSet<Name>);

impl Filter for Only {
    fn includes(&self, class: Name, _: Option<Name>) -> bool {
        self.0.contains(&class)
    }

    fn excludes(&self, _: Name, _: Option<Name>) -> bool {
        false
    }
}

impl Run<'_> {
    /// The first of `sides` is what `before` holds.
    pub(super) fn prove_with_idioms(
        &self,
        before: &Input,
        [old, new]: [&Contents; 2],
        methods: &mut [MethodReport],
    ) -> Result<(), Error> {
        let mut earlier = FxHashSet::default();
        for (tune, inline) in SETTINGS {
            let open = methods
                .iter_mut()
                .filter(|it| it.status == Status::Unknown && it.may_hold_idioms);
            let mut open: FxHashMap<Key, _> = open
                .map(|it| ((it.file(), it.name, it.descriptor), it))
                .collect();
            if open.is_empty() {
                break;
            }
            let names: Vec<_> = open
                .values()
                .map(|it| [it.class, it.name, it.descriptor])
                .collect();
            let options = Options {
                tune,
                inline,
                progress: false,
                html: None,
                ..self.options.clone()
            };
            let (rewritten, changes) = replay_idioms(
                &before.classes,
                old.libraries()?,
                &names,
                &options,
                self.dependencies,
            )?;
            if changes
                .replaced
                .values()
                .all(|bytes| earlier.contains(bytes))
            {
                continue;
            }
            earlier.extend(changes.replaced.values().cloned());
            let mut middle = old.clone();
            for file in &mut middle.classes {
                if let Some(bytes) = changes.replaced.get(&file.position) {
                    *file = Cow::Owned(Entry {
                        name: file.name.clone(),
                        position: file.position,
                        bytes: bytes.clone(),
                    });
                }
            }
            let changed: Vec<_> = rewritten
                .methods
                .into_iter()
                .filter(|it| it.status == report::Status::Optimized)
                .collect();
            let only = Only(changed.iter().map(|it| it.class.into()).collect());
            let judgement = self.judge_classes([&middle, new], &only, &mut Vec::new())?;
            let identical = identical_methods(&judgement);
            let proved = judgement.methods.iter().filter(|it| it.status.is_proved());
            let proved: FxHashMap<Key, _> = proved
                .map(|it| ((it.file(), it.name, it.descriptor), it))
                .collect();
            for change in &changed {
                let file = change
                    .entry
                    .clone()
                    .unwrap_or_else(|| format!("{}.class", change.class));
                let has_added = change
                    .calls_added
                    .iter()
                    .all(|name| identical.contains(&(file.clone(), *name)));
                let key = (file, change.name, change.descriptor);
                if has_added
                    && let Some(verdict) = proved.get(&key)
                    && let Some(method) = open.get_mut(&key)
                {
                    self.record_proof(method, change, verdict);
                }
            }
        }
        Ok(())
    }

    /// `change` took the first side to code that `verdict` proves equivalent to the second.
    fn record_proof(
        &self,
        method: &mut MethodReport,
        change: &report::MethodReport,
        verdict: &MethodReport,
    ) {
        let step = |site: &report::SiteReport| {
            format!("{}: before, at instruction {}", site.rule, site.instruction)
        };
        let steps = change
            .sites
            .iter()
            .filter(|it| it.declined.is_none() && self.options.proof)
            .map(step);
        method.proof = steps.chain(verdict.proof.iter().cloned()).collect();
        method.laws = change.laws.iter().chain(&verdict.laws).cloned().collect();
        method.rules = change.rules.iter().chain(&verdict.rules).cloned().collect();
        method.status = Status::Equivalent;
        method.stop = "idioms";
        method.reason = None;
        method.parts_at = None;
        method.breaks_linking = false;
        method.content = None;
    }
}

/// By file and name: the methods that both sides declare alike, with the same code in every overload.
fn identical_methods(judgement: &Judgement) -> FxHashSet<(String, &'static str)> {
    let members = judgement
        .differences
        .iter()
        .filter_map(|it| Some((it.entry.as_str(), it.member.as_deref()?)));
    let redeclared: FxHashSet<_> = members.collect();
    let (alike, others): (Vec<_>, Vec<_>) = judgement.methods.iter().partition(|method| {
        let is_redeclared = redeclared.contains(&(
            &method.file(),
            &format!("{}{}", method.name, method.descriptor),
        ));
        method.status == Status::Identical && method.renamed_to.is_none() && !is_redeclared
    });
    let mut identical: FxHashSet<_> = alike
        .into_iter()
        .map(|method| (method.file(), method.name))
        .collect();
    for method in others {
        identical.remove(&(method.file(), method.name));
    }
    identical
}
