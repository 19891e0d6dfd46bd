//! The graph that both sides share. Constants are folded and operands ordered as nodes are added,
//! so that most equal values are the same node.
//!
//! A term is a function of the method's parameters and of *unknowns*, which stand for whatever no
//! node describes. The same node is taken to be the same value, so each normalization here must
//! hold for all operands. None regroups arithmetic, and constants are folded by [`Arith::apply`].

use crate::refinement::Tables;
use indexmap::IndexMap;
use pegjava_peg::{
    Action, Arith, Const, Expression, Id, Op, Peg, Relation, Sort, Term, Ty, TypeSet,
};
use pegjava_saturate::Facts;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::SmallVec;

pub(crate) type Operands = SmallVec<[Id; 4]>;

/// The term to put in place of each of some unknowns.
pub(crate) type Substitution = FxHashMap<Id, Id>;

/// A test, and whether it holds or fails.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Condition {
    pub test: Id,
    pub holds: bool,
}

impl Condition {
    pub fn negated(self) -> Condition {
        Condition {
            holds: !self.holds,
            ..self
        }
    }
}

#[derive(Default)]
pub(crate) struct Terms {
    /// The term `1 << distance` of each type, for the distances of left shifts.
    pub powers_of_two: FxHashMap<(Id, Ty), Id>,
    pub peg: Peg,
    /// What is known of each unknown.
    pub unknowns: Vec<Facts>,
    /// The types that parameters, unknowns and results have on every path.
    pub types: FxHashMap<Id, TypeSet>,
    /// The result of each effect that depends on its operands alone.
    functions: FxHashMap<(Action, Operands), Id>,
    /// By operand, the functions of one operand that have a result.
    unary: FxHashMap<Id, SmallVec<[Action; 2]>>,
    /// The function and the operands of each unknown that was made to be such a result.
    pub applications: FxHashMap<Id, (Action, Operands)>,
    /// The unknowns for new arrays. Each differs from every reference that is older than it.
    pub new_arrays: FxHashSet<Id>,
    /// The unknowns that stand for one of several terms.
    pub merges: FxHashSet<Id>,
    /// The unknowns for strings that no constant spells, with their UTF-16 units.
    pub literals: IndexMap<Id, Vec<u16>, FxBuildHasher>,
    pub tables: Tables,
}

impl Terms {
    /// A new unknown, of which `facts` holds on every path.
    pub fn unknown(&mut self, ty: Ty, facts: Facts) -> Id {
        self.unknown_of_sort(Sort::Value(ty), facts)
    }

    pub fn unknown_token(&mut self) -> Id {
        self.unknown_of_sort(Sort::Token, Facts::unknown(Sort::Token))
    }

    fn unknown_of_sort(&mut self, sort: Sort, facts: Facts) -> Id {
        let number = self.unknowns.len() as u32;
        self.unknowns.push(facts);
        self.peg.add_unique(Op::Opaque(number, sort), [])
    }

    pub fn is_unknown(&self, id: Id) -> bool {
        matches!(self.peg[id].op, Op::Opaque(..))
    }

    /// The id that the next new node will get. Ids rise with time.
    pub fn next_id(&self) -> Id {
        Id(self.peg.nodes.len() as u32)
    }

    /// The unknowns among the nodes from `first` on.
    pub fn unknowns_since(&self, first: Id) -> impl Iterator<Item = Id> {
        (first.0..self.next_id().0)
            .map(Id)
            .filter(|&id| self.is_unknown(id))
    }

    /// An unknown for a merge or a variable of a loop, of the same type as `like`.
    pub fn unknown_like(&mut self, like: Id) -> Id {
        let merged = self.any_value(self.ty(like));
        self.merges.insert(merged);
        merged
    }

    pub fn any_value(&mut self, ty: Ty) -> Id {
        self.unknown(ty, Facts::unknown(Sort::Value(ty)))
    }

    pub fn sort(&self, id: Id) -> Sort {
        self.peg[id].op.sort()
    }

