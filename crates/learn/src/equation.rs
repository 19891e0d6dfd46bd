//! Given rules and the definitions of calls, as equations that a proof rewrites with.

use crate::proof::{Need, Proof};
use crate::term::{Head, Term, Variable, in_loop};
use pegjava_peg::{EffectId, LoopId, Op, Sort, Symbols, Ty};
use pegjava_saturate::{Access, Pattern, Rewrite};

/// An equality that a proof may use from left to right. Its variables are numbered from 0.
pub(crate) struct Equation {
    /// The spellings of the left side.
    lefts: Vec<Term>,
    right: Term,
    /// The conditions that must be known to hold.
    conditions: Vec<Term>,
    /// The numbers of the variables that must not change in the matched loop.
    invariants: Vec<usize>,
    /// The numbers of the variables that match only constants.
    constants: Vec<usize>,
}

/// The terms that variables stand for, by the variables' numbers.
#[derive(Default)]
struct Bindings(Vec<(usize, Term)>);

impl Bindings {
    fn get(&self, wanted: usize) -> Option<&Term> {
        let (_, term) = self.0.iter().find(|(number, _)| *number == wanted)?;
        Some(term)
    }

    fn insert(&mut self, number: usize, term: Term) {
        self.0.push((number, term));
    }
}

/// Reads the patterns of one rule.
struct Reader<'r> {
    rewrite: &'r Rewrite,
    symbols: &'r Symbols,
    /// The name of each θ around, if it has one.
    thetas: Vec<Option<usize>>,
    /// The parts that the rule has given a name.
    named: Bindings,
}

impl<'r> Reader<'r> {
    fn new(rewrite: &'r Rewrite, symbols: &'r Symbols) -> Self {
        Reader {
            rewrite,
            symbols,
            thetas: Vec::new(),
            named: Bindings::default(),
        }
    }

    /// Reads a pattern, which the rule may have bound to the variable `name`.
    fn term(&mut self, pattern: &Pattern, name: Option<usize>) -> Option<Term> {
        match *pattern {
            Pattern::Variable(number) => Some(self.variable(number)),
            Pattern::Bind(number, ref inner) => {
                let term = self.term(inner, Some(number)).filter(Term::is_closed)?;
                self.named.insert(number, term.clone());
                Some(term)
            }
            Pattern::Node(op @ Op::Theta(..), _) => {
                self.thetas.push(name);
                let args = self.operands(pattern)?;
                self.thetas.pop();
                Some(Term::node(op, args))
            }
            Pattern::Node(op, _) => Some(Term::node(op, self.operands(pattern)?)),
            Pattern::Access(Access::Declared(number), sort, _) => {
                let head = Head::Call(self.symbols.offered(number)?, sort);
                Some(Term::new(head, self.operands(pattern)?))
            }
            Pattern::Access(..) | Pattern::Invariant(_) => None,
        }
    }

    fn operands(&mut self, pattern: &Pattern) -> Option<Vec<Term>> {
        pattern
            .children()
            .iter()
            .map(|child| self.term(child, None))
            .collect()
    }

    /// Reads a variable as the θ around it or the part that has its name, or else as an unknown.
    fn variable(&self, number: usize) -> Term {
        let sort = self.rewrite.variables[number].sort;
        let mut nearest_first = self.thetas.iter().rev();
        if let Some(distance) = nearest_first.position(|&name| name == Some(number)) {
            return Term::new(Head::Own(distance as u32, sort), Vec::new());
        }
        match self.named.get(number) {
            Some(part) => part.clone(),
            None => Term::variable(number as u32, sort, 0),
        }
    }

    fn add_condition(&mut self, condition: &Pattern, equation: &mut Equation) -> Option<()> {
        match condition {
            Pattern::Invariant(number) => equation.invariants.push(*number),
            // `a && b` is spelled `a ? b : false`.
            Pattern::Node(Op::Phi(_), args) if args[2] == Pattern::leaf(Op::FALSE) => {
                self.add_condition(&args[0], equation)?;
                self.add_condition(&args[1], equation)?;
            }
            _ => equation.conditions.push(self.term(condition, None)?),
        }
        Some(())
    }
}

/// What a left side has matched.
#[derive(Default)]
struct Match {
    values: Bindings,
    /// The loop that the equation's loop operators stand for.
    of: Option<LoopId>,
    /// What the match relies on.
    step: Proof,
}

