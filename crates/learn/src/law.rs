//! Rules and the definitions of calls, as steps of a proof.

use crate::proof::{Need, Proof};
use crate::term::{Head, Term, in_loop};
use pegjava_peg::{EffectId, LoopId, Op, Sort, Symbols, Ty};
use pegjava_saturate::{Access, Pattern, Rewrite};

/// An equality that a proof may use from left to right. Its variables are numbered from 0.
pub(crate) struct Law {
    /// The spellings of the left side.
    lefts: Vec<Term>,
    right: Term,
    conditions: Vec<Term>,
    invariants: Vec<usize>,
    constants: Vec<usize>,
}

/// Reads the patterns of one rule.
struct Reader<'r> {
    rewrite: &'r Rewrite,
    symbols: &'r Symbols,
    /// The name of each θ around, if it has one.
    thetas: Vec<Option<usize>>,
    named: Vec<(usize, Term)>,
}

impl Reader<'_> {
    fn term(&mut self, pattern: &Pattern, name: Option<usize>) -> Option<Term> {
        let operands = |this: &mut Self| {
            pattern
                .children()
                .iter()
                .map(|it| this.term(it, None))
                .collect::<Option<_>>()
        };
        match *pattern {
            Pattern::Variable(number) => {
                let sort = self.rewrite.variables[number].sort;
                let own = self.thetas.iter().rev().position(|&it| it == Some(number));
                let own =
                    own.map(|distance| Term::new(Head::Own(distance as u32, sort), Vec::new()));
                let named = || {
                    self.named
                        .iter()
                        .find(|it| it.0 == number)
                        .map(|it| it.1.clone())
                };
                Some(
                    own.or_else(named)
                        .unwrap_or_else(|| Term::variable(number as u32, sort, 0)),
                )
            }
            Pattern::Bind(number, ref inner) => {
                let term = self.term(inner, Some(number)).filter(Term::is_closed)?;
                self.named.push((number, term.clone()));
                Some(term)
            }
            Pattern::Node(op @ Op::Theta(..), _) => {
                self.thetas.push(name);
                let args = operands(self)?;
                self.thetas.pop();
                Some(Term::node(op, args))
            }
            Pattern::Node(op, _) => Some(Term::node(op, operands(self)?)),
            Pattern::Access(Access::Declared(number), sort, _) => Some(Term::new(
                Head::Call(self.symbols.offered(number)?, sort),
                operands(self)?,
            )),
            Pattern::Access(..) | Pattern::Invariant(_) => None,
        }
    }

    fn add_condition(&mut self, condition: &Pattern, law: &mut Law) -> Option<()> {
        match condition {
            Pattern::Invariant(number) => law.invariants.push(*number),
            Pattern::Node(Op::Phi(_), args) if args[2] == Pattern::leaf(Op::FALSE) => args[..2]
                .iter()
                .try_for_each(|part| self.add_condition(part, law))?,
            _ => law.conditions.push(self.term(condition, None)?),
        }
        Some(())
    }
}

/// What a left side has matched.
#[derive(Default)]
struct Found {
    values: Vec<(usize, Term)>,
    of: Option<LoopId>,
    step: Proof,
}

impl Found {
    fn value(&self, number: usize) -> Option<&Term> {
        self.values.iter().find(|it| it.0 == number).map(|it| &it.1)
    }

    fn add(&mut self, pattern: &Term, term: &Term) -> Option<()> {
        if let Head::Variable(variable) = pattern.head {
            (variable.sort == term.sort() && term.is_closed()).then_some(())?;
            match self.value(variable.number as usize).cloned() {
                Some(earlier) => (earlier == *term).then(|| self.step.same(&earlier, term))?,
                None => self.values.push((variable.number as usize, term.clone())),
            }
            return Some(());
        }
        let wanted = match (pattern.op(), term.own_loop()) {
            (Some(op), Some(id)) => Head::Op(in_loop(op, |_| *self.of.get_or_insert(id))),
            _ => pattern.head,
        };
        (wanted == term.head && pattern.args.len() == term.args.len()).then_some(())?;
        pattern
            .args
            .iter()
            .zip(self.step.open(term))
            .try_for_each(|(pattern, arg)| self.add(pattern, arg))
    }

    fn instance(&self, pattern: &Term) -> Option<Term> {
        let head = match (pattern.head, self.of) {
            (Head::Variable(variable), _) => return self.value(variable.number as usize).cloned(),
            (Head::Op(op), Some(of)) => Head::Op(in_loop(op, |_| of)),
            (head, _) => head,
        };
        Some(Term::new(
            head,
            pattern
                .args
                .iter()
                .map(|arg| self.instance(arg))
                .collect::<Option<_>>()?,
        ))
    }
}

impl Law {
    fn plain(lefts: Vec<Term>, right: Term) -> Law {
        Law {
            lefts,
            right,
            conditions: Vec::new(),
            invariants: Vec::new(),
            constants: Vec::new(),
        }
    }

    /// `None` for a rule that speaks of more than values, or asks for types, which terms do not have.
    pub fn of(rewrite: &Rewrite, symbols: &Symbols) -> Option<Law> {
        if rewrite.checks_types() {
            return None;
        }
        let reader = || Reader {
            rewrite,
            symbols,
            thetas: Vec::new(),
            named: Vec::new(),
        };
        let constants = (0..rewrite.variables.len())
            .filter(|&it| rewrite.variables[it].is_constant)
            .collect();
        let lefts = rewrite
            .left
            .spellings()
            .iter()
            .map(|left| reader().term(left, None))
            .collect::<Option<_>>()?;
        let mut reader = reader();
        reader
            .term(&rewrite.left, None)
            .filter(|_| rewrite.after.is_empty() && rewrite.with.is_none())?;
        let mut law = Law {
            constants,
            ..Law::plain(lefts, reader.term(&rewrite.right, None)?)
        };
        rewrite
            .condition
            .iter()
            .try_for_each(|condition| reader.add_condition(condition, &mut law))?;
        Some(law)
    }

    /// A call is its body, whose variables are the parameters.
    pub fn definition(id: EffectId, parameters: &[Ty], body: Term) -> Law {
        let args = (0..)
            .zip(parameters)
            .map(|(number, &ty)| Term::variable(number, Sort::Value(ty), 0));
        let call = Term::new(Head::Call(id, body.sort()), args.collect());
        Law::plain(vec![call], body)
    }

    /// What a closed term becomes, and what that relies on.
    pub fn apply(&self, term: &Term) -> Option<(Term, Vec<Need>)> {
        self.lefts.iter().find_map(|left| {
            let mut found = Found::default();
            found.add(left, term)?;
            for &number in &self.constants {
                let constant = found.value(number).filter(|it| it.is_constant())?.clone();
                found.step.needs.push(Need::Constant(constant));
            }
            for &number in &self.invariants {
                let (value, of) = (found.value(number)?.clone(), found.of?);
                found.step.invariant(&value, of).then_some(())?;
            }
            for condition in &self.conditions {
                let condition = found
                    .instance(condition)
                    .filter(|it| it.outcome() == Some(true))?;
                found.step.needs.push(Need::Holds(condition));
            }
            Some((found.instance(&self.right)?, found.step.needs))
        })
    }
}
