//! The compiled form of a rule: typed patterns over the graph's operators.
//!
//! [`Pattern::spellings`] and [`Pattern::negated`] make new patterns from one that was checked, so
//! they must keep its meaning. They only exchange the operands of a commutative operator or of a
//! test, and negate tests. A test is on integers or references, never on floats, so its negation is
//! exact.

use pegjava_peg::{BlockId, LoopId, Op, Shape, Sort};

/// How many ways to write the operands of one pattern are kept.
const MOST_SPELLINGS: usize = 64;

/// An instruction in a pattern.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Access {
    /// A read of memory, with the variable for its field. An array element has none.
    Load(Shape, Option<usize>),
    /// A write to memory, with the variable for its field. The value is the last operand.
    Store(Shape, Option<usize>),
    /// The length of an array.
    Length,
    /// A cast, with the variable for its class.
    Cast(usize),
    /// An `instanceof`, with the variable for its class.
    InstanceOf(usize),
    /// The allocation of an array of one dimension.
    NewArray,
    /// A declared method, constructor or field, by its number in the library.
    Declared(u32),
}

/// A side or the condition of a rule.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Pattern {
    /// The variable at this position in [`Rewrite::variables`].
    Variable(usize),
    /// An operator and its operands. All loop operators of a rule are of one loop, which patterns
    /// number 0.
    Node(Op, Vec<Pattern>),
    /// The result of an instruction, at whatever token.
    Access(Access, Sort, Vec<Pattern>),
    /// Names what the inner pattern matches.
    Bind(usize, Box<Pattern>),
    /// The condition that a variable is the same in all iterations of the rule's loop.
    Invariant(usize),
}

/// A variable of a rule, at one of the types that the rule is for.
#[derive(Debug, Clone)]
pub struct Variable {
    /// The sort of the classes that the variable matches.
    pub sort: Sort,
    /// Whether the variable matches only constants.
    pub is_constant: bool,
    /// The name that the rule gives the variable.
    pub name: String,
    /// The variable's type as a JVM descriptor.
    pub descriptor: String,
    /// Whether matching must check the type, because the variable's place in the pattern also
    /// admits values of other types.
    pub checks_type: bool,
}

/// The least and greatest value of a type that is narrower than `int`.
pub fn range_of(descriptor: &str) -> Option<[i32; 2]> {
    match descriptor {
        "Z" => Some([0, 1]),
        "B" => Some([i8::MIN.into(), i8::MAX.into()]),
        "C" => Some([0, u16::MAX.into()]),
        "S" => Some([i16::MIN.into(), i16::MAX.into()]),
        _ => None,
    }
}

/// One direction of a rule, at one type.
#[derive(Debug, Clone)]
pub struct Rewrite {
    /// The variables, which patterns number by their position here.
    pub variables: Vec<Variable>,
    /// What is looked for.
    pub left: Pattern,
    /// What the left side equals.
    pub right: Pattern,
    /// An instruction that has run before, and at most one store since. Nothing else has changed
    /// the memory that the left side reads.
    pub after: Vec<Pattern>,
    /// A value that the graph has too. It only binds variables: the rule holds whatever they are.
    pub with: Option<Pattern>,
    /// What must be known to hold of the variables.
    pub condition: Option<Pattern>,
    /// The right side does all that the left side does, whichever of its calls throws or has a
    /// null receiver. Such a rewrite is only applied in place, and never in the e-graph.
    pub is_whole: bool,
    /// How much cheaper the right side is, if the rule says so and not the costs of its members.
    pub saving: Option<u32>,
}

impl Rewrite {
    /// Whether matching gives the variable a value.
    pub fn binds(&self, variable: usize) -> bool {
        [&self.left]
            .into_iter()
            .chain(&self.after)
            .chain(&self.with)
            .any(|pattern| pattern.mentions(variable))
    }

    /// Whether `after` names a declared call, and not an access to memory.
    pub(crate) fn follows_call(&self) -> bool {
        matches!(self.after[..], [Pattern::Access(Access::Declared(_), ..)])
    }

