//! A set of named rules, indexed for matching.

use crate::engine::Operands;
use crate::language::{Diagnostic, Loader, RuleFile};
use crate::pattern::{Pattern, Rewrite};
use crate::{Declaration, NativeRule};
use pegjava_peg::{IdVec, Op, Sort};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

pegjava_peg::index_type!(#[doc = "A rule of a `RuleSet`."] pub RuleId, "rule");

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

/// A rule as its author wrote it.
#[derive(Clone)]
pub struct Rule {
    pub name: String,
    pub group: Option<String>,
    pub is_built_in: bool,
    /// Its list of variables as written, with the colon.
    pub variables: String,
    /// The rule's own text, on one line.
    pub text: String,
    /// One for each type and direction.
    pub rewrites: Vec<Rewrite>,
    pub analysis: Option<&'static dyn NativeRule>,
    /// The bodies that it was proved from.
    pub given: Vec<GivenBody>,
    /// Where its name is written. The message is empty.
    pub origin: Diagnostic,
}

/// A method whose code a rule depends on. It is spelled as the JVM spells it.
#[derive(Debug, Clone)]
pub struct GivenBody {
    pub class: String,
    pub name: String,
    pub descriptor: String,
    /// The method as the file writes it.
    pub signature: String,
    pub fingerprint: String,
}

impl Rule {
    /// What follows its name in a file.
    pub fn statement(&self) -> String {
        format!("{} {}", self.variables, self.text)
    }
}

/// The content of all rule files.
#[derive(Clone, Default)]
pub struct Loaded {
    pub rules: Vec<Rule>,
    /// Patterns and callees number these by position.
    pub declarations: Vec<Declaration>,
}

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
            Pattern::Access(_, Sort::Value(ty), _) => Op::Val(ty),
            _ => Op::Out,
        }
    }
}

/// The rules that one run uses.
#[derive(Clone, Default)]
pub struct RuleSet {
    pub rules: IdVec<RuleId, Rule>,
    pub(crate) analyses: Vec<(RuleId, &'static dyn NativeRule)>,
    /// The triggers without a declared member, by the operator at the top of the left side.
    pub(crate) by_operator: FxHashMap<Op, Vec<Trigger>>,
    /// The triggers with declared members, by the one that the fewest left sides have.
    pub(crate) by_member: FxHashMap<u32, Vec<Trigger>>,
    pub(crate) on_precedents: Vec<Trigger>,
}

impl RuleSet {
    /// Reads the built-in rules and those of `files`, or reports every mistake in them.
    pub fn load(files: &[RuleFile]) -> Result<Vec<Rule>, Vec<Diagnostic>> {
        Ok(RuleSet::load_with_library(files)?.rules)
    }

    /// Like [`RuleSet::load`], with what the files declare.
    pub fn load_with_library(files: &[RuleFile]) -> Result<Loaded, Vec<Diagnostic>> {
        let built_in = BUILT_IN.map(|(name, text)| RuleFile {
            name: name.into(),
            text: text.into(),
        });
        let mut loader = Loader::default();
        for (number, file) in built_in.iter().chain(files).enumerate() {
            loader.read(file, number < built_in.len());
        }
        loader.finish()
    }

    /// What the idioms assume of the JDK's pure methods.
    pub fn jdk_facts() -> Vec<Declaration> {
        let file = RuleFile {
            name: "jdk.axioms".into(),
            text: include_str!("../../../axioms/jdk.axioms").into(),
        };
        RuleSet::load_alone(&file)
            .expect("the built-in facts are well formed")
            .declarations
    }

    /// Reads one file without the built-in rules.
    pub fn load_alone(file: &RuleFile) -> Result<Loaded, Vec<Diagnostic>> {
        let mut loader = Loader::default();
        loader.read(file, false);
        loader.finish()
    }

    pub fn new(rules: impl IntoIterator<Item = Rule>) -> RuleSet {
        let mut set = RuleSet {
            rules: rules.into_iter().collect(),
            ..RuleSet::default()
        };
        let mut mentions: FxHashMap<u32, usize> = FxHashMap::default();
        for rewrite in set.rules.iter().flat_map(|rule| &rule.rewrites) {
            for (number, _) in rewrite.left.declared_members() {
                *mentions.entry(number).or_default() += 1;
            }
        }
        for (id, rule) in set.rules.entries() {
            set.analyses
                .extend(rule.analysis.map(|analysis| (id, analysis)));
            for rewrite in rule.rewrites.iter().flat_map(with_opposite) {
                let members = rewrite
                    .left
                    .declared_members()
                    .into_iter()
                    .map(|(number, _)| number);
                let rarest_member = members.min_by_key(|number| mentions[number]);
                let is_on_precedent = !rewrite.after.is_empty() && !rewrite.follows_call();
                let withs = rewrite.with.as_ref().map_or(vec![None], |it| {
                    it.spellings().into_iter().map(Some).collect()
                });
                let lefts = rewrite.left.spellings().into_iter();
                for (left, with) in lefts
                    .flat_map(|left| withs.iter().map(move |with| (left.clone(), with.clone())))
                {
                    let operands = Operands::needed_by(&left);
                    let trigger = Trigger {
                        rule: id,
                        operands,
                        rewrite: Rewrite {
                            left,
                            with,
                            ..rewrite.clone()
                        },
                    };
                    let triggers = match rarest_member {
                        _ if is_on_precedent => &mut set.on_precedents,
                        Some(number) => set.by_member.entry(number).or_default(),
                        None => set.by_operator.entry(trigger.operator()).or_default(),
                    };
                    triggers.push(trigger);
                }
            }
        }
        set
    }

    /// The declared members that rules may bring into a method which has the one with this number.
    pub fn members_brought_in_by(&self, number: u32) -> BTreeSet<u32> {
        let has_member = |trigger: &&Trigger| {
            trigger
                .rewrite
                .left
                .declared_members()
                .iter()
                .any(|it| it.0 == number)
        };
        let waiting = self.by_member.get(&number).into_iter().flatten();
        let rights = waiting
            .chain(self.on_precedents.iter().filter(has_member))
            .map(|trigger| &trigger.rewrite.right);
        rights
            .flat_map(Pattern::declared_members)
            .map(|(number, _)| number)
            .collect()
    }

    /// Whether matching may ask for the type of a value.
    pub fn checks_types(&self) -> bool {
        self.rules
            .iter()
            .flat_map(|rule| &rule.rewrites)
            .any(Rewrite::checks_types)
    }

    pub fn is_empty(&self) -> bool {
        self.rules.is_empty()
    }
}

/// A rule about `a == b` is also one about `a != b`.
fn with_opposite(rewrite: &Rewrite) -> impl Iterator<Item = Rewrite> {
    let opposite = || Rewrite {
        left: rewrite.left.negated(),
        right: rewrite.right.negated(),
        ..rewrite.clone()
    };
    [rewrite.clone()]
        .into_iter()
        .chain(matches!(rewrite.left, Pattern::Node(Op::Test(..), _)).then(opposite))
}
