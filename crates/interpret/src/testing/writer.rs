//! Writes a [`Flow`] as a compiler would: in order, with mutable variables and labels.

use pegjava_peg::{Action, Symbols, Ty, Value};
use pegjava_peg::{
    Arith, Block, BlockId, ClassId, Const, Edge, EffectId, Exit, Flow, Inst, Operation, Site,
    Source,
};

pub(super) struct Writer<'s> {
    symbols: &'s Symbols,
    flow: Flow,
    block: BlockId,
    blocks_started: u32,
    /// What each variable holds here.
    pub variables: Vec<Value>,
    /// The handlers around this point, the innermost last.
    pub handlers: Vec<(Option<ClassId>, BlockId)>,
}

impl<'s> Writer<'s> {
    /// Each parameter is a variable. The first is never null.
    pub fn new(symbols: &'s Symbols, parameters: &[Ty]) -> Self {
        let mut flow = Flow::new(parameters.iter().copied());
        flow.non_null_params.push(0);
        let block = flow.blocks.push(Block::default());
        Writer {
            symbols,
            variables: flow.params.clone(),
            flow,
            block,
            blocks_started: 0,
            handlers: Vec::new(),
        }
    }

    pub fn finish(mut self) -> Flow {
        self.flow.clean_up();
        self.flow
    }

    pub fn ty(&self, value: Value) -> Ty {
        self.flow.values[value].ty
    }

    /// What the method was called with.
    pub fn parameter(&self, position: usize) -> Value {
        self.flow.params[position]
    }

    pub fn constant(&mut self, constant: Const) -> Value {
        self.flow.constant(constant)
    }

    /// A block that takes every variable as a parameter.
    pub fn label(&mut self) -> BlockId {
        let types: Vec<_> = self.variables.iter().map(|&value| self.ty(value)).collect();
        let params = types
            .into_iter()
            .map(|ty| self.flow.add_value(ty, Source::Merge(None)))
            .collect();
        self.flow.blocks.push(Block {
            params,
            ..Block::default()
        })
    }

    fn start(&mut self, block: BlockId) {
        self.blocks_started += 1;
        self.block = block;
        self.flow.blocks[block].order = self.blocks_started;
    }

    /// Goes on at `label`. The block before must have ended.
    pub fn resume_at(&mut self, label: BlockId) {
        self.start(label);
        self.variables.clone_from(&self.flow.blocks[label].params);
    }

    pub fn fall_into(&mut self, label: BlockId) {
        self.end(Exit::Goto, &[label]);
        self.resume_at(label);
    }

    pub fn end(&mut self, exit: Exit, labels: &[BlockId]) {
        let block = &mut self.flow.blocks[self.block];
        block.exit = exit;
        block.exit_site = Site {
            index: block.order,
            line: None,
        };
        block.edges = labels
            .iter()
            .map(|&target| Edge {
                target,
                args: self.variables[..].into(),
            })
            .collect();
    }

    fn emit(&mut self, operation: Operation, args: &[Value], result: Option<Ty>) -> Option<Value> {
        let result = result.map(|ty| self.flow.add_value(ty, Source::Result));
        self.flow.blocks[self.block].insts.push(Inst {
            operation,
            args: args.into(),
            result,
            site: Site::default(),
        });
        result
    }

    pub fn pure(&mut self, operator: Arith, args: &[Value]) -> Value {
        let ty = self.ty(args[0]);
        self.emit(
            Operation::Pure(operator, ty),
            args,
            Some(operator.result(ty)),
        )
        .expect("it has a type")
    }

    pub fn catch(&mut self) -> Value {
        self.emit(Operation::Catch, &[], Some(Ty::Ref))
            .expect("it has a type")
    }

    /// A `throw` ends the block.
    pub fn effect(&mut self, id: EffectId, args: &[Value]) -> Option<Value> {
        let effect = self.symbols.effects[id];
        let result = self.emit(
            Operation::Effect { id, is_safe: false },
            args,
            effect.result,
        );
        let outermost = self
            .handlers
            .iter()
            .rposition(|(class, _)| class.is_none())
            .unwrap_or(0);
        let (catches, labels): (_, Vec<_>) =
            self.handlers[outermost..].iter().rev().copied().unzip();
        if effect.action == Action::Throw {
            self.end(Exit::Guard { catches }, &labels);
        } else if !labels.is_empty() {
            self.end(Exit::Guard { catches }, &labels);
            let next = self.flow.blocks.push(Block::default());
            self.flow.blocks[self.block].edges.push(Edge::to(next));
            self.start(next);
        }
        result
    }
}