    /// Whether each side is Java that could stand in a method: values, members, arithmetic, choices
    /// and the lengths of arrays, with nothing said of what came before.
    pub fn is_plain_expression(&self) -> bool {
        let needs_graph = |part: &Pattern| match *part {
            Pattern::Access(access, ..) => !matches!(access, Access::Declared(_) | Access::Length),
            Pattern::Node(op, _) => loop_of(op).is_some() || matches!(op, Op::Iterations(_)),
            Pattern::Variable(variable) | Pattern::Bind(variable, _) => {
                !matches!(self.variables[variable].sort, Sort::Value(_))
            }
            Pattern::Invariant(_) => true,
        };
        let mut patterns = [&self.left, &self.right].into_iter().chain(&self.condition);
        self.after.is_empty() && self.with.is_none() && !patterns.any(|it| it.any(&needs_graph))
    }

    /// Whether matching may ask for the type of a value.
    pub fn checks_types(&self) -> bool {
        self.variables.iter().any(|variable| variable.checks_type)
    }

    /// Whether the rewrite is as true of any references as of those that it matches. Two types may
    /// keep two variables apart, and an array of bytes narrows what it is given.
    pub fn holds_without_types(&self) -> bool {
        let checked = self
            .variables
            .iter()
            .filter(|variable| variable.checks_type);
        let types: Vec<_> = checked
            .map(|variable| variable.descriptor.as_str())
            .collect();
        types
            .iter()
            .all(|&own| own == types[0] && !["[Z", "[B", "[C", "[S"].contains(&own))
    }

    /// Whether a side names a declared method, constructor or field.
    pub fn uses_library(&self) -> bool {
        [&self.left, &self.right]
            .into_iter()
            .any(|side| !side.declared_members().is_empty())
    }
}

/// The operator that gives the same result with its two operands exchanged.
pub(crate) fn exchanged(op: Op) -> Option<Op> {
    match op {
        Op::Arith(operator, _) if operator.is_commutative() => Some(op),
        Op::Test(relation, ty) => Some(Op::Test(relation.mirrored(), ty)),
        _ => None,
    }
}

/// A loop operator as patterns write it, with loop and header 0. Other operators stay as they are.
pub(crate) fn without_loop(op: Op) -> Op {
    match op {
        Op::Theta(sort, ..) => Op::Theta(sort, LoopId(0), BlockId(0)),
        Op::Eval(sort, _) => Op::Eval(sort, LoopId(0)),
        Op::Pass(_) => Op::Pass(LoopId(0)),
        Op::Even(sort, _) => Op::Even(sort, LoopId(0)),
        Op::Odd(sort, _) => Op::Odd(sort, LoopId(0)),
        _ => op,
    }
}

/// The loop of a loop operator.
pub(crate) fn loop_of(op: Op) -> Option<LoopId> {
    match op {
        Op::Theta(_, of, _) | Op::Eval(_, of) | Op::Pass(of) => Some(of),
        Op::Even(_, of) | Op::Odd(_, of) => Some(of),
        _ => None,
    }
}

/// The operator that stands for an instruction in a pattern: its result, or else its token.
pub(crate) fn projection(sort: Sort) -> Op {
    match sort {
        Sort::Value(ty) => Op::Val(ty),
        _ => Op::Out,
    }
}

impl Pattern {
    /// The pattern without the names given to its top.
    pub fn unnamed(&self) -> &Pattern {
        if let Pattern::Bind(_, inner) = self {
            inner.unnamed()
        } else {
            self
        }
    }

    /// Whether `theta`, `eval`, `pass`, `even` or `odd` occurs in the pattern.
    pub fn has_loop_operator(&self) -> bool {
        self.any(&|part| matches!(part, Pattern::Node(op, _) if loop_of(*op).is_some()))
    }

    /// The declared members, in the order in which they run, each with its operands.
    pub fn declared_members(&self) -> Vec<(u32, &[Pattern])> {
        let mut members: Vec<_> = self
            .children()
            .iter()
            .flat_map(Pattern::declared_members)
            .collect();
        if let Pattern::Access(Access::Declared(number), _, args) = self {
            members.push((*number, args));
        }
        members
    }

