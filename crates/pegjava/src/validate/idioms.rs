//! Proves methods in which idioms were rewritten.
//!
//! The idioms are laws, so they are applied to the first side too. That gives a program in the
//! middle, with a certificate for each changed method, and that program is compared with the
//! second.
//!
//! An idiom may only have applied once rules had changed the method. For the methods that are still
//! open at the end, the optimizer's search proposes the program in the middle.

use super::Run;
use super::contents::Contents;
use super::report::{MethodReport, Status};
use crate::files::{ClassPath, Entry, Input};
use crate::{Error, rules};
use pegjava_certify::WrittenClass;
use pegjava_changes::{Enabled, Inline, OffLimits, Prepared, Request, Tune, with_input};
use pegjava_classfile::{Class, Method, Name};
use pegjava_compare::{Filter, IDIOM_SETTINGS, Rewriter, Rewrites};
use pegjava_optimize::{Harness, Settings, Timings, certified_class};
use pegjava_program::Library;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use std::borrow::Cow;

/// The options under which the optimizer's search is asked for a program in the middle.
const SEARCHED_SETTINGS: [(Tune, Inline); 3] = [
    (Tune::Jit, Inline::Nest),
    (Tune::Jit, Inline::Leaf),
    (Tune::Interpreter, Inline::Nest),
];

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

/// Lets `rewrite` change the `open` methods of each class that has some.
fn rewrite_each(
    files: &[Entry],
    open: &Open,
    rewrite: impl Fn(&Class, &dyn Fn(&Method) -> bool) -> Option<WrittenClass> + Sync,
) -> Rewrites {
    let open_files: FxHashSet<_> = open.keys().map(|(file, ..)| file).collect();
    let rewrite_file = |file: &Entry| {
        let is_open = |method: &Method| {
            open.contains_key(&(
                file.name.clone(),
                method.name.as_str(),
                method.descriptor.as_str(),
            ))
        };
        Some((
            file.name.clone(),
            rewrite(&Class::parse(&file.bytes).ok()?, &is_open)?,
        ))
    };
    files
        .par_iter()
        .filter(|file| open_files.contains(&file.name))
        .filter_map(rewrite_file)
        .collect()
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
            library: &Library::new(&Default::default(), &[], &classes, &mut Vec::new()),
            off_limits: &off_limits,
            is_excluded: &|_| false,
        };
        let mut tried = FxHashSet::default();
        let settings = [false, true]
            .into_iter()
            .flat_map(|is_sampled| IDIOM_SETTINGS.map(|setting| (is_sampled, setting)));
        let mut try_middle = |rewrites: Rewrites, open: &mut Open| {
            if rewrites.values().all(|class| tried.contains(class.bytes())) {
                return Ok(());
            }
            tried.extend(rewrites.values().map(|class| class.bytes().to_vec()));
            self.prove_from_middle(sides, &rewrites, open)
        };
        let request = |tune, inline| Request {
            tune,
            inline,
            java_rules: &self.enabled.java_rules,
            ..rules::request(self.options)
        };
        for (is_sampled, (tune, inline)) in settings {
            if open.is_empty() {
                return Ok(());
            }
            let enabled = Enabled::only_idioms(request(tune, inline));
            let rewrites =
                self.apply_idioms(prepared, &enabled, is_sampled, &before.classes, &open);
            try_middle(rewrites, &mut open)?;
        }
        if open.is_empty() {
            return Ok(());
        }
        let loaded = rules::load(&self.options.axioms, self.options, &self.paths)?;
        for (tune, inline) in SEARCHED_SETTINGS {
            if open.is_empty() {
                break;
            }
            let enabled = rules::enabled_by(request(tune, inline), loaded.clone())?;
            // The setting chooses among the rules, and they decide how members are described.
            let library = &Library::new(
                &enabled.rules,
                &enabled.declarations,
                &classes,
                &mut Vec::new(),
            );
            let rewrites = self.search(
                Prepared {
                    library,
                    ..prepared
                },
                &enabled,
                &before.classes,
                &open,
            );
            try_middle(rewrites, &mut open)?;
        }
        Ok(())
    }

    /// Optimizes the `open` methods.
    fn search(
        &self,
        prepared: Prepared,
        enabled: &Enabled,
        files: &[Entry],
        open: &Open,
    ) -> Rewrites {
        let settings = Settings {
            enabled,
            effort: self.options.effort,
            off_limits: prepared.off_limits,
            is_included: &|_| true,
            is_excluded: &|_| false,
            is_in_trial: &|_| true,
            samples: None,
            keeps_listings: false,
            harness: Harness::default(),
            timings: &Timings::default(),
        };
        with_input(prepared, enabled, |input, classes| {
            let run = pegjava_optimize::Run::new(input, classes, settings);
            rewrite_each(files, open, |class, is_open| {
                certified_class(&run, class, is_open)
            })
        })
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
        with_input(prepared, enabled, |input, _| {
            let rewriter = Rewriter {
                input,
                enabled,
                is_sampled,
                off_limits: prepared.off_limits,
                effort: self.options.effort,
                records_steps: self.options.proof,
            };
            rewrite_each(files, open, |class, is_open| {
                rewriter.rewrite(class, is_open)
            })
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
        let judgement =
            self.judge_classes([&middle, after], &only, rewrites, &[], &mut Vec::new())?;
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
