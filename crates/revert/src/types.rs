//! Gives each value its type for frames.
//!
//! Where different classes merge, the type is the one that the input declared, so the verifier is
//! asked nothing new. A common superclass is never guessed.

use crate::copies::Copies;
use crate::first_variables::FirstVariables;
use crate::{Original, Result, RevertError};
use pegjava_classfile::opcode::{AALOAD, NEW};
use pegjava_classfile::{Insn, Type};
use pegjava_lift::kind_of;
use pegjava_peg::{Block, BlockId, Flow, IdVec, Inst, Operation, Source, Ty, Value};

type Types = IdVec<Value, Type>;

/// The result of `new` is `Uninitialized` with its value's number, and `this` is always
/// initialized.
pub(crate) fn infer(
    flow: &Flow,
    original: &Original,
    entry_locals: &[Type],
    variables: &FirstVariables,
    copies: &Copies,
) -> Result<Types> {
    let initial = |info: &pegjava_peg::ValueInfo| match info.source {
        Source::Const(constant) => original.symbol_table.constant(constant).value_type(),
        _ => Type::of_kind(kind_of(info.ty)),
    };
    let mut inference = Inference {
        flow,
        original,
        types: flow.values.iter().map(initial).collect(),
        changed: true,
    };
    let declared_params = entry_locals.iter().filter(|local| **local != Type::Top);
    for (&param, &declared) in flow.params.iter().zip(declared_params) {
        inference.types[param] = if declared == Type::UninitializedThis {
            Type::Object(original.method.class)
        } else {
            declared
        };
    }
    // A value merged in a parameter's slot keeps the parameter's type.
    let mut is_settled = IdVec::filled(flow.values.len(), false);
    for &param in flow.blocks.iter().flat_map(|block| &block.params) {
        let slot_type = variables
            .of(param)
            .and_then(|slot| entry_locals.get(usize::from(slot)))
            .copied();
        if let Some(declared) = inference
            .declared(param)
            .filter(|&declared| Some(declared) == slot_type)
        {
            inference.types[param] = declared;
            is_settled[param] = true;
        }
    }
    let order = flow.reverse_postorder();
    let incoming = flow.predecessors();
    // Types only widen, an array dimension or a merge at a time.
    for _ in 0..flow.values.len() + 2 {
        if !std::mem::take(&mut inference.changed) {
            return Ok(inference.types);
        }
        for &id in &order {
            let block = &flow.blocks[id];
            for (position, &param) in block
                .params
                .iter()
                .enumerate()
                .filter(|(_, it)| flow.values[**it].ty == Ty::Ref)
            {
                let original_of = |mut arg: Value| {
                    while let Some(&source) = copies.sources.get(&arg) {
                        arg = source;
                    }
                    arg
                };
                let args = incoming[id]
                    .iter()
                    .map(|&(from, edge)| original_of(flow.blocks[from].edges[edge].args[position]));
                if !is_settled[param] {
                    is_settled[param] = inference.merge(param, args.collect())?;
                }
            }
            for inst in &block.insts {
                inference.instruction(inst, &incoming[id])?;
            }
        }
        for (&copy, &source) in &copies.sources {
            inference.types[copy] = inference.types[source];
        }
        inference.changed &= flow.blocks.len() > 1;
    }
    Err(RevertError::UnknownFrameType)
}

struct Inference<'a> {
    flow: &'a Flow,
    original: &'a Original<'a>,
    types: Types,
    changed: bool,
}

impl Inference<'_> {
    fn set(&mut self, value: Value, new: Type) {
        self.changed |= std::mem::replace(&mut self.types[value], new) != new;
    }

    fn declared(&self, param: Value) -> Option<Type> {
        let Source::Merge(declared) = self.flow.values[param].source else {
            return None;
        };
        Some(Type::Object(
            self.original.symbol_table.class_name(declared?),
        ))
    }

    /// Gives `param` a type that covers its arguments, and says whether that type is final.
    fn merge(&mut self, param: Value, args: Vec<Value>) -> Result<bool> {
        let classes = args
            .iter()
            .filter(|&&arg| arg != param)
            .map(|&arg| self.types[arg])
            .filter(|&it| it != Type::Null);
        let classes: Vec<_> = classes.collect();
        let Some(&first) = classes.first() else {
            return Ok(false);
        };
        let is_mixed = classes.iter().any(|&class| class != first);
        if is_mixed && let Some(declared) = self.declared(param) {
            self.set(param, declared);
            return Ok(true);
        }
        self.set(param, self.widest(&classes, param)?);
        Ok(false)
    }

    fn widest(&self, classes: &[Type], param: Value) -> Result<Type> {
        let constraints = self.original.constraints;
        if classes.iter().all(|&class| class == classes[0]) {
            Ok(classes[0])
        } else if constraints.is_inferred {
            Ok(mixed(param))
        } else {
            let covers_all = |&wide: &Type| {
                classes
                    .iter()
                    .all(|&class| constraints.shows_assignable(class, wide))
            };
            classes
                .iter()
                .copied()
                .find(covers_all)
                .ok_or(RevertError::UnknownFrameType)
        }
    }

    fn instruction(&mut self, inst: &Inst, incoming: &[(BlockId, usize)]) -> Result<()> {
        let Some(result) = inst
            .result
            .filter(|&result| self.flow.values[result].ty == Ty::Ref)
        else {
            return Ok(());
        };
        let Operation::Effect { id, .. } = inst.operation else {
            self.set(result, self.caught(incoming));
            return Ok(());
        };
        let new = match self.original.symbol_table.insn(id) {
            Insn::Typed(NEW, _) => Type::Uninitialized(result.0),
            Insn::Plain(AALOAD) => self.types[inst.args[0]]
                .element()
                .unwrap_or_else(|| mixed(result)),
            insn @ Insn::Invoke(_, constructor) if insn.is_constructor_call() => {
                Type::Object(constructor.class)
            }
            insn => insn
                .declared_result()?
                .ok_or(RevertError::UnknownFrameType)?,
        };
        self.set(result, new);
        Ok(())
    }

    /// A handler for several classes takes the type from the input's frame for that handler.
    fn caught(&self, incoming: &[(BlockId, usize)]) -> Type {
        let throwable = Type::object("java/lang/Throwable");
        let class = |&(from, edge): &(BlockId, usize)| {
            self.flow.blocks[from].exit.catches()[edge].map_or(throwable, |id| {
                Type::Object(self.original.symbol_table.class_name(id))
            })
        };
        let first = class(&incoming[0]);
        if incoming.iter().all(|edge| class(edge) == first) {
            return first;
        }
        let (from, number) = incoming[0];
        let handler: &Block = &self.flow.blocks[self.flow.blocks[from].edges[number].target];
        let frame = self.original.body.frame_at(handler.insts[0].site.index);
        frame
            .and_then(|frame| frame.stack.first().copied())
            .unwrap_or(throwable)
    }
}

/// Stands for a type that the JVM infers for itself, in a class without frames.
fn mixed(value: Value) -> Type {
    Type::object(&format!(".{value:?}"))
}
