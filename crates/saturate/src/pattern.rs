//! The compiled form of a rule: typed patterns over the graph's operators.

use pegjava_peg::{BlockId, LoopId, Op, Shape, Sort};

/// An instruction in a pattern. The number is that of a variable for its field or class.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Access {
    Load(Shape, Option<usize>),
    Store(Shape, Option<usize>),
    Length,
    Cast(usize),
    InstanceOf(usize),
    NewArray,
    /// A declared method, constructor or field, by its number in the library.
    Declared(u32),
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Pattern {
    Variable(usize),
    /// All loop operators of a rule are of one loop, which patterns number 0.
    Node(Op, Vec<Pattern>),
    /// The result of an instruction, at whatever token.
    Access(Access, Sort, Vec<Pattern>),
    /// Names what the inner pattern matches.
    Bind(usize, Box<Pattern>),
    /// The condition that a variable is the same in all iterations of the rule's loop.
    Invariant(usize),
}

#[derive(Debug, Clone)]
pub struct Variable {
    pub sort: Sort,
    pub is_constant: bool,
    pub name: String,
    /// Its type as a JVM descriptor.
    pub descriptor: String,
    /// Its place in the pattern also admits values of other types.
    pub checks_type: bool,
}

/// The least and greatest value of a type that is narrower than `int`.
pub(crate) fn range_of(descriptor: &str) -> Option<[i32; 2]> {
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
    pub variables: Vec<Variable>,
    pub left: Pattern,
    pub right: Pattern,
    /// An instruction that has run before, and at most one store since. Nothing else has changed
    /// the memory that the left side reads.
    pub after: Vec<Pattern>,
    /// A value that the graph has too. It only binds variables: the rule holds whatever they are.
    pub with: Option<Pattern>,
    pub condition: Option<Pattern>,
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

    /// Its `after` names a declared call, not an access to memory.
    pub fn follows_call(&self) -> bool {
        matches!(self.after[..], [Pattern::Access(Access::Declared(_), ..)])
    }

    pub fn checks_types(&self) -> bool {
        self.variables.iter().any(|variable| variable.checks_type)
    }

    /// Whether it is as true of any references as of those that it matches. Two types may keep two variables apart,
    /// and an array of bytes narrows what it is given.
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

    /// It names a declared method, constructor or field.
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

/// A loop operator as patterns write it, and its own loop and header. Others stay as they are.
pub(crate) fn without_loop(op: Op) -> (Op, Option<(LoopId, Option<BlockId>)>) {
    match op {
        Op::Theta(sort, id, header) => (
            Op::Theta(sort, LoopId(0), BlockId(0)),
            Some((id, Some(header))),
        ),
        Op::Eval(sort, id) => (Op::Eval(sort, LoopId(0)), Some((id, None))),
        Op::Pass(id) => (Op::Pass(LoopId(0)), Some((id, None))),
        _ => (op, None),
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

    pub fn has_loop_operator(&self) -> bool {
        self.any(&|part| matches!(part, Pattern::Node(op, _) if without_loop(*op).1.is_some()))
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

    pub fn has_access(&self) -> bool {
        self.any(&|part| matches!(part, Pattern::Access(..)))
    }

    pub fn leaf(op: Op) -> Pattern {
        Pattern::Node(op, Vec::new())
    }

    pub fn children(&self) -> &[Pattern] {
        match self {
            Pattern::Variable(_) | Pattern::Invariant(_) => &[],
            Pattern::Node(_, children) | Pattern::Access(_, _, children) => children,
            Pattern::Bind(_, inner) => std::slice::from_ref(inner),
        }
    }

    pub fn any(&self, test: &impl Fn(&Pattern) -> bool) -> bool {
        test(self) || self.children().iter().any(|child| child.any(test))
    }

    pub fn mentions(&self, variable: usize) -> bool {
        self.any(&|part| matches!(part, Pattern::Variable(it) | Pattern::Bind(it, _) | Pattern::Invariant(it) if *it == variable))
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
        let mut lists = vec![Vec::new()];
        for child in self.children() {
            let spellings = child.spellings();
            let extended = lists.iter().flat_map(|list| {
                spellings
                    .iter()
                    .map(move |it| [&list[..], std::slice::from_ref(it)].concat())
            });
            lists = extended.take(MOST_SPELLINGS).collect();
        }
        let mut all = Vec::new();
        for mut args in lists {
            let other = match (self, &args[..]) {
                (
                    Pattern::Node(op @ Op::Phi(_), _),
                    [test @ Pattern::Node(Op::Test(..), _), yes, no],
                ) => Some(Pattern::Node(
                    *op,
                    vec![test.negated(), no.clone(), yes.clone()],
                )),
                (Pattern::Node(op, _), [left, right]) => {
                    exchanged(*op).map(|op| Pattern::Node(op, vec![right.clone(), left.clone()]))
                }
                _ => None,
            };
            let same = match self {
                Pattern::Variable(_) | Pattern::Invariant(_) => self.clone(),
                Pattern::Node(op, _) => Pattern::Node(*op, args),
                Pattern::Access(access, sort, _) => Pattern::Access(*access, *sort, args),
                Pattern::Bind(variable, _) => Pattern::Bind(*variable, Box::new(args.remove(0))),
            };
            for spelling in [same].into_iter().chain(other) {
                if !all.contains(&spelling) {
                    all.push(spelling);
                }
            }
        }
        all
    }
}

const MOST_SPELLINGS: usize = 64;
