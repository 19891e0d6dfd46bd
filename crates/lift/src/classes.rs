//! The classes that the values of a flow are declared to have.
//!
//! A flow says of each merge what class it has. In a lifted flow the verifier has checked that. In
//! any other flow it is only a claim, until [`ValueClasses::has_founded_merges`] has passed.

use crate::{SymbolTable, is_assignable};
use pegjava_classfile::opcode::AALOAD;
use pegjava_classfile::{BOXES, ClassLookup, Insn, Method, Name, Signature, Type};
use pegjava_peg::{Const, Flow, FlowIndex, Inst, Source, Value};
use rustc_hash::FxHashSet;

pub(crate) const STRING: &str = "java/lang/String";

/// The merges that a question looks through. Any other counts as the class that it claims.
#[derive(Clone, Copy, PartialEq)]
enum Through {
    AllMerges,
    MergesWithoutClass,
}

/// Answers for the values of one flow.
#[derive(Clone, Copy)]
pub struct ValueClasses<'a> {
    /// The flow that has the values.
    pub flow: &'a Flow,
    /// Its index.
    pub index: &'a FlowIndex,
    /// The names that it refers to.
    pub symbol_table: &'a SymbolTable<'a>,
    /// The method that it is the code of.
    pub method: &'a Method<'a>,
}

impl ValueClasses<'_> {
    /// The class that the verifier knows a reference by.
    pub fn of(&self, value: Value) -> Option<Name> {
        let declared = match self.flow.values[value].source {
            Source::Const(constant) => self.symbol_table.constant(constant).value_type(),
            Source::Merge(class) => Type::Object(self.symbol_table.class_name(class?)),
            Source::Param(position) => {
                let locals = self.method.entry_locals().ok()?.into_iter();
                locals
                    .filter(|&local| local != Type::Top)
                    .nth(position.into())?
            }
            Source::Result => self.of_result(value)?,
        };
        if let Type::Object(class) = declared {
            Some(class)
        } else {
            None
        }
    }

    fn of_result(&self, value: Value) -> Option<Type> {
        let inst = self.flow.inst(self.index.definition(value)?);
        match self.symbol_table.insn(inst.effect()?) {
            Insn::Plain(AALOAD) => Type::Object(self.of(inst.args[0])?).element(),
            insn if insn.is_constructor_call() => Some(Type::Object(
                self.of(inst.args[0]).unwrap_or(self.method.class),
            )),
            insn => insn.declared_result().ok()?,
        }
    }

    /// Whether `value` is a string, or else null.
    pub fn is_string(&self, value: Value) -> bool {
        self.has_only(value, Through::MergesWithoutClass, |class| class == STRING)
    }

    /// Whether `value` is null, or has the type with the descriptor `wanted`. It looks through every
    /// merge, whatever class that claims.
    pub fn is_instance(&self, value: Value, wanted: &str, classes: &dyn ClassLookup) -> bool {
        self.has_only(value, Through::AllMerges, |class| {
            is_assignable(class, wanted, classes)
        })
    }

    /// Whether each value that `value` may be is null, or has a class that `fits`.
    fn has_only(&self, value: Value, through: Through, fits: impl Fn(Name) -> bool) -> bool {
        let mut seen = FxHashSet::default();
        let mut pending = vec![value];
        while let Some(value) = pending.pop() {
            match self.flow.values[value].source {
                Source::Const(Const::Null) => {}
                Source::Merge(class) if class.is_none() || through == Through::AllMerges => {
                    if seen.insert(value) {
                        pending.extend(self.index.merged(self.flow, value));
                    }
                }
                _ if self.of(value).is_some_and(&fits) => {}
                _ => return false,
            }
        }
        true
    }

    /// Whether a call's operands have what the classes of its parameters tell.
    pub(crate) fn has_founded_operands(&self, call: &Inst) -> bool {
        let Some(Insn::Invoke(_, method)) = call.effect().map(|id| self.symbol_table.insn(id))
        else {
            return false;
        };
        let Ok(signature) = Signature::of(method.descriptor) else {
            return false;
        };
        let mut operands = signature
            .parameters
            .iter()
            .rev()
            .zip(call.args.iter().rev());
        operands.all(|(&parameter, &operand)| match parameter {
            Type::Object(claimed) => self.is_founded(operand, claimed),
            _ => true,
        })
    }

    fn is_founded(&self, value: Value, claimed: Name) -> bool {
        !is_telling(claimed)
            || self.has_only(value, Through::MergesWithoutClass, |class| {
                founds(class, claimed)
            })
    }

    /// Whether each merge that claims to be a string, a box or an array only takes such values.
    /// No other class says which code a call runs, or what an element is.
    pub fn has_founded_merges(&self) -> bool {
        let mut merges = self.flow.blocks.iter().flat_map(|block| &block.params);
        merges.all(|&merge| {
            let Some(claimed) = self.of(merge) else {
                return true;
            };
            let mut taken = self.index.merged(self.flow, merge).into_iter();
            taken.all(|value| self.is_founded(value, claimed))
        })
    }
}

fn is_telling(class: Name) -> bool {
    class == STRING || class.starts_with('[') || BOXES.iter().any(|&(boxed, ..)| class == boxed)
}

/// Whether a value of `class` has all that `claimed` tells.
fn founds(class: Name, claimed: Name) -> bool {
    if class == claimed || !is_telling(claimed) {
        return true;
    }
    match [class, claimed].map(|array| Type::Object(array).element()) {
        [Some(Type::Object(element)), Some(Type::Object(wanted))] => founds(element, wanted),
        _ => false,
    }
}
