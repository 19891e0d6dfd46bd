//! Loads the rules of a run, and applies `--enable` and `--disable`.

use crate::error::AtPath;
use crate::{Error, Inline, Options, Tune};
use pegjava_peg::{Step, StepSet};
use pegjava_saturate::{Declaration, Loaded, Rule, RuleFile, RuleSet};
use std::path::PathBuf;

const BUILT_IN_GROUP: &str = "builtin";
const STEP_GROUP: &str = "builder";

/// The rules and builder's steps that are switched on.
#[derive(Default)]
pub(crate) struct Enabled {
    pub rules: RuleSet,
    pub steps: StepSet,
    /// The steps that `--enable` names.
    pub requested: StepSet,
    pub declarations: Vec<Declaration>,
}

pub(crate) fn load(files: &[PathBuf]) -> Result<Loaded, Error> {
    let read = |path: &PathBuf| Ok(RuleFile { name: path.display().to_string(), bytes: std::fs::read(path).at(path)? });
    let files = files.iter().map(read).collect::<Result<Vec<_>, Error>>()?;
    RuleSet::load_with_library(&files)
        .map_err(|mistakes| Error::new(mistakes.iter().map(ToString::to_string).collect::<Vec<_>>().join("\n")))
}

/// The names that select a rule, the most specific first.
fn names_of(rule: &Rule) -> Vec<&str> {
    [Some(rule.name.as_str()), rule.group.as_deref(), rule.is_built_in.then_some(BUILT_IN_GROUP)]
        .into_iter()
        .flatten()
        .collect()
}

fn names_of_step<'n>(step: Step) -> Vec<&'n str> {
    vec![step.name(), STEP_GROUP, BUILT_IN_GROUP]
}

/// Whether a rule, step or group only runs if `--enable` names it.
fn is_off_by_default(name: &str, tune: Tune) -> bool {
    match name {
        // It turns runaway recursion into a hang.
        "tail-recursion" => true,
        "strength-reduction" | "common-value" | "partial-redundancy" | "hoist-invariant" | "hoist-read"
        | "unswitch-loop" => tune != Tune::Interpreter,
        "peel-loop" | "rotate-loop" => tune == Tune::Size,
        "fuse-branches" | "fuse-loops" => tune == Tune::Jit,
        _ => false,
    }
}

pub(crate) fn enabled(options: &Options) -> Result<Enabled, Error> {
    let Loaded { rules, declarations } = load(&options.axioms)?;
    let known: Vec<_> = rules.iter().flat_map(names_of).chain(Step::ALL.into_iter().flat_map(names_of_step)).collect();
    if let Some(unknown) = options.enable.iter().chain(&options.disable).find(|name| !known.contains(&name.as_str())) {
        return Err(Error::new(format!("there is no rule or group `{unknown}`; `pegjava axioms list` shows them")));
    }
    if options.round_trip {
        return Ok(Enabled::default());
    }
    let lists = |list: &[String], name: &str| list.iter().any(|listed| listed == name);
    let is_on = |names: Vec<&str>, is_built_in: bool| {
        let is_off = |name: &str| is_built_in && is_off_by_default(name, options.tune) && !lists(&options.enable, name);
        let deciding = names
            .into_iter()
            .find(|name| lists(&options.enable, name) || lists(&options.disable, name) || is_off(name));
        deciding.is_none_or(|name| !lists(&options.disable, name) && !is_off(name))
    };
    let keeps_calls = |step: Step| options.inline == Inline::None && matches!(step, Step::Inline | Step::TailRecursion);
    let steps = Step::ALL.into_iter().filter(|&step| is_on(names_of_step(step), true) && !keeps_calls(step)).collect();
    let requested = Step::ALL.into_iter().filter(|step| lists(&options.enable, step.name())).collect();
    let rules = RuleSet::new(rules.into_iter().filter(|rule| is_on(names_of(rule), rule.is_built_in)));
    Ok(Enabled { rules, steps, requested, declarations })
}

/// Lists the built-in rules and those of `files`, one to a line: group, name and text.
pub fn list_rules(files: &[PathBuf]) -> Result<String, Error> {
    let line = |group: &str, name: &str, text: &str| format!("{group:<12} {name:<26} {text}\n");
    let steps = Step::ALL.into_iter().map(|step| line(STEP_GROUP, step.name(), step.description()));
    Ok(steps
        .chain(load(files)?.rules.iter().map(|rule| line(rule.group.as_deref().unwrap_or("-"), &rule.name, &rule.text)))
        .collect())
}