    /// Whether an instruction stands in an arm of a choice, and so does not always run.
    pub fn has_conditional_access(&self) -> bool {
        self.any(&|part| match part {
            Pattern::Node(Op::Phi(_), args) => args[1..].iter().any(Pattern::has_access),
            _ => false,
        })
    }

    /// Whether an instruction occurs in the pattern.
    pub fn has_access(&self) -> bool {
        self.any(&|part| matches!(part, Pattern::Access(..)))
    }

    /// An operator without operands, such as a constant.
    pub fn leaf(op: Op) -> Pattern {
        Pattern::Node(op, Vec::new())
    }

    /// The operands, or the pattern that is being named.
    pub fn children(&self) -> &[Pattern] {
        match self {
            Pattern::Variable(_) | Pattern::Invariant(_) => &[],
            Pattern::Node(_, children) | Pattern::Access(_, _, children) => children,
            Pattern::Bind(_, inner) => std::slice::from_ref(inner),
        }
    }

    /// Whether `test` holds of the pattern or of any part of it.
    pub fn any(&self, test: &impl Fn(&Pattern) -> bool) -> bool {
        test(self) || self.children().iter().any(|child| child.any(test))
    }

    /// Whether the pattern uses the variable, binds it, or asks if it is invariant.
    pub fn mentions(&self, variable: usize) -> bool {
        self.any(&|part| match part {
            Pattern::Variable(own) | Pattern::Bind(own, _) | Pattern::Invariant(own) => {
                *own == variable
            }
            _ => false,
        })
    }

    /// Whether a part gives its value to the variable, as `(t = call)` does.
    pub fn names(&self, variable: usize) -> bool {
        self.any(&|part| matches!(*part, Pattern::Bind(it, _) if it == variable))
    }

    /// The opposite condition.
    pub fn negated(&self) -> Pattern {
        match self {
            Pattern::Node(Op::Test(relation, ty), args) => {
                Pattern::Node(Op::Test(relation.negated(), *ty), args.clone())
            }
            Pattern::Node(Op::Case(case), _) => Pattern::leaf(Op::Case(1 - case)),
            Pattern::Node(Op::Not, args) => args[0].clone(),
            _ => Pattern::Node(Op::Not, vec![self.clone()]),
        }
    }

    /// Every way to write the pattern with operands exchanged or a choice's test negated, so that
    /// the graph need not hold them all.
    pub fn spellings(&self) -> Vec<Pattern> {
        let mut all = Vec::new();
        for args in self.operand_spellings() {
            let turned = self.turned(&args);
            for spelling in std::iter::once(self.with_operands(args)).chain(turned) {
                if !all.contains(&spelling) {
                    all.push(spelling);
                }
            }
        }
        all
    }

    /// The lists that have one spelling of each operand.
    fn operand_spellings(&self) -> Vec<Vec<Pattern>> {
        let mut lists = vec![Vec::new()];
        for child in self.children() {
            let spellings = child.spellings();
            let extended = lists.iter().flat_map(|list| {
                spellings
                    .iter()
                    .map(move |last| [&list[..], std::slice::from_ref(last)].concat())
            });
            lists = extended.take(MOST_SPELLINGS).collect();
        }
        lists
    }

    fn with_operands(&self, mut args: Vec<Pattern>) -> Pattern {
        match self {
            Pattern::Variable(_) | Pattern::Invariant(_) => self.clone(),
            Pattern::Node(op, _) => Pattern::Node(*op, args),
            Pattern::Access(access, sort, _) => Pattern::Access(*access, *sort, args),
            Pattern::Bind(variable, _) => Pattern::Bind(*variable, Box::new(args.remove(0))),
        }
    }

    /// The other way to write the top operator over `args`, if there is one.
    fn turned(&self, args: &[Pattern]) -> Option<Pattern> {
        let Pattern::Node(op, _) = *self else {
            return None;
        };
        match (op, args) {
            (Op::Phi(_), [test @ Pattern::Node(Op::Test(..), _), yes, no]) => Some(Pattern::Node(
                op,
                vec![test.negated(), no.clone(), yes.clone()],
            )),
            (_, [left, right]) => Some(Pattern::Node(
                exchanged(op)?,
                vec![right.clone(), left.clone()],
            )),
            _ => None,
        }
    }
}
