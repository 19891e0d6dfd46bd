//! The user's rules that may be applied in place, by a member of their left sides.

use pegjava_classfile::Name;
use pegjava_lift::{DeclaredMembers, SymbolTable, search_name};
use pegjava_peg::{Callee, Const, Op, Relation, Sort, Ty};
use pegjava_saturate::{Access, Pattern, Rewrite, RuleId, RuleSet};
use rustc_hash::{FxHashMap, FxHashSet};

/// One direction of a rule.
pub(super) struct Candidate<'a> {
    pub rule: RuleId,
    pub name: &'static str,
    /// The position of the rewrite among the rule's.
    pub position: usize,
    pub rewrite: &'a Rewrite,
    /// The ways in which the left side may stand in a method.
    pub spellings: Vec<Pattern>,
    /// How much cheaper the right side is. It may be negative.
    pub gain: i64,
    /// The names that a method must have for the left side to match.
    names: Vec<Name>,
}

/// All candidates of a run.
#[derive(Default)]
pub(crate) struct Candidates<'a> {
    by_name: FxHashMap<Name, Vec<Candidate<'a>>>,
}

impl<'a> Candidates<'a> {
    pub fn new(rules: &'a RuleSet, declared: &DeclaredMembers) -> Self {
        let mut candidates = Candidates::default();
        // A property is not meant to gain by itself, so it is never a near miss.
        for (id, rule) in rules.rules.entries().filter(|(_, rule)| !rule.is_property) {
            for (position, rewrite) in rule.rewrites.iter().enumerate() {
                let members = rewrite.left.declared_members();
                let is_users = |&(number, _): &(u32, _)| Callee::is_declared_number(number);
                if !members.iter().all(is_users) || !rewrite.is_plain_expression() {
                    continue;
                }
                let names: Vec<_> = members
                    .iter()
                    .filter_map(|&(number, _)| search_name(&declared.get(number as usize).insn))
                    .collect();
                let Some(&key) = names.last() else { continue };
                let by_costs = cost(&rewrite.left, declared) - cost(&rewrite.right, declared);
                candidates.by_name.entry(key).or_default().push(Candidate {
                    rule: id,
                    name: Name::from(&rule.name).as_str(),
                    position,
                    rewrite,
                    spellings: spellings_of(&rewrite.left),
                    gain: rewrite.saving.map_or(by_costs, i64::from),
                    names,
                });
            }
        }
        candidates
    }

    /// The candidates whose members the method names, the greatest gain first.
    pub(super) fn for_method(&self, symbol_table: &SymbolTable) -> Vec<&Candidate<'a>> {
        if self.by_name.is_empty() {
            return Vec::new();
        }
        let ids = symbol_table.symbols.effects.ids();
        let names: FxHashSet<_> = ids
            .filter_map(|id| search_name(symbol_table.insn(id)))
            .collect();
        let mut found: Vec<_> = names
            .iter()
            .flat_map(|name| self.by_name.get(name).into_iter().flatten())
            .filter(|candidate| candidate.names.iter().all(|name| names.contains(name)))
            .collect();
        found.sort_by_key(|it| (-it.gain, it.rule, it.position));
        found
    }
}

/// The time of a side, in additions. Of two arms the dearer counts.
fn cost(pattern: &Pattern, declared: &DeclaredMembers) -> i64 {
    let of_part = |part: &Pattern| cost(part, declared);
    let of_operands = || pattern.children().iter().map(of_part).sum::<i64>();
    match *pattern {
        Pattern::Node(Op::Phi(_), ref parts) => {
            of_part(&parts[0]) + of_part(&parts[1]).max(of_part(&parts[2]))
        }
        Pattern::Node(Op::Arith(..) | Op::Test(..), _) => 1 + of_operands(),
        Pattern::Access(Access::Declared(number), ..) => {
            let member = declared.get(number as usize);
            let mut own = member.callee.cost;
            if member.insn.is_constructor_call() {
                own += declared.get(number as usize - 1).callee.cost;
            }
            i64::from(own) + of_operands()
        }
        Pattern::Access(..) => 1 + of_operands(),
        _ => of_operands(),
    }
}

/// A choice between booleans may be compiled to jumps, or to a choice between ints.
fn spellings_of(left: &Pattern) -> Vec<Pattern> {
    let mut spellings = left.spellings();
    if matches!(left, Pattern::Node(Op::Phi(Sort::Gate), _)) {
        spellings.extend(as_int(left).spellings());
    }
    spellings
}

fn as_int(condition: &Pattern) -> Pattern {
    let bit = |value: bool| Pattern::leaf(Op::Const(Const::I32(value.into())));
    let choice = |parts| Pattern::Node(Op::Phi(Sort::Value(Ty::I32)), parts);
    match condition {
        Pattern::Node(op @ Op::Case(_), _) => bit(*op == Op::TRUE),
        Pattern::Node(Op::Phi(_), parts) => {
            choice(vec![parts[0].clone(), as_int(&parts[1]), as_int(&parts[2])])
        }
        Pattern::Node(Op::Test(Relation::Ne, _), compared) if compared[1] == bit(false) => {
            compared[0].clone()
        }
        _ => choice(vec![condition.clone(), bit(true), bit(false)]),
    }
}
