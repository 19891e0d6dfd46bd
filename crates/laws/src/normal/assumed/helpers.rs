//! Methods that were extracted or inlined: one program has them, and the other does not.
//!
//! No call of such a method can match, so each is inlined as `calls` argues, whatever its size. The
//! locks that a body takes are nested, or it would have no flow, so it may take them in its caller.
//!
//! A static helper that a method of an object calls waits for their class to be initialized. That
//! only shows if the initializer has handed the object to another thread, or has failed. The law
//! `own-class-initialized` assumes that it does not.

use super::OWN_CLASS;
use crate::law::INLINE;
use crate::normal::form::{Normal, effects, removals};
use crate::normal::pair::Pair;
use pegjava_classfile::opcode::{INVOKESPECIAL, INVOKESTATIC};
use pegjava_classfile::{Insn, Name, access};
use pegjava_lift::inspects_stack;
use pegjava_peg::{Definition, Exit, Inst};
use pegjava_program::{Located, PseudoInsn, Side};

/// In instructions and blocks. No helper is inlined into a larger flow.
const LARGEST_FLOW: usize = 6000;

/// Whether a body does the same as part of a method of the class `home`, and does not call itself.
pub(super) fn may_move(side: &Side, body: Located, home: Name) -> bool {
    let (unit, method) = body;
    let needs_own_frame = |insn: &Insn| match insn {
        Insn::Invoke(_, called) => {
            let is_itself = called.class == method.class
                && (called.name, called.descriptor) == method.selector();
            is_itself
                || inspects_stack(called)
                || method.class != home && side.may_ask_for_caller(called)
        }
        _ => false,
    };
    method.flags & access::SYNCHRONIZED == 0 && !unit.insns(method).iter().any(needs_own_frame)
}

impl Pair<'_, '_, '_> {
    /// Inlines the methods that only one program has, and says whether there were any.
    pub(super) fn inline_lone_methods(&mut self, forms: &mut [Normal; 2]) -> bool {
        let mut has_changed = false;
        for (side, form) in forms.iter_mut().enumerate() {
            let mut size = form.flow.size();
            let mut definitions = Vec::new();
            for (spot, inst) in effects(&form.flow) {
                if size < LARGEST_FLOW
                    && let Some(definition) = self.lone_definition(side, inst)
                {
                    size += definition.flow.size();
                    definitions.push((spot, definition));
                }
            }
            has_changed |= !definitions.is_empty();
            form.expand(INLINE.name(), &definitions);
        }
        has_changed
    }

    fn lone_definition(&mut self, side: usize, call: &Inst) -> Option<Definition> {
        let sides = self.programs.sides;
        let (_, caller) = self.methods[side];
        let Insn::Invoke(INVOKESTATIC | INVOKESPECIAL, member) =
            *self.symbol_table.insn(call.effect()?)
        else {
            return None;
        };
        let callee @ (_, method) = sides[side].method(&member)?;
        let is_shared = sides[1 - side]
            .method(&member)
            .is_some_and(|(_, it)| it.is_static() == method.is_static());
        // The constructor of a new object stays a part of making it.
        let constructs =
            method.name == "<init>" && (caller.name != "<init>" || caller.class != method.class);
        if is_shared || constructs || !may_move(&sides[side], callee, caller.class) {
            return None;
        }
        let mut definition = self.normalizer(side).definition_of(callee)?;
        // The call of a constructor yields its receiver.
        if method.name == "<init>" {
            let this = definition.flow.params[0];
            for block in definition.flow.blocks.iter_mut() {
                if block.exit == Exit::Return(None) {
                    block.exit = Exit::Return(Some(this));
                }
            }
        }
        Some(definition)
    }

    pub(super) fn drop_own_initialization(&mut self, forms: &mut [Normal; 2]) {
        for (side, form) in forms.iter_mut().enumerate() {
            let normalizer = self.normalizer(side);
            let (unit, _) = normalizer.at;
            // An instance of an interface shows nothing about its initialization.
            if unit.class.flags & access::INTERFACE == 0 {
                let edits = removals(
                    &form.flow,
                    |_, inst| matches!(normalizer.pseudo(inst), Some((PseudoInsn::Initialize, class, _)) if class == unit.class.name),
                );
                form.apply(OWN_CLASS, edits);
            }
        }
    }
}
