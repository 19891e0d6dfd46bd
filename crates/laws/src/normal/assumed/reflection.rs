//! Calls to reflection, as R8 shortens them. These forms assume nothing.
//!
//! Reflection takes null for an empty array of arguments or of their types. And `Class.forName` of
//! a class that ships with its caller initializes that class, and gives it.

use crate::normal::form::{Edit, Normal, append, effect_inst, effects, straight};
use crate::normal::normalizer::Normalizer;
use pegjava_classfile::opcode::{ANEWARRAY, INVOKESTATIC};
use pegjava_classfile::{Constant, Insn, Name};
use pegjava_peg::{Const, Flow, FlowIndex, Inst, Site, Ty};

const FOR_NAME: [&str; 3] = [
    "java/lang/Class",
    "forName",
    "(Ljava/lang/String;)Ljava/lang/Class;",
];
/// The methods of reflection whose last parameter may be null if it is empty.
const TAKING_NULL: [[&str; 2]; 6] = [
    ["java/lang/Class", "getConstructor"],
    ["java/lang/Class", "getDeclaredConstructor"],
    ["java/lang/Class", "getDeclaredMethod"],
    ["java/lang/Class", "getMethod"],
    ["java/lang/reflect/Constructor", "newInstance"],
    ["java/lang/reflect/Method", "invoke"],
];

impl Normalizer<'_, '_, '_> {
    /// The class that a call of `forName` certainly finds.
    fn class_by_name(&self, flow: &Flow, call: &Inst) -> Option<Name> {
        let Insn::Invoke(INVOKESTATIC, method) = self.insn(call)? else {
            return None;
        };
        if [method.class, method.name, method.descriptor] != FOR_NAME {
            return None;
        }
        let Constant::String(name) = self.symbol_table.constant(flow.as_constant(call.args[0])?)
        else {
            return None;
        };
        let class = Name::from(&name.replace('.', "/"));
        let (unit, _) = self.at;
        let program = self.side.program;
        if !name.contains('/') && program.ships(class) && program.loads_in(class, unit) {
            Some(class)
        } else {
            None
        }
    }

    /// Puts a class's constant in place of the search for it.
    pub(super) fn find_named_classes(&mut self, form: &mut Normal) {
        let mut definitions = Vec::new();
        for (spot, call) in effects(&form.flow) {
            let Some(class) = self.class_by_name(&form.flow, call) else {
                continue;
            };
            let initialization =
                effect_inst(self.initialization(class), &[], None, Site::default());
            let constant = self.effect(&Insn::Const(Constant::Class(class)));
            let definition = straight([Ty::Ref], |flow| {
                flow.blocks[Flow::ENTRY].insts.push(initialization);
                Some(append(flow, constant, &[], Ty::Ref))
            });
            definitions.push((spot, definition));
        }
        form.expand("class-by-name", &definitions);
    }

    /// Passes null to reflection in place of a new empty array.
    pub(super) fn drop_empty_arguments(&mut self, form: &mut Normal) {
        let null = form.flow.constant(Const::Null);
        let index = std::cell::LazyCell::new(|| FlowIndex::new(&form.flow));
        let mut edits = Vec::new();
        for (_, call) in effects(&form.flow) {
            if let Some(method) = self.virtual_call(call)
                && TAKING_NULL.contains(&[method.class.as_str(), method.name.as_str()])
                && let Some(&array) = call.args.last()
                && let Some(spot) = index.definition(array)
                && let Some(Insn::Typed(ANEWARRAY, class)) = self.insn(form.inst(spot))
                && class.starts_with("java/lang/")
                && form.flow.as_constant(form.inst(spot).args[0]) == Some(Const::I32(0))
                && index.uses(array).len() == 1
            {
                edits.push((spot, Edit::Remove(Some(null))));
            }
        }
        form.apply("no-arguments", edits);
    }
}
