//! The constants that a claim suggests for its own trials.

use crate::equations::solutions_of;
use pegjava_classfile::{Constant, Insn, Member, utf16};
use pegjava_peg::{Const, Op};
use pegjava_sandbox::{Classes, LoadedMethod};
use pegjava_saturate::Pattern;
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
}

impl Hints {
    fn add(&mut self, constant: Const) {
        self.integers.extend(constant.integer());
        self.floats.extend(constant.float().map(f64::to_bits));
    }

    pub(crate) fn add_pattern(&mut self, pattern: &Pattern) {
        if let Pattern::Node(Op::Const(constant), _) = *pattern {
            self.add(constant);
        }
        self.integers.extend(solutions_of(pattern));
        for child in pattern.children() {
            self.add_pattern(child);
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
