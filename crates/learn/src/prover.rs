//! Proves two terms equal for all values of their variables: as polynomials, by induction over a loop, or with rules.

use crate::term::{Term, Variable, loop_bit};
use indexmap::IndexSet;
use pegjava_peg::{Arith, EffectId, LoopId, Op, Relation, Sort, Symbols, Ty};
use pegjava_saturate::{Budget, ClassId, ENode, Facts, Graph, RuleSet, Stop};
use pegjava_validate::Polynomial;
use std::collections::BTreeMap;

const BUDGET: Budget = Budget { iterations: 8, nodes: 300 };
/// Added to a variable's number, it names the variable in the next iteration.
const NEXT: u32 = 1 << 30;
/// Added to the number of a callee's loop.
const FIRST_CALLEE_LOOP: u32 = 32;

/// What proofs may use.
pub struct Prover<'p> {
    pub rules: &'p RuleSet,
    /// What some calls return, in terms of their operands.
    pub definitions: &'p BTreeMap<EffectId, Term>,
}

/// For a counter that rises or falls by one until it meets an invariant bound: where it starts from, and where it
/// ends, as the lesser and the greater if the loop runs at all.
fn counted(stops: &Term) -> Option<[&Term; 2]> {
    let Term::Node(Op::Test(relation, Ty::I32), args) = stops else { return None };
    let (counter, bound, relation) =
        if args[0].is_theta() { (&args[0], &args[1], *relation) } else { (&args[1], &args[0], relation.mirrored()) };
    let Term::Node(Op::Arith(operator @ (Arith::Add | Arith::Sub), _), step) =
        counter.args().get(1).filter(|_| counter.is_theta())?
    else {
        return None;
    };
    (matches!(step[0], Term::Own(0, _)) && bound.varies_in() & loop_bit(counter.own_loop()?) == 0).then_some(())?;
    match (relation, step[1].as_integer()? * if *operator == Arith::Sub { -1 } else { 1 }) {
        (Relation::Ge, 1) => Some([&counter.args()[0], bound]),
        (Relation::Le, -1) => Some([bound, &counter.args()[0]]),
        _ => None,
    }
}

/// Whether a loop that goes on while `condition` holds certainly ends.
pub(crate) fn ends(condition: &Term) -> bool {
    counted(&condition.negated()).is_some()
}

/// Numbers what is no sum or product. Tests get odd numbers, as [`Polynomial`] wants.
#[derive(Default)]
struct Ring {
    atoms: IndexSet<(Term, Vec<Polynomial>)>,
    /// An atom, and what it is assumed to be.
    given: Option<(u32, Polynomial)>,
}

impl Ring {
    fn atom(&mut self, head: Term, args: Vec<Polynomial>) -> Polynomial {
        let is_test = head.sort() == Sort::Gate;
        let atom = 2 * self.atoms.insert_full((head, args)).0 as u32 + u32::from(is_test);
        self.given
            .as_ref()
            .filter(|given| given.0 == atom)
            .map_or_else(|| Polynomial::atom(atom), |given| given.1.clone())
    }

    /// A condition is 1 where it holds.
    fn of(&mut self, term: &Term) -> Option<Polynomial> {
        if term.is_theta()
            || term.args().is_empty() && term.as_integer().is_none() && !matches!(term, Term::Node(Op::Case(_), _))
        {
            return Some(self.atom(term.clone(), Vec::new()));
        }
        let (one, mut args) =
            (Polynomial::constant(1), term.args().iter().map(|arg| self.of(arg)).collect::<Option<Vec<_>>>()?);
        let head = term.with_args(|_| Term::integer(Ty::I32, 0));
        let Term::Node(op, _) = *term else { return Some(self.atom(head, args)) };
        let ty = term.integer_type();
        let value = match (op, &args[..]) {
            (Op::Const(constant), _) => Polynomial::constant(constant.integer()?),
            (Op::Case(case), _) => Polynomial::constant((case == 0).into()),
            (Op::Not, [test]) => one.plus(-1, test),
            (Op::Test(relation, ty), _) => {
                let is_negated = matches!(relation, Relation::Ne | Relation::Ge | Relation::Le);
                let is_order = !matches!(relation, Relation::Eq | Relation::Ne);
                if matches!(relation, Relation::Gt | Relation::Le) || !is_order && args[0] > args[1] {
                    args.swap(0, 1);
                }
                let test = self.atom(
                    Term::Node(Op::Test(if is_order { Relation::Lt } else { Relation::Eq }, ty), Vec::new()),
                    args,
                );
                if is_negated { one.plus(-1, &test) } else { test }
            }
            (Op::Phi(sort), [test, yes, no]) if ty.is_some() || sort == Sort::Gate => {
                test.times(&yes.clone().plus(-1, no))?.plus(1, no)
            }
            (Op::Arith(Arith::Add, _), [left, right]) if ty.is_some() => left.clone().plus(1, right),
            (Op::Arith(Arith::Sub, _), [left, right]) if ty.is_some() => left.clone().plus(-1, right),
            (Op::Arith(Arith::Neg, _), [operand]) if ty.is_some() => Polynomial::default().plus(-1, operand),
            (Op::Arith(Arith::Mul, _), [left, right]) if ty.is_some() => left.times(right)?,
            (Op::Arith(Arith::Shl, ty), [left, right]) if right.as_constant().is_some() => {
                Polynomial::default().plus(1 << (right.as_constant()? & if ty == Ty::I64 { 63 } else { 31 }), left)
            }
            (Op::Arith(operator, _), _) if operator.is_commutative() => {
                args.sort();
                self.atom(head, args)
            }
            _ => self.atom(head, args),
        };
        value.within(ty.unwrap_or(Ty::I64))
    }

