//! `validate -o`: puts back what is not proved, until the result validates.
//!
//! A method goes back alone if the new class can hold it. If that is not enough, its whole nest goes back.

use super::Run;
use super::contents::{Contents, Resource};
use super::report::{Findings, MethodReport, Status};
use crate::Error;
use crate::files::{Changes, Entry, Input, is_library};
use pegjava_classfile::{Insn, Name, PoolAdditions, SwitchStyle, assemble, splice};
use pegjava_compare::{Filter, nest_of};
use pegjava_program::Unit;
use rustc_hash::{FxHashMap, FxHashSet};
use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};

/// The position of a class that only the first side had.
const ADDED: usize = usize::MAX;

/// The output so far.
struct Mix<'m, 'a> {
    old: &'m Contents<'a>,
    contents: Contents<'a>,
    /// By file, name and descriptor.
    methods_back: FxHashSet<(String, &'static str, &'static str)>,
    nests_back: FxHashSet<String>,
}

/// The user's selection, with the methods that have gone back although they were left out.
struct Widened<'s> {
    selection: &'s dyn Filter,
    /// By class and name.
    added: FxHashSet<(Name, Name)>,
}

impl Widened<'_> {
    fn has_added(&self, class: Name, member: Option<Name>) -> bool {
        member.is_some_and(|member| self.added.contains(&(class, member)))
    }
}

impl Filter for Widened<'_> {
    fn includes(&self, class: Name, member: Option<Name>) -> bool {
        self.selection.includes(class, member) || self.has_added(class, member)
    }

    fn excludes(&self, class: Name, member: Option<Name>) -> bool {
        self.selection.excludes(class, member) && !self.has_added(class, member)
    }
}

impl Run<'_> {
    /// Marks in `findings` what went back. Returns how to change the second side, and the findings for the result.
    pub(super) fn restore<'a>(
        &self,
        before: &Input,
        [old, new]: [&Contents<'a>; 2],
        findings: &mut Findings,
    ) -> Result<(Changes, Findings), Error> {
        // The output has no signature.
        let contents = Contents {
            broken_signature: None,
            ..new.clone()
        };
        let mut mix = Mix {
            old,
            contents,
            methods_back: FxHashSet::default(),
            nests_back: FxHashSet::default(),
        };
        let mut current = findings.clone();
        let mut compared = Widened {
            selection: &self.selection,
            added: FxHashSet::default(),
        };
        loop {
            let is_unproved = |it: &&MethodReport| {
                it.fails || it.status == Status::Unknown && !self.policy.accepts(it)
            };
            let methods_before = mix.methods_back.len();
            let unproved = current.methods.iter().filter(is_unproved);
            compared
                .added
                .extend(unproved.map(|it| (Name::from(it.class), Name::from(it.name))));
            let mut nests = mix.put_back_methods(current.methods.iter().filter(is_unproved));
            let failing = current.differences.iter().filter(|it| it.fails);
            nests.extend(failing.map(|it| nest_of(&it.difference.entry).to_owned()));
            nests.retain(|nest| !mix.nests_back.contains(nest));
            if nests.is_empty() && mix.methods_back.len() == methods_before {
                break;
            }
            mix.put_back_nests(nests, new);
            current = self.compare(before, [old, &mix.contents], &compared, &mut Vec::new())?;
        }
        for method in findings
            .methods
            .iter_mut()
            .filter(|method| method.status != Status::Identical)
        {
            method.put_back = mix.nests_back.contains(nest_of(&method.file()))
                || mix
                    .methods_back
                    .contains(&(method.file(), method.name, method.descriptor));
        }
        Ok((changes_between(new, mix.contents)?, current))
    }
}

