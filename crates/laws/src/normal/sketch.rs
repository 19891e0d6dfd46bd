//! Writes the small flows that a normal form puts in place of an effect.

use super::form::effect_inst;
use pegjava_peg::{
    Arith, Block, BlockId, Const, Definition, Edge, EffectId, Exit, Flow, Inst, Operation,
    Relation, Site, Source, Ty, Value,
};

/// A flow that is being written, and the block that new code goes to.
pub(super) struct Sketch {
    pub flow: Flow,
    block: BlockId,
}

impl Sketch {
    /// A sketch whose parameters stand for the operands of `inst`, which is of `flow`.
    pub fn for_operands(inst: &Inst, flow: &Flow) -> Sketch {
        let mut flow = Flow::new(inst.args.iter().map(|&arg| flow.values[arg].ty));
        let block = flow.blocks.push(Block::default());
        Sketch { flow, block }
    }

    pub fn params(&self) -> Vec<Value> {
        self.flow.params.clone()
    }

    pub fn integer(&mut self, value: i32) -> Value {
        self.flow.constant(Const::I32(value))
    }

    /// Runs an effect that has a result.
    pub fn call(&mut self, id: EffectId, args: &[Value], ty: Ty) -> Value {
        let result = self.flow.add_value(ty, Source::Result);
        self.push(effect_inst(id, args, Some(result), Site::default()));
        result
    }

    /// Runs an effect, which has a result if it has a type.
    pub fn effect(&mut self, id: EffectId, args: &[Value], ty: Option<Ty>) -> Option<Value> {
        let result = ty.map(|ty| self.flow.add_value(ty, Source::Result));
        self.push(effect_inst(id, args, result, Site::default()));
        result
    }

    /// Computes an operator on `int`s.
    pub fn compute(&mut self, operator: Arith, args: &[Value]) -> Value {
        let result = self.flow.add_value(Ty::I32, Source::Result);
        self.push(Inst {
            operation: Operation::Pure(operator, Ty::I32),
            args: args.into(),
            result: Some(result),
            site: Site::default(),
        });
        result
    }

    fn push(&mut self, inst: Inst) {
        self.flow.blocks[self.block].insts.push(inst);
    }

    /// Where the relation holds, runs what `leave` writes, which must return or throw.
    pub fn leave_if(
        &mut self,
        relation: Relation,
        operands: [Value; 2],
        leave: impl FnOnce(&mut Sketch),
    ) {
        let targets = [(); 2].map(|()| self.flow.blocks.push(Block::default()));
        let block = &mut self.flow.blocks[self.block];
        block.exit = Exit::Branch(relation, operands);
        block.edges = targets.into_iter().map(Edge::to).collect();
        let [leaving, staying] = targets;
        self.block = leaving;
        leave(self);
        self.block = staying;
    }

    /// Ends the current block by returning.
    pub fn give(&mut self, result: Option<Value>) {
        self.flow.blocks[self.block].exit = Exit::Return(result);
    }

    /// Ends the current block by `throw`, which is the effect of that name.
    pub fn throw(&mut self, throw: EffectId, exception: Value) {
        self.effect(throw, &[exception], None);
        self.flow.blocks[self.block].exit = Exit::Guard {
            catches: Default::default(),
        };
    }

    /// Returns `result`, and gives the finished flow.
    pub fn finish(mut self, result: Option<Value>) -> Definition {
        self.give(result);
        Definition {
            flow: self.flow,
            result: None,
        }
    }
}