    fn difference(&mut self, [left, right]: [&Term; 2]) -> Option<Polynomial> {
        self.of(left)?.plus(-1, &self.of(right)?).within(left.integer_type().unwrap_or(Ty::I64))
    }

    fn are_equal(&mut self, sides: [&Term; 2]) -> bool {
        self.difference(sides) == Some(Polynomial::default())
    }

    /// The two start equal, and if they are equal in one iteration they are in the next.
    fn by_induction(sides: [&Term; 2], of: LoopId) -> Option<()> {
        let is_own = |term: &Term| term.is_theta() && term.own_loop() == Some(of);
        let is_fixed = |term: &Term| term.varies_in() & loop_bit(of) == 0;
        fn first(term: &Term, is_own: &dyn Fn(&Term) -> bool, is_fixed: &dyn Fn(&Term) -> bool) -> Term {
            term.rewritten(&mut |part| {
                if is_fixed(part) {
                    Some(part.clone())
                } else {
                    is_own(part).then(|| first(&part.args()[0], is_own, is_fixed))
                }
            })
        }
        let next = |term: &Term| {
            term.rewritten(&mut |part| match *part {
                _ if is_fixed(part) => Some(part.clone()),
                Term::Variable(variable) => {
                    Some(Term::Variable(Variable { number: variable.number + NEXT, ..variable }))
                }
                _ => is_own(part).then(|| part.next_with(part)),
            })
        };
        let mut ring = Ring::default();
        ring.are_equal(sides.map(|side| first(side, &is_own, &is_fixed)).each_ref()).then_some(())?;
        let (difference, following) = (ring.difference(sides)?, sides.map(next));
        let stands_alone = |atom: u32| difference.0.keys().filter(|monomial| monomial.contains(&atom)).count() == 1;
        let mut solvable = difference.0.iter().filter(|(monomial, sign)| {
            monomial.len() == 1 && sign.abs_diff(0) == 1 && monomial[0] % 2 == 0 && stands_alone(monomial[0])
        });
        let holds = solvable.any(|(monomial, &sign)| {
            ring.given = Some((monomial[0], Polynomial::atom(monomial[0]).plus(-sign, &difference)));
            ring.are_equal(following.each_ref())
        });
        holds.then_some(())
    }
}

/// What holds in every iteration holds in the last. So this gives two terms of the loop's body that suffice.
fn in_loop(sides: [&Term; 2], of: LoopId) -> Option<[Term; 2]> {
    let is_last = |part: &Term| matches!(*part, Term::Node(Op::Eval(_, id), _) if id == of);
    let count = sides.iter().flat_map(|side| side.parts()).find(|part| is_last(part))?.args()[1].clone();
    let mut suffices = true;
    let mut open = |part: &Term| {
        let is_inside = part.is_theta() || part.args().is_empty();
        suffices &=
            if is_last(part) { part.args()[1] == count } else { !is_inside || part.varies_in() & loop_bit(of) == 0 };
        if is_last(part) { Some(part.args()[0].clone()) } else { is_inside.then(|| part.clone()) }
    };
    let opened = sides.map(|side| side.rewritten(&mut open));
    suffices.then_some(opened)
}

