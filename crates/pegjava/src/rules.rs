//! Loads the rules of a run, and chooses among them.

use crate::files::limits::LARGEST_RULE_FILE;
use crate::files::{ClassNames, read_text};
use crate::{Error, Options};
use pegjava_changes::{Enabled, Request, UnknownName};
use pegjava_saturate::{Loaded, RuleFile, RuleSet};
use std::cell::LazyCell;
use std::path::{Path, PathBuf};

/// Reads the built-in rules and those of `files`. A wildcard import finds the classes of `inputs`,
/// and of the class path and the JDK of `options`.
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
    let files = files.iter().map(read).collect::<Result<Vec<_>, Error>>()?;
    // Few files have a wildcard, so the classes are only read once one asks for them.
    let names = LazyCell::new(|| ClassNames::open(options, inputs));
    let has_class = |name: &str| names.as_ref().is_ok_and(|names| names.has(name));
    RuleSet::load_among(&files, &has_class).map_err(|mistakes| {
        let lines: Vec<_> = mistakes.iter().map(ToString::to_string).collect();
        Error::new(lines.join("\n"))
    })
}

/// The options that say which changes are made.
pub(crate) fn request(options: &Options) -> Request<'_> {
    Request {
        tune: options.tune,
        inline: options.inline,
        enable: &options.enable,
        disable: &options.disable,
        round_trip: options.round_trip,
        is_application: options.app,
    }
}

/// The rules, passes and laws that `options` switch on, for a command on `inputs`.
pub(crate) fn enabled(options: &Options, inputs: &[&Path]) -> Result<Enabled, Error> {
    enabled_by(request(options), options, inputs)
}

/// The same for another request, with the rule files of `options`.
pub(crate) fn enabled_by(
    request: Request,
    options: &Options,
    inputs: &[&Path],
) -> Result<Enabled, Error> {
    Enabled::new(load(&options.axioms, options, inputs)?, request).map_err(|UnknownName(name)| {
        Error::new(format!(
            "there is no rule or group `{name}`; `pegjava axioms list` shows them"
        ))
    })
}

/// Lists the built-in rules and those of `files`, one to a line: group, name and text.
pub fn list_rules(files: &[PathBuf]) -> Result<String, Error> {
    Ok(pegjava_changes::list(
        &load(files, &Options::default(), &[])?.rules,
    ))
}
