//! Applies the defaults, `--enable` and `--disable`.

use crate::heat::heat;
use crate::options::{Inline, Tune};
use crate::table::{Entry, Gain, TABLE, entry_named};
use pegjava_laws::application::ApplicationLaw;
use pegjava_laws::idioms::{Choice, Idiom, JavaRule};
use pegjava_peg::times;
use pegjava_program::{Reliance, Sharing};
use pegjava_rewrites::all_idioms;
use pegjava_rewrites::split;
use pegjava_saturate::{Declaration, Loaded, Rule, RuleSet};
use rustc_hash::FxHashSet;

const BUILT_IN_GROUP: &str = "builtin";
/// The passes, and the laws that are not idioms.
const TABLE_GROUP: &str = "builder";
const IDIOM_GROUP: &str = "idioms";
const APPLICATION_GROUP: &str = "app";
/// In bytes. Under `--tune size`, a longer body is unlikely to beat the three bytes of its call.
const LARGEST_INLINED_FOR_SIZE: usize = 8;

/// The options that say which changes a run makes.
#[derive(Clone, Copy, Default)]
pub struct Request<'a> {
    /// The cost model.
    pub tune: Tune,
    /// Whose bodies may be used.
    pub inline: Inline,
    /// Names to switch on. The more specific name wins over `disable`.
    pub enable: &'a [String],
    /// Names to switch off.
    pub disable: &'a [String],
    /// The user's rules in Java, and those of the packs.
    pub java_rules: &'a [&'static JavaRule],
    /// Nothing is changed, and every method is emitted again.
    pub round_trip: bool,
    /// The input is a whole application.
    pub is_application: bool,
}

/// A name in a [`Request`] that no rule, pass, law or group has.
#[derive(Debug)]
pub struct UnknownName(pub String);

/// The changes that are switched on.
#[derive(Default)]
pub struct Enabled {
    /// The cost model.
    pub tune: Tune,
    /// Whose bodies may be used.
    pub inline: Inline,
    /// Every method is emitted again, even when that is no better.
    pub round_trip: bool,
    /// The input is a whole application.
    pub is_application: bool,
    /// The rules, built in or the user's.
    pub rules: RuleSet,
    /// The passes, and the laws that are not idioms, in the order of the table.
    pub entries: Vec<&'static Entry>,
    /// The names of the passes and laws that `--enable` has by name.
    pub requested: Vec<&'static str>,
    /// The passes that may bring a method under one of HotSpot's limits, even if they are off by
    /// default.
    pub shrinking: Vec<&'static Entry>,
    /// The names of the idioms.
    pub idioms: Vec<&'static str>,
    /// All rules in Java. Those that are switched on have their names among the idioms.
    pub java_rules: Vec<&'static JavaRule>,
    /// The laws that are applied to an application. There are none for any other input.
    pub application_laws: Vec<ApplicationLaw>,
    /// Large methods of an application are split.
    pub splits_methods: bool,
    /// The names of the user's rules for the e-graph, and of the rules, passes and laws that `--enable`
    /// switches on.
    pub own_choices: FxHashSet<String>,
    /// The names of the rules that are not built in.
    pub users_rules: FxHashSet<String>,
    /// What the rule files say of members.
    pub declarations: Vec<Declaration>,
}

/// The names that select a rule, the most specific first.
fn names_of_rule(rule: &Rule) -> Vec<&str> {
    let mut names = vec![rule.name.as_str()];
    names.extend(rule.group.as_deref());
    if rule.is_built_in {
        names.push(BUILT_IN_GROUP);
    }
    names
}

fn names_of_entry(entry: &Entry) -> [&str; 3] {
    [entry.name, TABLE_GROUP, BUILT_IN_GROUP]
}

fn names_of_idiom(idiom: &Idiom) -> [&str; 3] {
    [idiom.name, IDIOM_GROUP, BUILT_IN_GROUP]
}

fn names_in_application(name: &str) -> [&str; 3] {
    [name, APPLICATION_GROUP, BUILT_IN_GROUP]
}

fn single_entries() -> impl Iterator<Item = &'static Entry> {
    TABLE.iter().filter(|entry| entry.is_single())
}

