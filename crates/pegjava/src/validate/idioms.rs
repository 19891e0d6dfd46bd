//! Proves methods in which idioms were rewritten.
//!
//! The idioms are laws, so they are applied to the first side too. That gives a program in the
//! middle, with a certificate for each changed method, and that program is compared with the
//! second.

use super::Run;
use super::contents::Contents;
use super::report::{MethodReport, Status};
use crate::files::{ClassPath, Entry, Input};
use crate::{Error, rules};
use pegjava_changes::{Enabled, OffLimits, Prepared, Request, with_input};
use pegjava_classfile::{Class, Method, Name};
use pegjava_compare::{Filter, IDIOM_SETTINGS, Rewriter, Rewrites};
use pegjava_program::Library;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use std::borrow::Cow;

/// A method's file, name and descriptor.
type Key = (String, &'static str, &'static str);

/// The methods that have no proof yet, and that may hold idioms.
type Open<'m> = FxHashMap<Key, &'m mut MethodReport>;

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

fn key_of(method: &MethodReport) -> Key {
    (method.file(), method.name, method.descriptor)
}

impl Run<'_> {
    /// The first of `sides` is what `before` holds.
    pub(super) fn prove_with_idioms(
        &self,
        before: &Input,
        sides: [&Contents; 2],
        methods: &mut [MethodReport],
    ) -> Result<(), Error> {
        // Reports tell files apart by name alone, so a name that several entries have is left out.
        let mut counts = FxHashMap::<&str, usize>::default();
        for file in &before.classes {
            *counts.entry(&file.name).or_default() += 1;
        }
        let unproved = methods.iter_mut().filter(|method| {
            method.status == Status::Unknown
                && method.may_hold_idioms
                && counts.get(method.file().as_str()) == Some(&1)
        });
        let mut open: Open = unproved.map(|method| (key_of(method), method)).collect();
        if open.is_empty() {
            return Ok(());
        }
        let files: Vec<_> = before.classes.iter().map(|file| &file.bytes[..]).collect();
        let classes = ClassPath::new(
            self.dependencies,
            &before.classes,
            sides[0].libraries()?,
            &mut Vec::new(),
        );
        let off_limits = if self.options.app {
            OffLimits::find_in_application(&files)
        } else {
            OffLimits::find(&files)
        };
        let prepared = Prepared {
            files: &files,
            classes: &classes,
            library: &Library::new(&Default::default(), &[], &classes, &files, &mut Vec::new()),
            off_limits: &off_limits,
            is_excluded: &|_| false,
        };
        let mut tried = FxHashSet::default();
        let settings = [false, true]
            .into_iter()
            .flat_map(|is_sampled| IDIOM_SETTINGS.map(|setting| (is_sampled, setting)));
        for (is_sampled, (tune, inline)) in settings {
            if open.is_empty() {
                break;
            }
            let enabled = Enabled::only_idioms(Request {
                tune,
                inline,
                ..rules::request(self.options)
            });
            let rewrites =
                self.apply_idioms(prepared, &enabled, is_sampled, &before.classes, &open);
            if rewrites.values().all(|class| tried.contains(class.bytes())) {
                continue;
            }
            tried.extend(rewrites.values().map(|class| class.bytes().to_vec()));
            self.prove_from_middle(sides, &rewrites, &mut open)?;
        }
        Ok(())
    }

    /// Applies the idioms to the `open` methods, whatever they gain.
    fn apply_idioms(
        &self,
        prepared: Prepared,
        enabled: &Enabled,
        is_sampled: bool,
        files: &[Entry],
        open: &Open,
    ) -> Rewrites {
        let open_files: FxHashSet<_> = open.keys().map(|(file, ..)| file).collect();
        with_input(prepared, enabled, |input, _| {
            let rewriter = Rewriter {
                input,
                enabled,
                is_sampled,
                off_limits: prepared.off_limits,
                effort: self.options.effort,
                records_steps: self.options.proof,
            };
            let rewrite = |file: &Entry| {
                let is_open = |method: &Method| {
                    open.contains_key(&(
                        file.name.clone(),
                        method.name.as_str(),
                        method.descriptor.as_str(),
                    ))
                };
                let written = rewriter.rewrite(&Class::parse(&file.bytes).ok()?, is_open)?;
                Some((file.name.clone(), written))
            };
            files
                .par_iter()
                .filter(|file| open_files.contains(&file.name))
                .filter_map(rewrite)
                .collect()
        })
    }

    /// Compares the first side, with `rewrites` in it, to the second. The methods that this proves
    /// leave `open`.
    fn prove_from_middle(
        &self,
        sides: [&Contents; 2],
        rewrites: &Rewrites,
        open: &mut Open,
    ) -> Result<(), Error> {
        let [before, after] = sides;
        let mut middle = before.clone();
        for file in &mut middle.classes {
            if let Some(written) = rewrites.get(&file.name) {
                assert!(
                    written.replaces(&file.bytes),
                    "a name stands for one class file"
                );
                *file = Cow::Owned(Entry {
                    name: file.name.clone(),
                    position: file.position,
                    bytes: written.bytes().to_vec(),
                });
            }
        }
        let rewritten = open
            .values()
            .filter(|method| rewrites.contains_key(&method.file()));
        let only = Only(rewritten.map(|method| method.class.into()).collect());
        let judgement = self.judge_classes([&middle, after], &only, rewrites, &mut Vec::new())?;
        for proved in judgement.methods {
            if proved.status == Status::Equivalent
                && let Some(method) = open.remove(&key_of(&proved))
            {
                *method = MethodReport {
                    code: method.code.take(),
                    ..proved
                };
            }
        }
        Ok(())
    }
}
