//! A set of named rules, indexed for matching.
//!
//! The index only decides where a rule is tried, so a fault in it loses matches. The variants that
//! it adds of each rule must be true, though: the spellings of its left side, and its negation.

use crate::diagnostic::Diagnostic;
use crate::language::{HasClass, Loader, RuleFile};
use crate::native_rules::NativeRule;
use crate::pattern::{Pattern, Rewrite, projection};
use crate::rule::{Loaded, Rule};
use crate::rule_id::RuleId;
use crate::sieve::Operands;
use pegjava_peg::{Callee, IdVec, Op};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use std::sync::LazyLock;

const BUILT_IN: [(&str, &str); 6] = [
    (
        "folding.axioms",
        include_str!("../../../axioms/folding.axioms"),
    ),
    (
        "arithmetic.axioms",
        include_str!("../../../axioms/arithmetic.axioms"),
    ),
    (
        "choices.axioms",
        include_str!("../../../axioms/choices.axioms"),
    ),
    ("loops.axioms", include_str!("../../../axioms/loops.axioms")),
    (
        "strength.axioms",
        include_str!("../../../axioms/strength.axioms"),
    ),
    (
        "memory.axioms",
        include_str!("../../../axioms/memory.axioms"),
    ),
];

/// A way to write the left side of a rewrite.
#[derive(Clone)]
pub(crate) struct Trigger {
    pub rule: RuleId,
    pub rewrite: Rewrite,
    pub operands: Operands,
}

impl Trigger {
    /// The operator at the top of the left side.
    pub fn operator(&self) -> Op {
        match *self.rewrite.left.unnamed() {
            Pattern::Node(op, _) => op,
            Pattern::Access(_, sort, _) => projection(sort),
            _ => Op::Out,
        }
    }
}

/// The rules that one run uses.
#[derive(Clone, Default)]
pub struct RuleSet {
    /// The rules, in the order in which they were given.
    pub rules: IdVec<RuleId, Rule>,
    pub(crate) native_rules: Vec<(RuleId, &'static dyn NativeRule)>,
    /// The triggers without a declared member, by the operator at the top of the left side.
    pub(crate) by_operator: FxHashMap<Op, Vec<Trigger>>,
    /// The triggers with declared members, by the one that the fewest left sides have.
    pub(crate) by_member: FxHashMap<u32, Vec<Trigger>>,
    /// The triggers whose `after` names an access to memory.
    pub(crate) on_precedents: Vec<Trigger>,
}

impl RuleSet {
    /// Reads the built-in rules and those of `files`, or reports every mistake in them.
    pub fn load(files: &[RuleFile]) -> Result<Vec<Rule>, Vec<Diagnostic>> {
        Ok(RuleSet::load_with_library(files)?.rules)
    }

    /// Like [`RuleSet::load`], with what the files declare.
    pub fn load_with_library(files: &[RuleFile]) -> Result<Loaded, Vec<Diagnostic>> {
        RuleSet::load_among(files, &|_| false)
    }

    /// Like [`RuleSet::load_with_library`]. `has_class` is only asked about the names in a file
    /// that has a wildcard import.
    pub fn load_among(files: &[RuleFile], has_class: HasClass) -> Result<Loaded, Vec<Diagnostic>> {
        let built_in = BUILT_IN.map(|(name, text)| RuleFile {
            name: name.into(),
            text: text.into(),
        });
        let mut loader = Loader::default();
        for (number, file) in built_in.iter().chain(files).enumerate() {
            loader.read(file, number < built_in.len(), has_class);
        }
        loader.finish()
    }

    /// What we declare of the JDK, and the rules about it. Its members are numbered apart from those
    /// of the user's files, which may declare the same ones.
    pub fn jdk() -> &'static Loaded {
        static JDK: LazyLock<Loaded> = LazyLock::new(|| {
            let file = RuleFile {
                name: "jdk.axioms".into(),
                text: include_str!("../../../axioms/jdk.axioms").into(),
            };
            let mut loader = Loader::numbering_from(Callee::FIRST_BUILT_IN);
            loader.read(&file, true, &|_| false);
            loader.finish().expect("the built-in facts are well formed")
        });
        &JDK
    }

    /// Reads one file without the built-in rules.
    pub fn load_alone(file: &RuleFile) -> Result<Loaded, Vec<Diagnostic>> {
        let mut loader = Loader::default();
        loader.read(file, false, &|_| false);
        loader.finish()
    }

