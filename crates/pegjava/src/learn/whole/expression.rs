//! One side of an example, as a tree.

use pegjava_classfile::opcode::{ARRAYLENGTH, INSTANCEOF};
use pegjava_classfile::{Constant, Insn, descriptor_of, descriptor_parts};
use pegjava_peg::{Arith, Relation, Ty};

/// A Java expression. It is evaluated from left to right.
#[derive(Clone, PartialEq)]
pub(super) enum Expr {
    /// The parameter at this position, with `this` first. Later positions stand for literals.
    Variable(usize),
    Constant(Constant),
    Arith(Arith, Ty, Vec<Expr>),
    Use(Use),
    /// A condition, and the values if it holds and if it does not.
    Choice(Box<[Expr; 3]>),
    /// A comparison. It and the next two are the conditions.
    Test(Relation, Box<[Expr; 2]>),
    And(Box<[Expr; 2]>),
    Or(Box<[Expr; 2]>),
}

/// A call, a read of a field or a length, a class literal, a cast or an `instanceof`.
#[derive(Clone, PartialEq)]
pub(super) struct Use {
    /// Its position in the method. An instruction runs once, however often a tree mentions it.
    pub index: u32,
    pub insn: Insn,
    /// They start with the receiver, but not with the new object of a constructor.
    pub operands: Vec<Expr>,
}

impl Use {
    /// The descriptor of what it gives.
    pub fn result(&self) -> String {
        match self.insn {
            Insn::Invoke(_, member) if self.insn.is_constructor_call() => {
                descriptor_of(member.class)
            }
            Insn::Invoke(_, member) => descriptor_parts(&member.descriptor)
                .unwrap_or_default()
                .1
                .into(),
            Insn::Field(_, member) => member.descriptor.to_string(),
            Insn::Typed(INSTANCEOF, _) => "Z".into(),
            Insn::Typed(_, class) => descriptor_of(class),
            Insn::Plain(ARRAYLENGTH) => "I".into(),
            _ => "Ljava/lang/Class;".into(),
        }
    }

    /// The descriptors of what a method, a constructor or a field takes.
    pub fn operand_types(&self) -> Vec<String> {
        let (Insn::Invoke(_, member) | Insn::Field(_, member)) = self.insn else {
            return Vec::new();
        };
        let (parameters, _) = descriptor_parts(&member.descriptor).unwrap_or_default();
        let mut types: Vec<_> = parameters.into_iter().map(String::from).collect();
        if types.len() < self.operands.len() {
            types.insert(0, descriptor_of(member.class));
        }
        types
    }
}

impl Expr {
    pub fn children(&self) -> &[Expr] {
        match self {
            Expr::Variable(_) | Expr::Constant(_) => &[],
            Expr::Arith(_, _, operands) | Expr::Use(Use { operands, .. }) => operands,
            Expr::Choice(parts) => &parts[..],
            Expr::Test(_, parts) | Expr::And(parts) | Expr::Or(parts) => &parts[..],
        }
    }

    fn children_mut(&mut self) -> &mut [Expr] {
        match self {
            Expr::Variable(_) | Expr::Constant(_) => &mut [],
            Expr::Arith(_, _, operands) | Expr::Use(Use { operands, .. }) => operands,
            Expr::Choice(parts) => &mut parts[..],
            Expr::Test(_, parts) | Expr::And(parts) | Expr::Or(parts) => &mut parts[..],
        }
    }

    /// Every mention of an instruction, each after those in its operands.
    pub fn uses(&self) -> Vec<&Use> {
        let mut uses: Vec<_> = self.children().iter().flat_map(Expr::uses).collect();
        if let Expr::Use(own) = self {
            uses.push(own);
        }
        uses
    }

    /// The opposite of a condition.
    pub fn negated(&self) -> Expr {
        let both_negated = |parts: &[Expr; 2]| Box::new(parts.each_ref().map(Expr::negated));
        match self {
            Expr::Test(relation, parts) => Expr::Test(relation.negated(), parts.clone()),
            Expr::And(parts) => Expr::Or(both_negated(parts)),
            Expr::Or(parts) => Expr::And(both_negated(parts)),
            _ => Expr::Test(
                Relation::Eq,
                Box::new([self.clone(), Expr::Constant(Constant::Int(0))]),
            ),
        }
    }

    /// Puts `new` in place of each operand of an instruction that is `old`.
    pub fn replace_operands(&mut self, old: &Expr, new: &Expr) {
        let is_use = matches!(self, Expr::Use(_));
        for child in self.children_mut() {
            if is_use && child == old {
                *child = new.clone();
            } else {
                child.replace_operands(old, new);
            }
        }
    }
}
