//! Loads the rules of a run, and applies `--enable` and `--disable`.

use crate::files::limits::LARGEST_RULE_FILE;
use crate::files::read_text;
use crate::{Error, Inline, Options, Tune};
use pegjava_idioms::{IDIOMS, Idiom};
use pegjava_peg::{Step, StepSet};
use pegjava_saturate::{Declaration, Loaded, Rule, RuleFile, RuleSet};
use rustc_hash::FxHashSet;
use std::path::PathBuf;

const BUILT_IN_GROUP: &str = "builtin";
const STEP_GROUP: &str = "builder";
const IDIOM_GROUP: &str = "idioms";

/// The rules and builder's steps that are switched on.
#[derive(Default)]
pub(crate) struct Enabled {
    pub rules: RuleSet,
    pub steps: StepSet,
    /// The steps that `--enable` names.
    pub requested: StepSet,
    pub idioms: Vec<&'static str>,
    /// The user's own rules, and the rules and steps that `--enable` switches on.
    pub own_choices: FxHashSet<String>,
    /// The names of the rules that are not built in.
    pub users_rules: FxHashSet<String>,
    pub declarations: Vec<Declaration>,
}

pub(crate) fn load(files: &[PathBuf]) -> Result<Loaded, Error> {
    let read = |path: &PathBuf| {
        Ok(RuleFile {
            name: path.display().to_string(),
            text: read_text(path, LARGEST_RULE_FILE)?,
        })
    };
    let files = files.iter().map(read).collect::<Result<Vec<_>, Error>>()?;
    RuleSet::load_with_library(&files).map_err(|mistakes| {
        Error::new(
            mistakes
                .iter()
                .map(ToString::to_string)
                .collect::<Vec<_>>()
                .join("\n"),
        )
    })
}

/// The names that select a rule, the most specific first.
fn names_of(rule: &Rule) -> Vec<&str> {
    [
        Some(rule.name.as_str()),
        rule.group.as_deref(),
        rule.is_built_in.then_some(BUILT_IN_GROUP),
    ]
    .into_iter()
    .flatten()
    .collect()
}

fn names_of_step<'n>(step: Step) -> Vec<&'n str> {
    vec![step.name(), STEP_GROUP, BUILT_IN_GROUP]
}

fn names_of_idiom<'n>(idiom: &Idiom) -> Vec<&'n str> {
    vec![idiom.name, IDIOM_GROUP, BUILT_IN_GROUP]
}

/// Whether a rule, step or group only runs if `--enable` names it.
fn is_off_by_default(name: &str, tune: Tune) -> bool {
    match name {
        // It turns runaway recursion into a hang.
        "tail-recursion" => true,
        "strength-reduction" | "common-value" | "partial-redundancy" | "hoist-invariant"
        | "hoist-read" | "unswitch-loop" => tune != Tune::Interpreter,
        "peel-loop" | "rotate-loop" | IDIOM_GROUP => tune == Tune::Size,
        "fuse-branches" | "fuse-loops" => tune == Tune::Jit,
        _ => false,
    }
}

fn lists(list: &[String], name: &str) -> bool {
    list.iter().any(|listed| listed == name)
}

/// Whether the rule, step or idiom with these names runs.
fn is_on(names: Vec<&str>, is_built_in: bool, options: &Options) -> bool {
    let is_off = |name: &str| {
        is_built_in && is_off_by_default(name, options.tune) && !lists(&options.enable, name)
    };
    let deciding = names
        .into_iter()
        .find(|name| lists(&options.enable, name) || lists(&options.disable, name) || is_off(name));
    deciding.is_none_or(|name| !lists(&options.disable, name) && !is_off(name))
}

/// The idioms that are switched on. It reads no rule file.
pub(crate) fn enabled_idioms(options: &Options) -> Vec<&'static str> {
    IDIOMS
        .iter()
        .filter(|idiom| is_on(names_of_idiom(idiom), true, options))
        .map(|idiom| idiom.name)
        .collect()
}

pub(crate) fn enabled(options: &Options) -> Result<Enabled, Error> {
    let Loaded {
        rules,
        declarations,
    } = load(&options.axioms)?;
    let known: Vec<_> = rules
        .iter()
        .flat_map(names_of)
        .chain(Step::ALL.into_iter().flat_map(names_of_step))
        .chain(IDIOMS.iter().flat_map(names_of_idiom))
        .collect();
    if let Some(unknown) = options
        .enable
        .iter()
        .chain(&options.disable)
        .find(|name| !known.contains(&name.as_str()))
    {
        return Err(Error::new(format!(
            "there is no rule or group `{unknown}`; `pegjava axioms list` shows them"
        )));
    }
    if options.round_trip {
        return Ok(Enabled::default());
    }
    let keeps_calls = |step: Step| {
        options.inline == Inline::None && matches!(step, Step::Inline | Step::TailRecursion)
    };
    let steps = Step::ALL
        .into_iter()
        .filter(|&step| is_on(names_of_step(step), true, options) && !keeps_calls(step))
        .collect();
    let requested = Step::ALL
        .into_iter()
        .filter(|step| lists(&options.enable, step.name()))
        .collect();
    let idioms = enabled_idioms(options);
    let rules: Vec<_> = rules
        .into_iter()
        .filter(|rule| is_on(names_of(rule), rule.is_built_in, options))
        .collect();
    let users_rules = rules
        .iter()
        .filter(|rule| !rule.is_built_in)
        .map(|rule| rule.name.clone())
        .collect();
    let named = rules
        .iter()
        .map(|rule| (names_of(rule), rule.is_built_in))
        .chain(Step::ALL.map(|step| (names_of_step(step), true)));
    let chosen = named.filter(|(names, is_built_in)| {
        !is_built_in || names.iter().any(|name| lists(&options.enable, name))
    });
    let own_choices = chosen.map(|(names, _)| names[0].to_owned()).collect();
    Ok(Enabled {
        rules: RuleSet::new(rules),
        steps,
        requested,
        idioms,
        own_choices,
        users_rules,
        declarations,
    })
}

/// Those of `rules` that a proof takes on trust: it applies them to the input again.
pub(crate) fn laws_among(rules: &[String]) -> Vec<String> {
    let steps = [
        Step::Inline,
        Step::TailRecursion,
        Step::Outline,
        Step::FuseLoops,
    ]
    .map(Step::name);
    let is_law = |name: &&String| {
        steps.contains(&name.as_str()) || IDIOMS.iter().any(|idiom| idiom.name == *name)
    };
    rules.iter().filter(is_law).cloned().collect()
}

/// Lists the built-in rules and those of `files`, one to a line: group, name and text.
pub fn list_rules(files: &[PathBuf]) -> Result<String, Error> {
    let line = |group: &str, name: &str, text: &str| format!("{group:<12} {name:<26} {text}\n");
    let steps = Step::ALL
        .into_iter()
        .map(|step| line(STEP_GROUP, step.name(), step.description()));
    let idioms = IDIOMS
        .iter()
        .map(|idiom| line(IDIOM_GROUP, idiom.name, idiom.description));
    Ok(idioms
        .chain(steps)
        .chain(
            load(files)?
                .rules
                .iter()
                .map(|rule| line(rule.group.as_deref().unwrap_or("-"), &rule.name, &rule.text)),
        )
        .collect())
}