impl Request<'_> {
    fn enables(&self, name: &str) -> bool {
        self.enable.iter().any(|listed| listed == name)
    }

    fn disables(&self, name: &str) -> bool {
        self.disable.iter().any(|listed| listed == name)
    }

    /// The first of `names` that an option or a default speaks of decides.
    fn is_on(&self, names: &[&str], has_defaults: bool) -> bool {
        for name in names {
            if self.disables(name) {
                return false;
            }
            if self.enables(name) {
                return true;
            }
            if has_defaults
                && entry_named(name).is_some_and(|entry| !entry.default_for.contains(&self.tune))
            {
                return false;
            }
        }
        true
    }

    /// These changes all add code. A serializable lambda stays as it is unless its law is named.
    fn has_in_application(&self, name: &str) -> bool {
        let is_default =
            self.tune != Tune::Size && name != ApplicationLaw::SerializableLambda.name();
        self.is_application
            && (is_default || self.enables(name))
            && self.is_on(&names_in_application(name), false)
    }

    fn check_names(&self, rules: &[Rule]) -> Result<(), UnknownName> {
        let mut known: FxHashSet<&str> = rules.iter().flat_map(names_of_rule).collect();
        for entry in single_entries() {
            known.extend(names_of_entry(entry));
        }
        for idiom in all_idioms() {
            known.extend(names_of_idiom(idiom));
        }
        for law in ApplicationLaw::ALL {
            known.extend(names_in_application(law.name()));
        }
        known.insert(split::NAME);
        known.extend(self.java_rules.iter().map(|rule| rule.name));
        match self
            .enable
            .iter()
            .chain(self.disable)
            .find(|name| !known.contains(name.as_str()))
        {
            Some(unknown) => Err(UnknownName(unknown.clone())),
            None => Ok(()),
        }
    }
}

impl Enabled {
    /// Chooses among the `loaded` rules, and the passes and laws.
    pub fn new(loaded: Loaded, request: Request) -> Result<Enabled, UnknownName> {
        let Loaded {
            mut rules,
            declarations,
        } = loaded;
        rules.extend_from_slice(&RuleSet::jdk().rules);
        request.check_names(&rules)?;
        if request.round_trip {
            return Ok(Enabled::nothing(request));
        }
        let mut enabled = Enabled::only_idioms(request);
        enabled.application_laws.extend(
            ApplicationLaw::ALL
                .into_iter()
                .filter(|&law| request.has_in_application(law.name())),
        );
        enabled.splits_methods = request.has_in_application(split::NAME);
        for entry in single_entries() {
            let names = names_of_entry(entry);
            if request.is_on(&names, true) {
                enabled.entries.push(entry);
            }
            if request.enables(entry.name) {
                enabled.requested.push(entry.name);
            }
            if names.iter().any(|name| request.enables(name)) {
                enabled.own_choices.insert(entry.name.into());
            }
            if entry.gain == Gain::CostOrSize && !names.iter().any(|name| request.disables(name)) {
                enabled.shrinking.push(entry);
            }
        }
        rules.retain(|rule| request.is_on(&names_of_rule(rule), rule.is_built_in));
        for rule in &rules {
            if !rule.is_built_in {
                enabled.users_rules.insert(rule.name.clone());
            }
            // A whole rule decides its own places, and says nothing of what else is better.
            if !rule.rewrites.is_empty() && rule.rewrites.iter().all(|it| it.is_whole) {
                continue;
            }
            if !rule.is_built_in || names_of_rule(rule).iter().any(|name| request.enables(name)) {
                enabled.own_choices.insert(rule.name.clone());
            }
        }
        Ok(Enabled {
            rules: RuleSet::new(rules),
            declarations,
            ..enabled
        })
    }

    fn nothing(request: Request) -> Enabled {
        Enabled {
            tune: request.tune,
            inline: request.inline,
            round_trip: request.round_trip,
            is_application: request.is_application,
            ..Enabled::default()
        }
    }

