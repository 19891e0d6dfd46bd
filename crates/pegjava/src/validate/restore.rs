//! `validate -o`: puts back what is not proved, until the result validates.
//!
//! A method goes back alone if the new class can hold it. If that is not enough, its whole nest goes back.

use super::Run;
use super::report::{Findings, MethodReport, Status};
use crate::Error;
use crate::files::{Changes, Entry};
use pegjava_classfile::{Insn, Name, PoolAdditions, SwitchStyle, assemble, splice};
use pegjava_compare::Unit;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::{BTreeMap, BTreeSet};

/// The position of an entry that only the first side had.
const ADDED: usize = usize::MAX;

/// A class's nest, by its file: the same up to the first `$` of its name. A resource is alone.
fn nest_of(file: &str) -> &str {
    let Some(class) = file.strip_suffix(".class") else { return file };
    let start = class.rfind('/').map_or(0, |slash| slash + 1);
    let dollar = class[start..].match_indices('$').map(|it| it.0).find(|&at| at > 0);
    &class[..dollar.map_or(class.len(), |at| start + at)]
}

impl Run<'_> {
    /// Marks in `findings` what went back. Returns how to change the second side, and the findings for the result.
    pub(super) fn restore(
        &self,
        [old, new]: [&[Entry]; 2],
        findings: &mut Findings,
    ) -> Result<(Changes, Findings), Error> {
        let originals: FxHashMap<_, _> = old.iter().map(|file| (file.name.as_str(), file)).collect();
        let (mut files, mut methods_back, mut nests_back) = (new.to_vec(), FxHashSet::default(), FxHashSet::default());
        let mut current = findings.clone();
        loop {
            let mut nests: BTreeSet<_> = current
                .differences
                .iter()
                .filter(|it| it.fails)
                .map(|it| nest_of(&it.difference.entry).to_owned())
                .collect();
            let mut by_file = BTreeMap::<_, Vec<_>>::new();
            let is_unproved = |it: &&MethodReport| it.fails || it.status == Status::Unknown && !self.policy.accepts(it);
            current
                .methods
                .iter()
                .filter(is_unproved)
                .for_each(|method| by_file.entry(method.file()).or_default().push(method));
            let mut has_changed = false;
            for (name, methods) in by_file {
                let is_first_try = methods.iter().all(|it| methods_back.insert((it.class, it.name, it.descriptor)));
                let file = files.iter_mut().find(|file| file.name == name).filter(|_| is_first_try);
                match file
                    .and_then(|file| Some((with_methods_of(originals.get(name.as_str())?, file, &methods)?, file)))
                {
                    Some((bytes, file)) => (file.bytes, has_changed) = (bytes, true),
                    None => _ = nests.insert(nest_of(&name).into()),
                }
            }
            nests.retain(|nest| nests_back.insert(nest.clone()));
            if nests.is_empty() && !has_changed {
                break;
            }
            let positions: FxHashMap<_, _> = new.iter().map(|file| (&file.name, file.position)).collect();
            files.retain(|file| !nests.contains(nest_of(&file.name)));
            let returning = old.iter().filter(|file| nests.contains(nest_of(&file.name)));
            files.extend(
                returning.map(|file| Entry {
                    position: positions.get(&file.name).copied().unwrap_or(ADDED),
                    ..file.clone()
                }),
            );
            current = self.compare([old, &files], &mut Vec::new())?;
        }
        for method in findings.methods.iter_mut().filter(|method| method.status != Status::Identical) {
            method.put_back = methods_back.contains(&(method.class, method.name, method.descriptor))
                || nests_back.contains(nest_of(&method.file()));
        }
        Ok((changes_between(new, files), current))
    }
}

/// The new class with the old code of `methods`. `None` if it lacks a method, or a bootstrap method for one.
fn with_methods_of(old: &Entry, new: &Entry, methods: &[&MethodReport]) -> Option<Vec<u8>> {
    let (old, new) = (Unit::parse(&old.name, &old.bytes).ok()?, Unit::parse(&new.name, &new.bytes).ok()?);
    let (mut pool, mut codes) = (PoolAdditions::new(&new.class.pool), Vec::new());
    for report in methods {
        let (descriptor, new_name) = (Name::from(report.descriptor), report.renamed_to.unwrap_or(report.name));
        let mut body = old.body(old.class.method(report.name.into(), descriptor)?).ok()?.clone();
        for insn in &mut body.insns {
            match insn {
                Insn::InvokeDynamic(site) => {
                    let bootstrap = old.bootstraps.get(usize::from(site.bootstrap))?;
                    site.bootstrap = new.bootstraps.iter().position(|it| it == bootstrap)?.try_into().ok()?;
                }
                Insn::Const(pegjava_classfile::Constant::Linked { .. }) => return None,
                _ => {}
            }
        }
        let position = new
            .class
            .methods
            .iter()
            .position(|it| it.name == new_name && it.descriptor == descriptor && it.code().is_some())?;
        codes.push((
            position,
            assemble(&body, &new.class.methods[position], &mut pool, SwitchStyle::Fastest).ok()?.attribute,
        ));
    }
    Some(splice(&new.class, &pool, &codes.iter().map(|(position, code)| (*position, &code[..])).collect::<Vec<_>>()))
}

fn changes_between(input: &[Entry], output: Vec<Entry>) -> Changes {
    let mut lost: FxHashMap<_, _> = input.iter().map(|file| (file.position, &file.bytes)).collect();
    let mut changes = Changes::default();
    for file in output {
        match lost.remove(&file.position) {
            Some(bytes) if *bytes == file.bytes => {}
            Some(_) => _ = changes.replaced.insert(file.position, file.bytes),
            None => changes.added.push((file.name, file.bytes)),
        }
    }
    Changes { removed: lost.into_keys().collect(), ..changes }
}