    /// The type of a value. Any other sort counts as a reference, which has no arithmetic.
    pub fn ty(&self, id: Id) -> Ty {
        if let Sort::Value(ty) = self.peg[id].op.sort() {
            ty
        } else {
            Ty::Ref
        }
    }

    /// The result of an effect that depends on its operands alone.
    pub fn function(&mut self, action: Action, operands: &[Id], ty: Ty, facts: Facts) -> Id {
        self.known_function(action, operands).unwrap_or_else(|| {
            let result = self.unknown(ty, facts);
            self.define(action, operands, result);
            self.applications.insert(result, (action, operands.into()));
            result
        })
    }

    pub fn known_function(&self, action: Action, operands: &[Id]) -> Option<Id> {
        self.functions.get(&(action, operands.into())).copied()
    }

    /// The functions of one operand whose result for `operand` has a term.
    pub fn functions_of(&self, operand: Id) -> SmallVec<[Action; 2]> {
        self.unary.get(&operand).cloned().unwrap_or_default()
    }

    /// The term as a tree, for printing.
    pub fn unfold(&self, id: Id) -> Term {
        Term::unfold(id.0, &|number| {
            (
                self.peg[Id(number)].op,
                self.peg[Id(number)].args.iter().map(|arg| arg.0).collect(),
            )
        })
    }

    /// Notes the result of a function, which must hold wherever the function completes.
    pub fn define(&mut self, action: Action, operands: &[Id], result: Id) {
        let earlier = self.functions.insert((action, operands.into()), result);
        if earlier.is_none()
            && let &[operand] = operands
        {
            self.unary.entry(operand).or_default().push(action);
        }
    }

    pub fn constant(&mut self, constant: Const) -> Id {
        self.peg.add(Op::Const(constant), [])
    }

    pub fn as_constant(&self, id: Id) -> Option<Const> {
        if let Op::Const(constant) = self.peg[id].op {
            Some(constant)
        } else {
            None
        }
    }

    /// Constants go right, and otherwise the older node left.
    fn is_out_of_order(&self, left: Id, right: Id) -> bool {
        (self.as_constant(left).is_some(), left) > (self.as_constant(right).is_some(), right)
    }

    /// An arithmetic node. `x - 1` is spelled `x + -1`, and operands that commute are ordered.
    pub fn arith(&mut self, operator: Arith, ty: Ty, args: &[Id]) -> Id {
        let constants: Option<SmallVec<[Const; 2]>> =
            args.iter().map(|&arg| self.as_constant(arg)).collect();
        if let Some(folded) = constants.and_then(|constants| operator.apply(&constants)) {
            return self.constant(folded);
        }
        let subtracted = args
            .last()
            .and_then(|&last| self.as_constant(last)?.integer());
        match (operator, args, subtracted) {
            (Arith::Sub, &[left, _], Some(amount)) => {
                let added = self.constant(Const::from_integer(ty, amount.wrapping_neg()));
                self.arith(Arith::Add, ty, &[left, added])
            }
            (Arith::Add | Arith::Mul | Arith::And | Arith::Or | Arith::Xor, &[left, right], _)
                if self.is_out_of_order(left, right) =>
            {
                self.peg.add(Op::Arith(operator, ty), [right, left])
            }
            (Arith::Shl, &[_, distance], None) => {
                let one = self.constant(Const::from_integer(ty, 1));
                let power = self.peg.add(Op::Arith(operator, ty), [one, distance]);
                self.powers_of_two.insert((distance, ty), power);
                self.peg.add(Op::Arith(operator, ty), args.iter().copied())
            }
            _ => self.peg.add(Op::Arith(operator, ty), args.iter().copied()),
        }
    }