    /// Indexes `rules`. Their order is the order in which they are tried.
    pub fn new(rules: impl IntoIterator<Item = Rule>) -> RuleSet {
        let rules: IdVec<RuleId, Rule> = rules.into_iter().collect();
        let mut mentions: FxHashMap<u32, usize> = FxHashMap::default();
        for rewrite in rules.iter().flat_map(|rule| &rule.rewrites) {
            for number in members_of(&rewrite.left) {
                *mentions.entry(number).or_default() += 1;
            }
        }
        let mut set = RuleSet::default();
        for (id, rule) in rules.entries() {
            if let Some(native) = rule.analysis {
                set.native_rules.push((id, native));
            }
            let in_graph = rule.rewrites.iter().filter(|rewrite| !rewrite.is_whole);
            for rewrite in in_graph.flat_map(with_opposite) {
                set.index(id, &rewrite, &mentions);
            }
        }
        RuleSet { rules, ..set }
    }

    /// Files the triggers of `rewrite`. `mentions` counts the left sides that name each member.
    fn index(&mut self, rule: RuleId, rewrite: &Rewrite, mentions: &FxHashMap<u32, usize>) {
        let rarest_member = members_of(&rewrite.left).min_by_key(|number| mentions[number]);
        let is_on_precedent = !rewrite.after.is_empty() && !rewrite.follows_call();
        for trigger in triggers_of(rule, rewrite) {
            let triggers = if is_on_precedent {
                &mut self.on_precedents
            } else if let Some(number) = rarest_member {
                self.by_member.entry(number).or_default()
            } else {
                self.by_operator.entry(trigger.operator()).or_default()
            };
            triggers.push(trigger);
        }
    }

    /// The declared members that rules may bring into a method which has the one with this number.
    pub fn members_brought_in_by(&self, number: u32) -> BTreeSet<u32> {
        let has_member =
            |trigger: &&Trigger| members_of(&trigger.rewrite.left).any(|own| own == number);
        let waiting = self.by_member.get(&number).into_iter().flatten();
        waiting
            .chain(self.on_precedents.iter().filter(has_member))
            .flat_map(|trigger| members_of(&trigger.rewrite.right))
            .collect()
    }

    /// The declared members that some rule of the e-graph names.
    pub fn members_in_graph(&self) -> BTreeSet<u32> {
        let rewrites = self.rules.iter().flat_map(|rule| &rule.rewrites);
        rewrites
            .filter(|rewrite| !rewrite.is_whole)
            .flat_map(|rewrite| rewrite.after.iter().chain([&rewrite.left, &rewrite.right]))
            .flat_map(members_of)
            .collect()
    }

    /// Whether matching a rule of the user's may ask for the type of a value.
    pub fn checks_types(&self) -> bool {
        self.rules
            .iter()
            .filter(|rule| !rule.is_built_in)
            .flat_map(|rule| &rule.rewrites)
            .any(Rewrite::checks_types)
    }

    /// Whether the set has no rule, so that saturation would change nothing.
    pub fn is_empty(&self) -> bool {
        self.rules.is_empty()
    }
}

/// The numbers of the declared members in a pattern.
fn members_of(pattern: &Pattern) -> impl Iterator<Item = u32> {
    pattern
        .declared_members()
        .into_iter()
        .map(|(number, _)| number)
}

/// One trigger for each spelling of the left side and of the `with`.
fn triggers_of(rule: RuleId, rewrite: &Rewrite) -> Vec<Trigger> {
    let withs = match &rewrite.with {
        Some(with) => with.spellings().into_iter().map(Some).collect(),
        None => vec![None],
    };
    let mut triggers = Vec::new();
    for left in rewrite.left.spellings() {
        for with in &withs {
            triggers.push(Trigger {
                rule,
                operands: Operands::needed_by(&left),
                rewrite: Rewrite {
                    left: left.clone(),
                    with: with.clone(),
                    ..rewrite.clone()
                },
            });
        }
    }
    triggers
}

/// The rewrite and, if it is about a test, its negation: `a == b` also decides `a != b`.
fn with_opposite(rewrite: &Rewrite) -> Vec<Rewrite> {
    let mut rewrites = vec![rewrite.clone()];
    if matches!(rewrite.left, Pattern::Node(Op::Test(..), _)) {
        rewrites.push(Rewrite {
            left: rewrite.left.negated(),
            right: rewrite.right.negated(),
            ..rewrite.clone()
        });
    }
    rewrites
}
