//! Moves instructions of the flow into new code, with their own lines.
//!
//! New code has the site of the instruction that it replaces. So it first calls a *stand-in* for
//! the instructions, and once it is in the flow, copies of them take the stand-in's place. They get
//! the stand-in's handlers. Whether they may run there is for the caller to say.

use crate::idioms::code::{Code, Expr, method_descriptor};
use crate::idioms::jdk::OBJECT;
use crate::idioms::rewriter::{Rewriter, Spot};
use pegjava_classfile::opcode::INVOKESTATIC;
use pegjava_classfile::{Insn, Member, Type};
use pegjava_lift::kind_of;
use pegjava_peg::{Editor, Inst, Operation, Source, Ty, Value};
use rustc_hash::FxHashMap;

/// The class in which stand-ins are named. No finished flow has it.
pub(super) const STAND_IN: &str = "pegjava$StandIn";

/// The stand-ins of one piece of new code.
#[derive(Default)]
pub(super) struct StandIns(Vec<StandIn>);

struct StandIn {
    call: Insn,
    insts: Vec<Inst>,
    /// What the call's operands are to the instructions.
    inputs: Vec<Value>,
    result: Option<Value>,
}

impl StandIns {
    /// An expression that runs `insts`, of which the last is an effect. It gives the value of
    /// `result`, which has that type.
    pub fn add(
        &mut self,
        rewriter: &Rewriter,
        code: &mut Code,
        insts: Vec<Inst>,
        result: Option<(Value, Type)>,
    ) -> Expr {
        let mut inputs = Vec::new();
        for &arg in insts.iter().flat_map(|inst| &inst.args) {
            let is_own = insts.iter().any(|inst| inst.result == Some(arg));
            if !is_own && !inputs.contains(&arg) {
                inputs.push(arg);
            }
        }
        let type_of = |&value: &Value| match rewriter.flow.values[value].ty {
            Ty::Ref => Type::object(OBJECT),
            primitive => Type::of_kind(kind_of(primitive)),
        };
        let types: Vec<_> = inputs.iter().map(type_of).collect();
        let result_type = result.map(|(_, ty)| ty);
        let member = Member {
            class: STAND_IN.into(),
            name: format!("moved{}", self.0.len()).into(),
            descriptor: method_descriptor(&types, result_type),
            in_interface: false,
        };
        let call = Insn::Invoke(INVOKESTATIC, member);
        let operands = inputs
            .iter()
            .zip(types)
            .map(|(&value, ty)| code.input(value, ty).into());
        let expression = Expr::of(call.clone(), operands, result_type);
        self.0.push(StandIn {
            call,
            insts,
            inputs,
            result: result.map(|(value, _)| value),
        });
        expression
    }

    /// Puts the instructions in place of their stand-ins, which the flow now has.
    pub fn resolve(self, rewriter: &mut Rewriter) {
        let mut editor = Editor::default();
        for stand_in in &self.0 {
            let is_call = |&spot: &Spot| rewriter.insn(spot).as_ref() == Some(&stand_in.call);
            let spots: Vec<_> = rewriter.effects().filter(is_call).collect();
            for spot in spots {
                stand_in.replace(rewriter, spot, &mut editor);
            }
        }
        editor.apply(&mut rewriter.flow, |flow, (block, position), insts, _| {
            flow.blocks[block].insts.splice(position..position, insts);
        });
        rewriter.reindex();
    }
}

impl StandIn {
    fn replace(&self, rewriter: &mut Rewriter, spot: Spot, editor: &mut Editor<Vec<Inst>>) {
        let call = rewriter.inst(spot).clone();
        let mut values: FxHashMap<_, _> = self.inputs.iter().copied().zip(call.args).collect();
        // Handlers cover one effect, so each piece ends with one.
        let mut piece = Vec::new();
        for original in &self.insts {
            let mut inst = original.clone();
            for arg in &mut inst.args {
                *arg = values[arg];
            }
            if let Some(result) = &mut inst.result {
                let ty = rewriter.flow.values[*result].ty;
                let copy = rewriter.flow.add_value(ty, Source::Result);
                values.insert(*result, copy);
                *result = copy;
            }
            let is_effect = matches!(inst.operation, Operation::Effect { .. });
            piece.push(inst);
            if is_effect {
                editor.replace(spot, std::mem::take(&mut piece));
            }
        }
        if let (Some(old), Some(new)) = (call.result, self.result) {
            editor.alias(old, values[&new]);
        }
    }
}

impl Rewriter<'_, '_> {
    /// The instruction that always runs right before the one at `spot`, and has not thrown.
    pub(super) fn previous(&self, spot: Spot) -> Option<Spot> {
        let (mut block, mut position) = spot;
        while position == 0 {
            let [(source, _)] = self.index.incoming[block][..] else {
                return None;
            };
            let earlier = &self.flow.blocks[source];
            if !matches!(earlier.normal_edges(), [only] if only.target == block) {
                return None;
            }
            block = source;
            position = earlier.insts.len();
        }
        Some((block, position - 1))
    }

    /// Whether an exception of either effect goes to the same handlers, with the same values.
    pub(super) fn have_same_handlers(&self, first: Spot, second: Spot) -> bool {
        let handlers = |spot: Spot| {
            let (id, _) = spot;
            let block = &self.flow.blocks[id];
            let catches = block.exit.catches();
            self.flow
                .is_guarded(spot)
                .then(|| (catches, &block.edges[..catches.len()]))
        };
        handlers(first) == handlers(second)
    }

    /// Whether only the instructions at `users` take the result of `spot`.
    pub(super) fn only_serves(&self, spot: Spot, users: &[Spot]) -> bool {
        let mut uses = self
            .inst(spot)
            .result
            .into_iter()
            .flat_map(|it| self.uses(it));
        uses.all(|used| used.instruction().is_some_and(|it| users.contains(&it)))
    }
}