    /// A comparison of integers or references, spelled with `==`, `<` or `>`. Floats are only
    /// compared through an integer, so every relation has an exact negation.
    pub fn condition(&mut self, relation: Relation, ty: Ty, left: Id, right: Id) -> Condition {
        if let Some((left, right)) = self.as_constant(left).zip(self.as_constant(right)) {
            return Condition {
                test: self.peg.add(Op::TRUE, []),
                holds: relation.holds(left, right),
            };
        }
        if self.is_out_of_order(left, right) {
            return self.condition(relation.mirrored(), ty, right, left);
        }
        // `x < y` and `y > x` compile to the comparisons that treat NaN in opposite ways. One is
        // the other's negation.
        if let (Op::Arith(Arith::CompareNanHigh, compared), &[x, y]) =
            (self.peg[left].op, &self.peg[left].args[..])
            && self.as_constant(right) == Some(Const::I32(0))
        {
            let negation = self.arith(Arith::Compare, compared, &[y, x]);
            return self.condition(relation.mirrored(), ty, negation, right);
        }
        let holds = matches!(relation, Relation::Eq | Relation::Lt | Relation::Gt);
        let spelled = if holds { relation } else { relation.negated() };
        let test = self.peg.add(Op::Test(spelled, ty), [left, right]);
        Condition { test, holds }
    }

    pub fn non_null(&mut self, value: Id) -> Condition {
        let null = self.constant(Const::Null);
        self.condition(Relation::Ne, Ty::Ref, value, null)
    }

    /// The φ that is `yes` where the condition holds, and `no` elsewhere.
    pub fn choice_by(&mut self, condition: Condition, yes: Id, no: Id) -> Id {
        let arms = if condition.holds {
            [yes, no]
        } else {
            [no, yes]
        };
        self.choice(condition.test, &arms)
    }

    /// The condition that all of `conditions` hold.
    pub fn all(&mut self, conditions: &[Condition]) -> Condition {
        if let &[only] = conditions {
            return only;
        }
        let zero = self.constant(Const::I32(0));
        let mut outcome = self.constant(Const::I32(1));
        for &condition in conditions.iter().rev() {
            outcome = self.choice_by(condition, outcome, zero);
        }
        self.condition(Relation::Ne, Ty::I32, outcome, zero)
    }

    /// The condition that one of `conditions` holds.
    pub fn any(&mut self, conditions: &[Condition]) -> Condition {
        let negations: Vec<_> = conditions.iter().map(|it| it.negated()).collect();
        self.all(&negations).negated()
    }

    /// The condition that two integers or references of one type have the relation.
    pub fn compare(&mut self, relation: Relation, left: Id, right: Id) -> Condition {
        self.condition(relation, self.ty(left), left, right)
    }

    /// The condition with all the replacements made at once.
    pub fn substitute_in(
        &mut self,
        condition: Condition,
        replacements: &Substitution,
    ) -> Condition {
        let test = self.peg[condition.test].clone();
        let (Op::Test(relation, ty), &[left, right]) = (test.op, &test.args[..]) else {
            return condition;
        };
        let [left, right] = [left, right].map(|term| self.substitute(term, replacements));
        let replaced = self.condition(relation, ty, left, right);
        if condition.holds {
            replaced
        } else {
            replaced.negated()
        }
    }

    /// Whether the term depends on no unknown from `first_new` on, apart from `allowed`. The result
    /// of a function counts as old if its operands are old without any allowance, because a
    /// substitution does not reach them.
    pub fn is_older(&self, id: Id, first_new: Id, allowed: &FxHashSet<Id>) -> bool {
        let mut pending = vec![id];
        let mut seen = FxHashSet::default();
        while let Some(id) = pending.pop() {
            if id < first_new || allowed.contains(&id) || !seen.insert(id) {
                continue;
            }
            pending.extend(&self.peg[id].args);
            if !self.is_unknown(id) || self.literals.contains_key(&id) {
                continue;
            }
            let Some((_, operands)) = self.applications.get(&id) else {
                return false;
            };
            let none = FxHashSet::default();
            if !operands
                .iter()
                .all(|&it| self.is_older(it, first_new, &none))
            {
                return false;
            }
        }
        true
    }

    /// Any node, folded and ordered.
    fn node(&mut self, op: Op, args: &[Id]) -> Id {
        if let Op::Arith(operator, ty) = op {
            return self.arith(operator, ty, args);
        }
        if let Op::Phi(_) = op
            && let &[gate, yes, no] = args
            && let Op::Test(relation, ty) = self.peg[gate].op
            && let [left, right] = self.peg[gate].args[..]
        {
            let condition = self.condition(relation, ty, left, right);
            return self.choice_by(condition, yes, no);
        }
        self.peg.add(op, args.iter().copied())
    }