/// Puts a product in place of a sum that a counted loop builds.
fn with_closed_forms(term: &Term) -> Term {
    term.rewritten(&mut |part| {
        let Term::Node(Op::Eval(Sort::Value(Ty::I32), of), args) = part else { return None };
        let (Term::Node(Op::Theta(..), sum), Term::Node(Op::Pass(_), stops)) = (&args[0], &args[1]) else {
            return None;
        };
        let (Term::Node(Op::Arith(operator @ (Arith::Add | Arith::Sub), _), step), [low, high]) =
            (&sum[1], counted(&stops[0])?)
        else {
            return None;
        };
        let is_fixed = |term: &Term| term.is_closed() && term.varies_in() & loop_bit(*of) == 0;
        (matches!(step[0], Term::Own(0, _)) && [&step[1], &sum[0], low, high].into_iter().all(is_fixed))
            .then_some(())?;
        let runs = Term::Node(Op::Test(Relation::Lt, Ty::I32), vec![low.clone(), high.clone()]);
        let count =
            Term::Node(Op::Phi(part.sort()), vec![runs, Term::arith(Arith::Sub, high, low), Term::integer(Ty::I32, 0)]);
        Some(Term::arith(*operator, &sum[0], &Term::arith(Arith::Mul, &step[1], &count)))
    })
}

impl Prover<'_> {
    pub(crate) fn proves(&self, sides: [&Term; 2]) -> bool {
        let has_calls = sides.iter().flat_map(|side| side.parts()).any(|part| matches!(part, Term::Call(..)));
        sides[0].sort() == sides[1].sort()
            && (Prover::by_algebra(sides)
                || has_calls && Prover::by_algebra(sides.map(|side| self.unfolded(side)).each_ref())
                || self.by_rules(sides))
    }

    fn by_algebra(sides: [&Term; 2]) -> bool {
        let loops: IndexSet<_> = sides.iter().flat_map(|side| side.parts()).filter_map(Term::own_loop).collect();
        let in_each_iteration =
            |sides: [&Term; 2], of| Ring::default().are_equal(sides) || Ring::by_induction(sides, of).is_some();
        Ring::default().are_equal(sides.map(with_closed_forms).each_ref())
            || loops.into_iter().any(|of| {
                in_each_iteration(sides, of)
                    || in_loop(sides, of).is_some_and(|opened| in_each_iteration(opened.each_ref(), of))
            })
    }

    /// The loops of all calls get the same numbers. That is sound, as a loop's number only names its iterations.
    fn unfolded(&self, term: &Term) -> Term {
        fn instance(term: &Term, args: &[Term]) -> Term {
            let own = |id: LoopId| LoopId(id.0 + FIRST_CALLEE_LOOP);
            let inner = || term.args().iter().map(|arg| instance(arg, args)).collect();
            match *term {
                Term::Variable(variable) => args[variable.number as usize].clone(),
                Term::Node(Op::Theta(sort, id, header), _) => Term::Node(Op::Theta(sort, own(id), header), inner()),
                Term::Node(Op::Eval(sort, id), _) => Term::Node(Op::Eval(sort, own(id)), inner()),
                Term::Node(Op::Pass(id), _) => Term::Node(Op::Pass(own(id)), inner()),
                _ => term.with_args(|arg| instance(arg, args)),
            }
        }
        term.rewritten(&mut |part| match part {
            Term::Call(id, _, args) if part.is_closed() => Some(instance(
                self.definitions.get(id)?,
                &args.iter().map(|arg| self.unfolded(arg)).collect::<Vec<_>>(),
            )),
            _ => None,
        })
    }

    fn by_rules(&self, sides: [&Term; 2]) -> bool {
        fn add(graph: &mut Graph, known: &mut BTreeMap<Term, ClassId>, term: &Term) -> ClassId {
            match term {
                Term::Node(op, args) if term.own_loop().is_none() => {
                    let args: Vec<_> = args.iter().map(|arg| add(graph, known, arg)).collect();
                    graph.add(ENode::new(*op, args))
                }
                _ => *known
                    .entry(term.clone())
                    .or_insert_with(|| graph.add_opaque(term.sort(), Facts::unknown(term.sort()))),
            }
        }
        let (symbols, mut known) = (Symbols::default(), BTreeMap::new());
        let mut graph = Graph::empty(&symbols);
        let [left, right] = sides.map(|side| add(&mut graph, &mut known, side));
        graph.saturate(self.rules, BUDGET, |graph| graph.find(left) == graph.find(right)) == Stop::GoalReached
    }
}
