//! `-o`: chooses the symbols that get their first version back, and validates the result.
//!
//! The choice is only a guess. What makes the output safe is that it is read and validated again,
//! and that whatever still fails is then put back too. The last resort is the first module itself.

use super::pair::Pair;
use super::{Comparison, Run, splice};
use crate::validate::report::Findings;
use pegjava_llvm_ir::{ConstantKind, GlobalRef, Module, Name};
use rustc_hash::{FxHashMap, FxHashSet};

/// How often the output is put together before the first module is taken instead.
const MOST_ROUNDS: usize = 8;

/// The output, and what its validation found.
pub(super) struct Restored {
    pub text: String,
    pub findings: Findings,
}

impl Run<'_> {
    /// Makes the output, and marks what it puts back in the findings of `first`.
    pub(super) fn restore(
        &self,
        pair: &Pair,
        first: &mut Comparison,
        warnings: &mut Vec<String>,
    ) -> Restored {
        let mut choice = Choice::new(pair, first);
        let outcome = self.mix(pair, &first.findings, &mut choice);
        for entry in &mut first.findings.methods {
            let is_chosen = outcome.is_err() || choice.names.contains(&Name::from(entry.name));
            entry.put_back = is_chosen && !pair.same_code.contains(&Name::from(entry.name));
        }
        outcome.unwrap_or_else(|cause| {
            warnings.push(format!("the output is all of BEFORE, since {cause}"));
            let before = pair.modules[0];
            let findings = self
                .compare(&Pair::new([before, before]), &mut Vec::new())
                .findings;
            Restored {
                text: before.source.clone(),
                findings,
            }
        })
    }

    fn mix(&self, pair: &Pair, first: &Findings, choice: &mut Choice) -> Result<Restored, String> {
        let [before, after] = pair.modules;
        let mut failing = failing_symbols(first)?;
        if failing.is_empty() {
            return Ok(Restored {
                text: after.source.clone(),
                findings: first.clone(),
            });
        }
        for _ in 0..MOST_ROUNDS {
            if !choice.add(failing) {
                break;
            }
            let mixed = Module::parse(splice::put_back(pair, &choice.names)).map_err(|error| {
                format!("the mix of the two is not well formed: {}", error.message)
            })?;
            let findings = self
                .compare(&Pair::new([before, &mixed]), &mut Vec::new())
                .findings;
            failing = failing_symbols(&findings)?;
            if failing.is_empty() {
                return Ok(Restored {
                    text: mixed.source,
                    findings,
                });
            }
        }
        Err("no mix of the two could be proved".into())
    }
}

/// The symbols whose findings fail. A failing difference in the whole module is an error.
fn failing_symbols(findings: &Findings) -> Result<Vec<Name>, String> {
    let mut names = Vec::new();
    for entry in findings.methods.iter().filter(|it| it.fails) {
        names.push(entry.name.into());
    }
    for report in findings.differences.iter().filter(|it| it.fails) {
        match report.difference.entry.strip_prefix('@') {
            Some(name) => names.push(name.into()),
            None => {
                return Err(format!(
                    "the modules differ as a whole: {}",
                    report.difference.detail
                ));
            }
        }
    }
    Ok(names)
}

/// The symbols that the output has as the first module does, or lacks if that does.
struct Choice<'a> {
    pair: &'a Pair<'a>,
    names: FxHashSet<Name>,
    /// The symbols that must be put back along with each one.
    dependents: FxHashMap<Name, Vec<Name>>,
    /// The symbols that the first version of a user cannot use as they are in the second module.
    unusable: FxHashSet<Name>,
}

impl<'a> Choice<'a> {
    fn new(pair: &'a Pair<'a>, first: &Comparison) -> Self {
        let mut dependents: FxHashMap<Name, Vec<Name>> = FxHashMap::default();
        for (&caller, verdict) in &first.verdicts {
            for &callee in verdict.relies_on() {
                dependents.entry(callee).or_default().push(caller);
            }
        }
        for user in pair.modules[1].symbols() {
            for used in user
                .uses()
                .into_iter()
                .filter(|&used| users_depend_on_version(pair, used))
            {
                dependents.entry(used).or_default().push(user.symbol().name);
            }
        }
        // Data that comes back must do so for all its users, or it would be split.
        for user in pair.modules[0].symbols() {
            let name = user.symbol().name;
            for used in user.uses() {
                if pair.renamed.contains(&used) && pair.modules[1].lookup(name).is_some() {
                    dependents.entry(used).or_default().push(name);
                }
            }
        }
        // Labels belong to one version of a function, so their users go with it.
        for user in pair.modules.into_iter().flat_map(Module::symbols) {
            user.walk_constants(&mut |constant| {
                if let &ConstantKind::BlockAddress { function, .. } = constant.kind() {
                    dependents
                        .entry(function)
                        .or_default()
                        .push(user.symbol().name);
                    dependents
                        .entry(user.symbol().name)
                        .or_default()
                        .push(function);
                }
            });
        }
        let is_unusable =
            |name: Name| pair.has_new_interface(name) || pair.modules[1].lookup(name).is_none();
        let mut unusable: FxHashSet<_> = pair.names().filter(|&name| is_unusable(name)).collect();
        unusable.extend(
            pair.changes
                .iter()
                .filter(|it| it.affects_users)
                .filter_map(|it| it.symbol),
        );
        Choice {
            pair,
            names: FxHashSet::default(),
            dependents,
            unusable,
        }
    }

    /// Adds symbols with all that must go with them, and says whether any was new.
    fn add(&mut self, mut pending: Vec<Name>) -> bool {
        let known = self.names.len();
        while let Some(name) = pending.pop() {
            if !self.names.insert(name) {
                continue;
            }
            pending.extend(self.dependents.get(&name).into_iter().flatten());
            let uses = self.pair.modules[0].lookup(name).map(GlobalRef::uses);
            pending.extend(
                uses.into_iter()
                    .flatten()
                    .filter(|it| self.unusable.contains(it)),
            );
        }
        self.names.len() > known
    }
}

/// Whether code of the second module may be wrong with the first version of a symbol, even where no
/// proof says that it relies on the second.
fn users_depend_on_version(pair: &Pair, name: Name) -> bool {
    match pair.symbols(name) {
        [Some(GlobalRef::Function(_)), Some(GlobalRef::Function(_))] => {
            pair.has_new_interface(name)
        }
        _ => true,
    }
}