impl Mix<'_, '_> {
    /// Returns the nests of those methods that cannot go back alone, or that have done so in vain.
    fn put_back_methods<'r>(
        &mut self,
        methods: impl Iterator<Item = &'r MethodReport>,
    ) -> BTreeSet<String> {
        let mut by_file: BTreeMap<String, Vec<&MethodReport>> = BTreeMap::new();
        for method in methods {
            by_file.entry(method.file()).or_default().push(method);
        }
        let originals: FxHashMap<_, _> = self
            .old
            .classes
            .iter()
            .map(|file| (file.name.as_str(), file))
            .collect();
        // Of entries with one name, the JVM takes the last.
        for file in self.contents.classes.iter_mut().rev() {
            let Some(methods) = by_file.get(&file.name) else {
                continue;
            };
            let keys: Vec<_> = methods
                .iter()
                .map(|it| (file.name.clone(), it.name, it.descriptor))
                .collect();
            if keys.iter().all(|key| !self.methods_back.contains(key))
                && let Some(original) = originals.get(file.name.as_str())
                && let Some(bytes) = with_methods_of(original, file, methods)
            {
                by_file.remove(&file.name);
                self.methods_back.extend(keys);
                file.to_mut().bytes = bytes;
            }
        }
        by_file
            .keys()
            .map(|file| nest_of(file).to_owned())
            .collect()
    }

    /// A resource is a nest of its own.
    fn put_back_nests(&mut self, nests: BTreeSet<String>, new: &Contents) {
        let positions: FxHashMap<_, _> = new
            .classes
            .iter()
            .map(|file| (&file.name, file.position))
            .collect();
        self.contents
            .classes
            .retain(|file| !nests.contains(nest_of(&file.name)));
        for file in self
            .old
            .classes
            .iter()
            .filter(|file| nests.contains(nest_of(&file.name)))
        {
            let position = positions.get(&file.name).copied().unwrap_or(ADDED);
            self.contents.classes.push(Cow::Owned(Entry {
                position,
                ..Entry::clone(file)
            }));
        }
        self.contents
            .resources
            .retain(|resource| !nests.contains(resource.name()));
        self.contents.resources.extend(
            self.old
                .resources
                .iter()
                .filter(|it| nests.contains(it.name()))
                .cloned(),
        );
        self.nests_back.extend(nests);
    }
}

/// The new class with the old code of `methods`. `None` if it lacks a method, or a bootstrap method for one.
fn with_methods_of(old: &Entry, new: &Entry, methods: &[&MethodReport]) -> Option<Vec<u8>> {
    let (old, new) = (
        Unit::parse(&old.name, &old.bytes).ok()?,
        Unit::parse(&new.name, &new.bytes).ok()?,
    );
    let (mut pool, mut codes) = (PoolAdditions::new(&new.class.pool), Vec::new());
    for report in methods {
        let (descriptor, new_name) = (
            Name::from(report.descriptor),
            report.renamed_to.unwrap_or(report.name),
        );
        let mut body = old
            .body(old.class.method(report.name.into(), descriptor)?)
            .ok()?
            .clone();
        for insn in &mut body.insns {
            match insn {
                Insn::InvokeDynamic(site) => {
                    let bootstrap = old.bootstraps.get(usize::from(site.bootstrap))?;
                    site.bootstrap = new
                        .bootstraps
                        .iter()
                        .position(|it| it == bootstrap)?
                        .try_into()
                        .ok()?;
                }
                Insn::Const(pegjava_classfile::Constant::Linked { .. }) => return None,
                _ => {}
            }
        }
        let position = new.class.methods.iter().position(|it| {
            it.name == new_name && it.descriptor == descriptor && it.code().is_some()
        })?;
        codes.push((
            position,
            assemble(
                &body,
                &new.class.methods[position],
                &mut pool,
                SwitchStyle::Fastest,
            )
            .ok()?
            .attribute,
        ));
    }
    Some(splice(
        &new.class,
        &pool,
        &codes
            .iter()
            .map(|(position, code)| (*position, &code[..]))
            .collect::<Vec<_>>(),
    ))
}

fn changes_between(input: &Contents, output: Contents) -> Result<Changes, Error> {
    let mut changes = Changes::default();
    let mut lost_classes: FxHashMap<_, _> = input
        .classes
        .iter()
        .map(|file| (file.position, &file.bytes))
        .collect();
    for file in output.classes {
        match lost_classes.remove(&file.position) {
            Some(bytes) if *bytes == file.bytes => {}
            Some(_) => {
                _ = changes
                    .replaced
                    .insert(file.position, file.into_owned().bytes)
            }
            None => changes
                .added
                .push((file.name.clone(), file.into_owned().bytes)),
        }
    }
    let mut lost: FxHashMap<&str, Vec<_>> = FxHashMap::default();
    for resource in input.resources.iter().rev() {
        lost.entry(resource.name()).or_default().push(resource);
    }
    for resource in &output.resources {
        // A nested jar that has been compressed is written anew.
        let fits = |known: &mut &Resource| {
            known.listed.is_stored >= resource.listed.is_stored || !is_library(known.name())
        };
        match lost
            .get_mut(resource.name())
            .and_then(|namesakes| namesakes.pop_if(fits))
        {
            Some(known) if known.hash == resource.hash => {}
            Some(known) => {
                _ = changes
                    .replaced
                    .insert(known.listed.position, resource.load()?.bytes)
            }
            None => changes
                .added
                .push((resource.name().into(), resource.load()?.bytes)),
        }
    }
    changes.removed.extend(lost_classes.into_keys());
    changes.removed.extend(
        lost.into_values()
            .flatten()
            .map(|resource| resource.listed.position),
    );
    Ok(changes)
}
