//! Loads the rules of a run, and chooses among them.

pub(crate) mod java;
mod javac;
pub(crate) mod packs;

pub(crate) use javac::write_classes;

use crate::files::limits::LARGEST_RULE_FILE;
use crate::files::{ClassNames, read_text};
use crate::{Error, Options};
use pegjava_changes::{Enabled, Request, Tune, UnknownName, listed};
use pegjava_laws::idioms::CACHED_VALUE;
use pegjava_saturate::{Loaded, RuleFile, RuleSet};
use std::cell::LazyCell;
use std::path::{Path, PathBuf};

/// Reads the built-in rules, those of the packs that `options` name, and the rule files among
/// `files`. A wildcard import finds the classes of `inputs`, and of the class path and the JDK of `options`.
pub(crate) fn load(
    files: &[PathBuf],
    options: &Options,
    inputs: &[&Path],
) -> Result<Loaded, Error> {
    let read = |path: &PathBuf| {
        Ok(RuleFile {
            name: path.display().to_string(),
            text: read_text(path, LARGEST_RULE_FILE)?,
        })
    };
    let packs = packs::chosen(options);
    let mut texts: Vec<_> = packs.iter().filter_map(|pack| pack.rule_file()).collect();
    for file in files.iter().filter(|file| !java::is_java(file)) {
        texts.push(read(file)?);
    }
    // Few files have a wildcard, so the classes are only read once one asks for them.
    let names = LazyCell::new(|| ClassNames::open(options, inputs));
    let has_class = |name: &str| names.as_ref().is_ok_and(|names| names.has(name));
    let mut loaded = RuleSet::load_among(&texts, &has_class).map_err(|mistakes| {
        let lines: Vec<_> = mistakes.iter().map(ToString::to_string).collect();
        Error::new(lines.join("\n"))
    })?;
    for pack in packs {
        pack.claim_rules(&mut loaded);
    }
    Ok(loaded)
}

/// The options that say which changes are made, without the rules in Java.
pub(crate) fn request(options: &Options) -> Request<'_> {
    Request {
        tune: options.tune,
        inline: options.inline,
        enable: &options.enable,
        disable: &options.disable,
        java_rules: &[],
        round_trip: options.round_trip,
        is_application: options.app,
    }
}

/// The rules, passes and laws that `options` switch on, for a command on `inputs`.
pub(crate) fn enabled(options: &Options, inputs: &[&Path]) -> Result<Enabled, Error> {
    let java_rules = &java::load(&options.axioms, options, inputs)?;
    let request = Request {
        java_rules,
        ..request(options)
    };
    enabled_by(request, load(&options.axioms, options, inputs)?)
}

/// The rules that proofs may use. They include those that only pay when operations are counted,
/// since other tools count them.
pub(crate) fn enabled_for_proofs(options: &Options, inputs: &[&Path]) -> Result<Enabled, Error> {
    let options = Options {
        tune: Tune::Interpreter,
        ..options.clone()
    };
    enabled(&options, inputs)
}

/// What `request` switches on, among the passes, the laws and the `loaded` rules.
pub(crate) fn enabled_by(request: Request, loaded: Loaded) -> Result<Enabled, Error> {
    // A pack is switched on by being loaded.
    let without_packs = |names: &[String]| -> Vec<String> {
        names
            .iter()
            .filter(|name| !packs::is_pack(name))
            .cloned()
            .collect()
    };
    let request = Request {
        enable: &without_packs(request.enable),
        disable: &without_packs(request.disable),
        ..request
    };
    Enabled::new(loaded, request).map_err(|UnknownName(name)| {
        Error::new(format!(
            "there is no rule or group `{name}`; `pegjava axioms list` shows them"
        ))
    })
}

/// Lists the built-in rules, those of the packs and those of `files`, one to a line: group, name
/// and text. The files may need the class path and the JDK of `options`.
pub fn list_rules(files: &[PathBuf], options: &Options) -> Result<String, Error> {
    let mut text = pegjava_changes::list(&load(files, options, &[])?.rules);
    for rule in java::load(files, options, &[])? {
        text += &listed("-", rule.name, rule.description);
    }
    for pack in packs::PACKS {
        let only_pack = Options {
            enable: vec![pack.name.into()],
            ..options.clone()
        };
        let loaded = load(&[], &only_pack, &[])?;
        for rule in loaded.rules.iter().filter(|rule| !rule.is_built_in) {
            text += &listed(pack.name, &rule.name, &rule.text);
        }
        for member in loaded.declarations.iter().filter(|it| it.is_cached) {
            text += &listed(pack.name, CACHED_VALUE, &member.origin.message);
        }
        for rule in java::of_pack(pack)? {
            text += &listed(pack.name, rule.name, rule.description);
        }
    }
    Ok(text)
}

/// Fails unless each name that `options` switch on is that of a pack.
pub(crate) fn check_pack_names(options: &Options) -> Result<(), Error> {
    let Some(name) = options.enable.iter().find(|name| !packs::is_pack(name)) else {
        return Ok(());
    };
    let names = packs::PACKS.map(|pack| pack.name).join(", ");
    Err(Error::new(format!(
        "there is no pack `{name}`; the packs are {names}"
    )))
}
