//! A set of named rules, indexed for matching.

use crate::engine::Operands;
use crate::language::{Diagnostic, RuleFile, compile};
use crate::pattern::{Pattern, Rewrite};
use crate::{Analysis, Declaration};
use pegjava_peg::{IdVec, Op, Sort};
use rustc_hash::FxHashMap;

pegjava_peg::index_type!(#[doc = "A rule of a `RuleSet`."] pub RuleId, "rule");

const BUILT_IN: [(&str, &str); 6] = [
    ("folding.axioms", include_str!("../../../axioms/folding.axioms")),
    ("arithmetic.axioms", include_str!("../../../axioms/arithmetic.axioms")),
    ("choices.axioms", include_str!("../../../axioms/choices.axioms")),
    ("loops.axioms", include_str!("../../../axioms/loops.axioms")),
    ("strength.axioms", include_str!("../../../axioms/strength.axioms")),
    ("memory.axioms", include_str!("../../../axioms/memory.axioms")),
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
    pub analysis: Option<&'static dyn Analysis>,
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

/// The rules that one run uses.
#[derive(Clone, Default)]
pub struct RuleSet {
    pub rules: IdVec<RuleId, Rule>,
    /// By the operator at the top of the left side.
    pub(crate) by_operator: FxHashMap<Op, Vec<Trigger>>,
    pub(crate) on_precedents: Vec<Trigger>,
}

impl RuleSet {
    /// Reads the built-in rules and those of `files`, or reports every mistake in them.
    pub fn load(files: &[RuleFile]) -> Result<Vec<Rule>, Vec<Diagnostic>> {
        Ok(RuleSet::load_with_library(files)?.rules)
    }

    /// Like [`RuleSet::load`], with what the files declare.
    pub fn load_with_library(files: &[RuleFile]) -> Result<Loaded, Vec<Diagnostic>> {
        let built_in = BUILT_IN.map(|(name, text)| RuleFile { name: name.into(), text: text.into() });
        let (mut loaded, mut mistakes) = (Loaded::default(), Vec::new());
        for (number, file) in built_in.iter().chain(files).enumerate() {
            compile(file, number < built_in.len(), &mut loaded, &mut mistakes);
        }
        if mistakes.is_empty() { Ok(loaded) } else { Err(mistakes) }
    }

    /// What the idioms assume of the JDK's pure methods.
    pub fn jdk_facts() -> Vec<Declaration> {
        let file = RuleFile { name: "jdk.axioms".into(), text: include_str!("../../../axioms/jdk.axioms").into() };
        RuleSet::load_alone(&file).expect("the built-in facts are well formed").declarations
    }

    /// Reads one file without the built-in rules.
    pub fn load_alone(file: &RuleFile) -> Result<Loaded, Vec<Diagnostic>> {
        let (mut loaded, mut mistakes) = (Loaded::default(), Vec::new());
        compile(file, false, &mut loaded, &mut mistakes);
        if mistakes.is_empty() { Ok(loaded) } else { Err(mistakes) }
    }

    pub fn new(rules: impl IntoIterator<Item = Rule>) -> RuleSet {
        let mut set = RuleSet { rules: rules.into_iter().collect(), ..RuleSet::default() };
        for (id, rule) in set.rules.entries() {
            for rewrite in rule.rewrites.iter().flat_map(with_opposite) {
                let withs =
                    rewrite.with.as_ref().map_or(vec![None], |it| it.spellings().into_iter().map(Some).collect());
                let lefts = rewrite.left.spellings().into_iter();
                for (left, with) in lefts.flat_map(|left| withs.iter().map(move |with| (left.clone(), with.clone()))) {
                    let triggers = match *left.unnamed() {
                        Pattern::Node(op, _) => set.by_operator.entry(op).or_default(),
                        Pattern::Access(_, sort, _) if rewrite.after.is_empty() || rewrite.follows_call() => set
                            .by_operator
                            .entry(if let Sort::Value(ty) = sort { Op::Val(ty) } else { Op::Out })
                            .or_default(),
                        _ => &mut set.on_precedents,
                    };
                    let operands = Operands::needed_by(&left);
                    triggers.push(Trigger { rule: id, operands, rewrite: Rewrite { left, with, ..rewrite.clone() } });
                }
            }
        }
        set
    }

    pub fn is_empty(&self) -> bool {
        self.rules.is_empty()
    }
}

/// A rule about `a == b` is also one about `a != b`.
fn with_opposite(rewrite: &Rewrite) -> impl Iterator<Item = Rewrite> {
    let opposite = || Rewrite { left: rewrite.left.negated(), right: rewrite.right.negated(), ..rewrite.clone() };
    [rewrite.clone()].into_iter().chain(matches!(rewrite.left, Pattern::Node(Op::Test(..), _)).then(opposite))
}
