//! `validate -o`: puts back what is not proved, until the result validates.
//!
//! A method goes back alone if the new class can hold it. If that is not enough, its whole nest
//! goes back.

use super::contents::{Contents, Resource};
use super::report::{Findings, MethodReport, Status};
use super::run::Run;
use crate::Error;
use crate::files::{Changes, Entry, Input, is_library};
use pegjava_classfile::{Constant, Insn, Name, PoolAdditions, SwitchStyle, assemble, splice};
use pegjava_compare::{Filter, nest_of};
use pegjava_program::Unit;
use rustc_hash::{FxHashMap, FxHashSet};
use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};

/// The position of a class that only the first side had.
const ADDED: usize = usize::MAX;

/// Names one version of a method. A multi-release jar may have several.
#[derive(PartialEq, Eq, Hash)]
struct MethodKey {
    file: String,
    name: &'static str,
    descriptor: &'static str,
}

impl MethodKey {
    fn of(method: &MethodReport) -> MethodKey {
        MethodKey {
            file: method.file(),
            name: method.name,
            descriptor: method.descriptor,
        }
    }
}

/// The output so far.
struct Mix<'m, 'a> {
    old: &'m Contents<'a>,
    contents: Contents<'a>,
    /// The methods that have gone back alone.
    methods_back: FxHashSet<MethodKey>,
    /// The nests and resources that have gone back whole.
    nests_back: FxHashSet<String>,
}

/// The user's selection, with the methods that have gone back although they were left out.
struct Widened<'s> {
    selection: &'s dyn Filter,
    /// The class and the name of each method that was left out.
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
    /// Puts back what fails, and marks that in `findings`. Returns how to change the second side,
    /// and the findings for the result.
    pub(super) fn restore<'a>(
        &self,
        before: &Input,
        sides: [&Contents<'a>; 2],
        findings: &mut Findings,
    ) -> Result<(Changes, Findings), Error> {
        let [old, new] = sides;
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
            let unproved: Vec<_> = current
                .methods
                .iter()
                .filter(|method| self.must_go_back(method))
                .collect();
            for method in &unproved {
                compared
                    .added
                    .insert((method.class.into(), method.name.into()));
            }
            let methods_before = mix.methods_back.len();
            let mut nests = mix.put_back_methods(&unproved);
            for report in &current.differences {
                if report.fails {
                    nests.insert(nest_of(&report.difference.entry).to_owned());
                }
            }
            nests.retain(|nest| !mix.nests_back.contains(nest));
            // Nothing goes back twice, so the rounds come to an end.
            if nests.is_empty() && mix.methods_back.len() == methods_before {
                break;
            }
            mix.put_back_nests(nests, new);
            current = self.compare(before, [old, &mix.contents], &compared, &mut Vec::new())?;
        }
        for method in &mut findings.methods {
            if method.status != Status::Identical {
                method.put_back = mix.has_put_back(method);
            }
        }
        Ok((changes_between(new, mix.contents)?, current))
    }

    /// Whether the output may not keep the method. One without a proof goes back even if
    /// `--fail-on` lets it pass.
    fn must_go_back(&self, method: &MethodReport) -> bool {
        method.fails || method.status == Status::Unknown && !self.policy.accepts(method)
    }
}

impl Mix<'_, '_> {
    fn has_put_back(&self, method: &MethodReport) -> bool {
        let key = MethodKey::of(method);
        self.nests_back.contains(nest_of(&key.file)) || self.methods_back.contains(&key)
    }