impl Match {
    /// Extends the match so that `pattern` stands for `term`, or gives `None` if it cannot.
    fn add(&mut self, pattern: &Term, term: &Term) -> Option<()> {
        if let Head::Variable(variable) = pattern.head {
            return self.bind(variable, term);
        }
        let wanted = match (pattern.op(), term.own_loop()) {
            (Some(op), Some(id)) => Head::Op(in_loop(op, |_| *self.of.get_or_insert(id))),
            _ => pattern.head,
        };
        if wanted != term.head || pattern.args.len() != term.args.len() {
            return None;
        }
        for (pattern, arg) in pattern.args.iter().zip(self.step.open(term)) {
            self.add(pattern, arg)?;
        }
        Some(())
    }

    fn bind(&mut self, variable: Variable, term: &Term) -> Option<()> {
        if variable.sort != term.sort() || !term.is_closed() {
            return None;
        }
        let number = variable.number as usize;
        match self.values.get(number) {
            Some(earlier) if earlier == term => self.step.same(earlier, term),
            Some(_) => return None,
            None => self.values.insert(number, term.clone()),
        }
        Some(())
    }

    /// The pattern with what was matched in place of its variables and its loop.
    fn instance(&self, pattern: &Term) -> Option<Term> {
        let head = match (pattern.head, self.of) {
            (Head::Variable(variable), _) => {
                return self.values.get(variable.number as usize).cloned();
            }
            (Head::Op(op), Some(of)) => Head::Op(in_loop(op, |_| of)),
            (head, _) => head,
        };
        let args: Option<_> = pattern.args.iter().map(|arg| self.instance(arg)).collect();
        Some(Term::new(head, args?))
    }
}

impl Equation {
    fn unconditional(lefts: Vec<Term>, right: Term) -> Equation {
        Equation {
            lefts,
            right,
            conditions: Vec::new(),
            invariants: Vec::new(),
            constants: Vec::new(),
        }
    }

    /// Reads a rewrite. It gives `None` for one that speaks of more than values, or that asks for
    /// types, which terms do not have.
    pub fn of(rewrite: &Rewrite, symbols: &Symbols) -> Option<Equation> {
        if rewrite.checks_types() || !rewrite.after.is_empty() || rewrite.with.is_some() {
            return None;
        }
        let mut lefts = Vec::new();
        for left in rewrite.left.spellings().iter() {
            lefts.push(Reader::new(rewrite, symbols).term(left, None)?);
        }
        // The right side and the condition may use the names that the left side gives to its parts.
        let mut reader = Reader::new(rewrite, symbols);
        reader.term(&rewrite.left, None)?;
        let mut equation = Equation::unconditional(lefts, reader.term(&rewrite.right, None)?);
        for (number, variable) in rewrite.variables.iter().enumerate() {
            if variable.is_constant {
                equation.constants.push(number);
            }
        }
        if let Some(condition) = &rewrite.condition {
            reader.add_condition(condition, &mut equation)?;
        }
        Some(equation)
    }

    /// Says that a call equals its body, whose variables are the parameters.
    pub fn definition(id: EffectId, parameters: &[Ty], body: Term) -> Equation {
        let args = (0..)
            .zip(parameters)
            .map(|(number, &ty)| Term::variable(number, Sort::Value(ty), 0));
        let call = Term::new(Head::Call(id, body.sort()), args.collect());
        Equation::unconditional(vec![call], body)
    }

    /// What a closed term becomes, and what that relies on.
    pub fn apply(&self, term: &Term) -> Option<(Term, Vec<Need>)> {
        self.lefts.iter().find_map(|left| {
            let mut found = Match::default();
            found.add(left, term)?;
            self.check_conditions(&mut found)?;
            Some((found.instance(&self.right)?, found.step.needs))
        })
    }

    /// Makes the match rely on the side conditions, or gives `None` if one of them fails.
    fn check_conditions(&self, found: &mut Match) -> Option<()> {
        for &number in &self.constants {
            let value = found.values.get(number)?;
            if !value.is_constant() {
                return None;
            }
            found.step.needs.push(Need::Constant(value.clone()));
        }
        for &number in &self.invariants {
            let is_invariant = found.step.invariant(found.values.get(number)?, found.of?);
            if !is_invariant {
                return None;
            }
        }
        for condition in &self.conditions {
            let condition = found.instance(condition)?;
            if condition.outcome() != Some(true) {
                return None;
            }
            found.step.needs.push(Need::Holds(condition));
        }
        Some(())
    }
}
