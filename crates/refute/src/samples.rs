//! The constants that a claim suggests for its own trials.

use crate::equations::solutions_of;
use crate::members::Target;
use pegjava_classfile::{Constant, Insn, Member, Name, descriptor_of, utf16};
use pegjava_peg::{Const, Op};
use pegjava_sandbox::{Classes, LoadedMethod};
use pegjava_saturate::{Access, Declaration, MemberKind, Pattern};
use std::collections::BTreeSet;

const MOST_HINTS: usize = 64;
const LONGEST_TEXT: usize = 64;

/// The constants that a claim and its code mention. Values at and beside them take rare branches.
#[derive(Debug, Clone, Default)]
pub struct Hints {
    /// Integer constants, characters, and the keys of switches.
    pub integers: BTreeSet<i64>,
    /// The bits of doubles.
    pub floats: BTreeSet<u64>,
    /// Strings, as UTF-16.
    pub texts: BTreeSet<Vec<u16>>,
    /// The strings and characters of the rule itself.
    pub literals: BTreeSet<Vec<u16>>,
    /// The descriptors of the classes that the rule casts to, tests for or has a literal of.
    pub classes: BTreeSet<Name>,
}

impl Hints {
    fn add(&mut self, constant: Const) {
        self.integers.extend(constant.integer());
        self.floats.extend(constant.float().map(f64::to_bits));
    }

    pub(crate) fn add_pattern(&mut self, pattern: &Pattern, targets: &[Target]) {
        match *pattern {
            Pattern::Node(Op::Const(constant), _) => self.add_literal(constant, targets),
            Pattern::Access(Access::Declared(number), ..) => {
                let target = &targets[number as usize];
                if matches!(
                    target.declaration.kind,
                    MemberKind::Cast | MemberKind::InstanceOf | MemberKind::Class
                ) {
                    self.classes
                        .insert(descriptor_of(target.member.class).into());
                }
            }
            _ => {}
        }
        self.integers.extend(solutions_of(pattern));
        for child in pattern.children() {
            self.add_pattern(child, targets);
        }
    }

    fn add_literal(&mut self, constant: Const, targets: &[Target]) {
        self.add(constant);
        match constant {
            Const::Text(id) => {
                if let Some(number) = Declaration::number_of_text(id) {
                    self.literals
                        .insert(utf16(&targets[number as usize].declaration.name));
                }
            }
            // A pattern does not tell a character from a number. Those below a tab are mostly numbers.
            Const::I32(unit @ 0x9..=0xffff) => {
                self.literals.insert(vec![unit as u16]);
            }
            _ => {}
        }
    }

    /// Adds those of a method, and of the methods of its own class that it calls.
    pub(crate) fn add_method(&mut self, named: &Member, classes: &mut Classes) {
        let Some(method) = classes.method(named) else {
            return;
        };
        self.add_code(&method);
        for insn in method.body().iter().flat_map(|body| &body.insns) {
            if let Insn::Invoke(_, callee) = insn
                && callee.class == method.class.name
                && let Some(callee) = classes.method(callee)
            {
                self.add_code(&callee);
            }
        }
    }

    fn add_code(&mut self, method: &LoadedMethod) {
        for insn in method.body().iter().flat_map(|body| &body.insns) {
            if self.integers.len() + self.floats.len() + self.texts.len() >= MOST_HINTS {
                return;
            }
            match *insn {
                Insn::Const(Constant::Int(value)) => self.add(Const::I32(value)),
                Insn::Const(Constant::Long(value)) => self.add(Const::I64(value)),
                Insn::Const(Constant::Float(bits)) => self.add(Const::F32(bits)),
                Insn::Const(Constant::Double(bits)) => self.add(Const::F64(bits)),
                Insn::Const(Constant::String(text)) if text.len() <= LONGEST_TEXT => {
                    self.texts.insert(utf16(&text));
                }
                Insn::Switch(ref switch) => {
                    self.integers.extend(
                        switch
                            .cases
                            .iter()
                            .take(MOST_HINTS)
                            .map(|&(key, _)| i64::from(key)),
                    );
                }
                _ => {}
            }
        }
    }
}
