//! One spelling for the calls on a collection of the JDK that the method has made itself.
//!
//! Its class is known exactly, so a call runs the same method whichever supertype it names. In each
//! of these classes `isEmpty()` is `size() == 0`, and neither changes anything. The size is taken not
//! to be negative, which only a race on the collection could make it.

use crate::normal::form::{Normal, effects};
use crate::normal::normalizer::Normalizer;
use crate::normal::sketch::Sketch;
use pegjava_classfile::opcode::{INVOKEINTERFACE, INVOKEVIRTUAL};
use pegjava_classfile::{Insn, Member, Name};
use pegjava_peg::{Action, Arith, Definition, Flow, Inst, Relation, Ty};
use pegjava_program::PseudoInsn;

const COLLECTIONS: [&str; 9] = [
    "java/util/ArrayDeque",
    "java/util/ArrayList",
    "java/util/HashMap",
    "java/util/HashSet",
    "java/util/LinkedHashMap",
    "java/util/LinkedHashSet",
    "java/util/LinkedList",
    "java/util/TreeMap",
    "java/util/TreeSet",
];

impl Normalizer<'_, '_, '_> {
    pub(super) fn name_calls_on_new_collections(&mut self, form: &mut Normal, step: &'static str) {
        let insts = form.flow.defining_insts();
        let mut definitions = Vec::new();
        for (spot, inst) in effects(&form.flow) {
            if let Some(&Insn::Invoke(INVOKEVIRTUAL | INVOKEINTERFACE, callee)) = self.insn(inst)
                && self.action(inst) == Some(Action::Opaque)
                && let Some(maker) = insts.get(&inst.args[0])
                && let Some((PseudoInsn::Construct, class, _)) = self.pseudo(maker)
                && COLLECTIONS.contains(&class.as_str())
                && self.is_subtype(class, callee.class)
            {
                definitions.push((spot, self.call_on(class, callee, inst, &form.flow)));
            }
        }
        form.expand(step, &definitions);
    }

    fn call_on(&mut self, class: Name, callee: Member, inst: &Inst, flow: &Flow) -> Definition {
        let mut sketch = Sketch::for_operands(inst, flow);
        let operands = sketch.params();
        let mut exact = Member {
            class,
            in_interface: false,
            ..callee
        };
        let selector = (callee.name.as_str(), callee.descriptor.as_str());
        if !matches!(selector, ("size", "()I") | ("isEmpty", "()Z")) {
            let ty = inst.result.map(|result| flow.values[result].ty);
            let result = sketch.effect(
                self.effect(&Insn::Invoke(INVOKEVIRTUAL, exact)),
                &operands,
                ty,
            );
            return sketch.finish(result);
        }
        exact.name = "size".into();
        exact.descriptor = "()I".into();
        let size = sketch.call(
            self.effect(&Insn::Invoke(INVOKEVIRTUAL, exact)),
            &operands,
            Ty::I32,
        );
        let [zero, one, greatest] = [0, 1, i32::MAX].map(|number| sketch.integer(number));
        let size = sketch.compute(Arith::And, &[size, greatest]);
        if callee.name == "size" {
            return sketch.finish(Some(size));
        }
        sketch.leave_if(Relation::Eq, [size, zero], |sketch| sketch.give(Some(one)));
        sketch.finish(Some(zero))
    }
}