    /// Puts methods back alone. Returns the nests of those that cannot go back alone, or that have
    /// done so in vain.
    fn put_back_methods(&mut self, methods: &[&MethodReport]) -> BTreeSet<String> {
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
            let keys: Vec<_> = methods.iter().map(|method| MethodKey::of(method)).collect();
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

    /// Gives these nests the files of the first side. A resource is a nest of its own.
    fn put_back_nests(&mut self, nests: BTreeSet<String>, new: &Contents) {
        let positions: FxHashMap<_, _> = new
            .classes
            .iter()
            .map(|file| (&file.name, file.position))
            .collect();
        self.contents
            .classes
            .retain(|file| !nests.contains(nest_of(&file.name)));
        for file in &self.old.classes {
            if nests.contains(nest_of(&file.name)) {
                let position = positions.get(&file.name).copied().unwrap_or(ADDED);
                let entry = Entry {
                    position,
                    ..Entry::clone(file)
                };
                self.contents.classes.push(Cow::Owned(entry));
            }
        }
        let resources = &mut self.contents.resources;
        resources.retain(|resource| !nests.contains(resource.name()));
        for resource in &self.old.resources {
            if nests.contains(resource.name()) {
                resources.push(resource.clone());
            }
        }
        self.nests_back.extend(nests);
    }
}

/// The new class with the old code of `methods`. `None` if it lacks a method, or a bootstrap method
/// for one.
fn with_methods_of(old: &Entry, new: &Entry, methods: &[&MethodReport]) -> Option<Vec<u8>> {
    let old = Unit::parse(&old.name, &old.bytes).ok()?;
    let new = Unit::parse(&new.name, &new.bytes).ok()?;
    let mut pool = PoolAdditions::new(&new.class.pool);
    let mut codes = Vec::new();
    for report in methods {
        let descriptor = Name::from(report.descriptor);
        let original = old.class.method(report.name.into(), descriptor)?;
        let mut body = old.body(original).ok()?.clone();
        renumber_bootstraps(&mut body.insns, &old, &new)?;

        let new_name = report.renamed_to.unwrap_or(report.name);
        let position = new.class.methods.iter().position(|method| {
            method.name == new_name && method.descriptor == descriptor && method.code().is_some()
        })?;
        let target = &new.class.methods[position];
        let assembled = assemble(&body, target, &mut pool, SwitchStyle::Fastest).ok()?;
        codes.push((position, assembled.attribute));
    }
    let codes: Vec<_> = codes
        .iter()
        .map(|(position, code)| (*position, &code[..]))
        .collect();
    Some(splice(&new.class, &pool, &codes))
}

/// Makes code of the class `old` use the bootstrap methods of `new`. `None` if `new` lacks one, or
/// if the code has a dynamic constant.
fn renumber_bootstraps(insns: &mut [Insn], old: &Unit, new: &Unit) -> Option<()> {
    for insn in insns {
        match insn {
            Insn::InvokeDynamic(site) => {
                let bootstrap = old.bootstraps.get(usize::from(site.bootstrap))?;
                let position = new.bootstraps.iter().position(|other| other == bootstrap)?;
                site.bootstrap = position.try_into().ok()?;
            }
            Insn::Const(Constant::Linked { .. }) => return None,
            _ => {}
        }
    }
    Some(())
}

/// The changes that turn `input` into `output`.
fn changes_between(input: &Contents, output: Contents) -> Result<Changes, Error> {
    let mut changes = Changes::default();
    add_class_changes(&input.classes, output.classes, &mut changes);
    add_resource_changes(&input.resources, &output.resources, &mut changes)?;
    Ok(changes)
}

/// Pairs the classes by their positions.
fn add_class_changes(input: &[Cow<Entry>], output: Vec<Cow<Entry>>, changes: &mut Changes) {
    let mut unpaired: FxHashMap<_, _> = input
        .iter()
        .map(|file| (file.position, &file.bytes))
        .collect();
    for file in output {
        match unpaired.remove(&file.position) {
            Some(bytes) if *bytes == file.bytes => {}
            Some(_) => {
                let file = file.into_owned();
                changes.replaced.insert(file.position, file.bytes);
            }
            None => {
                let file = file.into_owned();
                changes.added.push((file.name, file.bytes));
            }
        }
    }
    changes.removed.extend(unpaired.into_keys());
}

/// Pairs the resources by their names, and those of one name in their order.
fn add_resource_changes(
    input: &[Resource],
    output: &[Resource],
    changes: &mut Changes,
) -> Result<(), Error> {
    let mut unpaired: FxHashMap<&str, Vec<_>> = FxHashMap::default();
    for resource in input.iter().rev() {
        unpaired.entry(resource.name()).or_default().push(resource);
    }
    for resource in output {
        // A nested jar that has been compressed is written anew.
        let must_be_stored = is_library(resource.name()) && resource.listed.is_stored;
        let fits = |known: &mut &Resource| known.listed.is_stored || !must_be_stored;
        let same_name = unpaired.get_mut(resource.name());
        match same_name.and_then(|resources| resources.pop_if(fits)) {
            Some(known) if known.hash == resource.hash => {}
            Some(known) => {
                let bytes = resource.load()?.bytes;
                changes.replaced.insert(known.listed.position, bytes);
            }
            None => {
                let bytes = resource.load()?.bytes;
                changes.added.push((resource.name().into(), bytes));
            }
        }
    }
    for resource in unpaired.into_values().flatten() {
        changes.removed.insert(resource.listed.position);
    }
    Ok(())
}