    /// The idioms that `request` switches on, and nothing else.
    pub fn only_idioms(request: Request) -> Enabled {
        let idioms = all_idioms().filter(|idiom| request.is_on(&names_of_idiom(idiom), true));
        let own_rules = request.java_rules.iter().map(|rule| rule.name);
        let own_names = own_rules.filter(|name| !request.disables(name));
        // The user's rules come first, since they are about the code as it is written.

        Enabled {
            idioms: own_names
                .clone()
                .chain(idioms.map(|idiom| idiom.name))
                .collect(),
            users_rules: own_names.map(String::from).collect(),
            java_rules: request.java_rules.to_vec(),
            ..Enabled::nothing(request)
        }
    }

    /// Switches unrolling off, unless `--enable` names it. Rules are learned from a method's old and
    /// new code, and no rule relates a loop to its unrolled form.
    pub fn leave_loops_rolled(&mut self) {
        self.entries
            .retain(|entry| entry.gain != Gain::FewerTests || self.requested.contains(&entry.name));
    }

    /// Whether a change must gain something that HotSpot's top tier cannot gain by itself.
    pub fn is_for_jit(&self) -> bool {
        self.tune == Tune::Jit && !self.round_trip
    }

    /// Whether the user has said what is better, so that operations are counted even for the JIT.
    pub fn follows_user(&self) -> bool {
        self.has_users_word() || self.inline == Inline::All
    }

    /// Whether the user has chosen changes, or has stated facts that the search can use.
    pub fn has_users_word(&self) -> bool {
        // What a cache needs to know says nothing of the rest of a method.
        let informs_search =
            |member: &Declaration| member.is_outline || member.has_facts() && !member.is_cached;
        !self.own_choices.is_empty() || self.declarations.iter().any(informs_search)
    }

    /// Which idioms are applied, and where.
    pub fn idiom_choice(&self) -> Choice<'_> {
        Choice {
            enabled: &self.idioms,
            java_rules: &self.java_rules,
            is_for_jit: self.tune == Tune::Jit,
            has_cache_classes: self.is_application,
            heat,
        }
    }

    /// What the options let a change rely on.
    pub fn reliance(&self) -> Reliance {
        let sharing = match self.inline {
            Inline::None => Sharing::None,
            Inline::Nest => Sharing::Nest,
            Inline::Leaf | Inline::All => Sharing::Input,
        };
        let inlines_any = self.inline == Inline::All;
        let is_of_jdk =
            |rule: &Rule| rule.is_built_in && rule.group.as_deref() == Some(IDIOM_GROUP);
        let is_asked_to_drop_calls = TABLE.iter().any(|entry| {
            matches!(entry.gain, Gain::CostlyCalls | Gain::CallOverhead)
                && self.own_choices.contains(entry.name)
        });
        Reliance {
            sharing,
            inlines_any,
            largest_inlined: if self.tune == Tune::Size {
                LARGEST_INLINED_FOR_SIZE
            } else {
                usize::MAX
            },
            knows_only_own_fields: self.tune == Tune::Jit
                && sharing != Sharing::Input
                && !self.follows_user(),
            knows_jdk: !self.idioms.is_empty() || self.rules.rules.iter().any(is_of_jdk),
            keeps_cheap_calls: self.is_for_jit() && !inlines_any && !is_asked_to_drop_calls,
            // HotSpot's compilers inline the calls whose bodies we look at.
            call_overhead: if self.tune == Tune::Interpreter {
                times::CALL
            } else {
                0
            },
        }
    }
}

/// Lists the idioms, the other laws, the passes and `rules`, one to a line: group, name and text.
pub fn list(rules: &[Rule]) -> String {
    let idioms = all_idioms().map(|idiom| listed(IDIOM_GROUP, idiom.name, idiom.description));
    let entries = single_entries().map(|entry| listed(TABLE_GROUP, entry.name, entry.description));
    let rules = rules
        .iter()
        .chain(&RuleSet::jdk().rules)
        .map(|rule| listed(rule.group.as_deref().unwrap_or("-"), &rule.name, &rule.text));
    let application_laws =
        ApplicationLaw::ALL.map(|law| listed(APPLICATION_GROUP, law.name(), law.description()));
    idioms
        .chain(application_laws)
        .chain([listed(APPLICATION_GROUP, split::NAME, split::DESCRIPTION)])
        .chain(entries)
        .chain(rules)
        .collect()
}

/// The line for one rule in a [`list`].
pub fn listed(group: &str, name: &str, text: &str) -> String {
    format!("{group:<13} {name:<26} {text}\n")
}