    pub fn add(&mut self, expression: &Expression<Id>) -> Id {
        expression.fold(&|leaf| leaf, &mut |op, args| self.node(op, &args))
    }

    /// The term with all the replacements made at once.
    pub fn substitute(&mut self, id: Id, replacements: &Substitution) -> Id {
        match replacements.keys().min() {
            Some(&oldest) => self.rebuild(id, oldest, &mut replacements.clone()),
            None => id,
        }
    }

    fn rebuild(&mut self, id: Id, oldest: Id, known: &mut Substitution) -> Id {
        // A node is newer than its operands, so an older one has nothing to replace.
        if id < oldest {
            return id;
        }
        if let Some(&rebuilt) = known.get(&id) {
            return rebuilt;
        }
        let node = self.peg[id].clone();
        let args: Operands = node
            .args
            .iter()
            .map(|&arg| self.rebuild(arg, oldest, known))
            .collect();
        let rebuilt = if args == node.args {
            id
        } else {
            self.node(node.op, &args)
        };
        *known.entry(id).or_insert(rebuilt)
    }

    /// Whether one of `unknowns` is part of the term.
    pub fn mentions(&self, id: Id, unknowns: &FxHashSet<Id>) -> bool {
        self.reaches(id, unknowns, |_| true)
    }

    /// Like [`Terms::mentions`], but the tests that choose among values do not count.
    pub fn mentions_outside_gates(&self, id: Id, unknowns: &FxHashSet<Id>) -> bool {
        self.reaches(id, unknowns, |sort| sort != Sort::Gate)
    }

    fn reaches(&self, id: Id, unknowns: &FxHashSet<Id>, enters: impl Fn(Sort) -> bool) -> bool {
        let Some(&oldest) = unknowns.iter().min() else {
            return false;
        };
        let mut pending = vec![id];
        let mut seen = FxHashSet::default();
        while let Some(id) = pending.pop() {
            if unknowns.contains(&id) {
                return true;
            }
            if id > oldest && seen.insert(id) && enters(self.sort(id)) {
                pending.extend(&self.peg[id].args);
            }
        }
        false
    }

    /// The φ that is the alternative which the gate numbers.
    pub fn choice(&mut self, gate: Id, alternatives: &[Id]) -> Id {
        if let Op::Case(case) = self.peg[gate].op {
            return alternatives[case as usize];
        }
        if alternatives.iter().all(|&other| other == alternatives[0]) {
            return alternatives[0];
        }
        if self.tables.machine.is_some() {
            return self.select_by_gate(gate, alternatives[0], alternatives[1]);
        }
        self.peg.add(
            Op::Phi(self.peg[alternatives[0]].op.sort()),
            [gate].into_iter().chain(alternatives.iter().copied()),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_unknown_is_found_and_replaced_at_any_depth() {
        let mut terms = Terms::default();
        let [x, y, unused] = [(); 3].map(|()| terms.any_value(Ty::I32));
        let sum = terms.arith(Arith::Add, Ty::I32, &[x, y]);
        let square = terms.arith(Arith::Mul, Ty::I32, &[sum, sum]);
        assert!(terms.mentions(square, &FxHashSet::from_iter([x])));
        assert!(!terms.mentions(square, &FxHashSet::from_iter([unused])));
        let [two, four] = [2, 4].map(|value| terms.constant(Const::I32(value)));
        let replaced = terms.substitute(square, &Substitution::from_iter([(x, two), (y, four)]));
        assert_eq!(terms.as_constant(replaced), Some(Const::I32(36)));
    }

    #[test]
    fn the_unknowns_since_a_node_leave_out_older_ones_and_other_nodes() {
        let mut terms = Terms::default();
        let old = terms.any_value(Ty::I32);
        let first_new = terms.next_id();
        let new = terms.any_value(Ty::I32);
        terms.arith(Arith::Add, Ty::I32, &[old, new]);
        assert_eq!(terms.unknowns_since(first_new).collect::<Vec<_>>(), [new]);
    }
}
