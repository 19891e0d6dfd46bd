//! Sends an exception of a known class straight to its handler.
//!
//! A new exception has exactly the class of its constructor, so the hierarchy says which handler
//! takes it. A handler that only throws its exception on is as good as none. And a list of handlers is
//! one for any exception, which tests its class against each of theirs in turn.
//!
//! The constructors of the JDK's plain exceptions that take nothing or a message change nothing and
//! cannot throw. So they need no handler, and one whose exception nobody looks at need not run.

use super::control::open_to_jumps;
use super::form::{Edit, Normal, effect_inst, effects};
use super::normalizer::Normalizer;
use pegjava_classfile::opcode::{ATHROW, INSTANCEOF};
use pegjava_classfile::{Insn, Name};
use pegjava_peg::{
    Action, Block, ClassId, Const, Edge, Exit, Inst, Operation, Relation, Source, Ty, Value,
};
use pegjava_program::PseudoInsn;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

const LOCAL_THROW: &str = "local-throw";
const PLAIN_EXCEPTIONS: [&str; 13] = [
    "java/lang/ArithmeticException",
    "java/lang/ArrayIndexOutOfBoundsException",
    "java/lang/ClassCastException",
    "java/lang/IllegalArgumentException",
    "java/lang/IllegalStateException",
    "java/lang/IndexOutOfBoundsException",
    "java/lang/NegativeArraySizeException",
    "java/lang/NullPointerException",
    "java/lang/NumberFormatException",
    "java/lang/RuntimeException",
    "java/lang/StringIndexOutOfBoundsException",
    "java/lang/UnsupportedOperationException",
    "java/util/NoSuchElementException",
];

impl Normalizer<'_, '_, '_> {
    pub(super) fn resolve_throws(&mut self, form: &mut Normal) {
        self.drop_rethrowing_handlers(form);
        self.jump_with_new_exceptions(form);
        let uses = form.flow.use_counts();
        let mut edits = Vec::new();
        for (spot, inst) in effects(&form.flow).filter(|(_, inst)| self.makes_plain_exception(inst))
        {
            if inst.result.is_none_or(|exception| uses[exception] == 0) {
                edits.push((spot, Edit::Remove(None)));
            } else if form.flow.is_guarded(spot) {
                edits.push((spot, Edit::ReplaceQuietly(inst.clone())));
            }
        }
        form.apply(LOCAL_THROW, edits);
    }

    fn makes_plain_exception(&self, inst: &Inst) -> bool {
        let Some((PseudoInsn::Construct, class, descriptor)) = self.pseudo(inst) else {
            return false;
        };
        PLAIN_EXCEPTIONS.contains(&class.as_str())
            && (descriptor.starts_with("()") || descriptor.starts_with("(Ljava/lang/String;)"))
    }

    /// The exception that the block ends by throwing.
    fn thrown_by(&self, block: &Block) -> Option<Value> {
        let last = block.insts.last()?;
        if self.action(last) == Some(Action::Throw) {
            Some(last.args[0])
        } else {
            None
        }
    }

    /// Drops each last handler that throws its exception out of the method.
    fn drop_rethrowing_handlers(&mut self, form: &mut Normal) {
        let flow = &mut form.flow;
        let only_rethrows = |handler: &Block| {
            handler.size() == 2
                && handler.edges.is_empty()
                && self
                    .thrown_by(handler)
                    .is_some_and(|it| Some(it) == handler.insts[0].result)
        };
        for id in flow.blocks.ids() {
            while let Some(last) = flow.blocks[id].exit.catches().len().checked_sub(1)
                && only_rethrows(&flow.blocks[flow.blocks[id].edges[last].target])
            {
                form.steps.push((LOCAL_THROW, flow.blocks[id].exit_site));
                keep_handlers(&mut flow.blocks[id], last);
            }
        }
        flow.clean_up();
    }

    fn jump_with_new_exceptions(&mut self, form: &mut Normal) {
        let mut classes: FxHashMap<Value, Vec<Name>> = FxHashMap::default();
        for (_, inst) in effects(&form.flow) {
            if let Some((PseudoInsn::Construct, class, _)) = self.pseudo(inst) {
                classes.extend(inst.result.zip(self.superclasses(class)));
            }
        }
        let mut targets = BTreeSet::new();
        for block in form.flow.blocks.iter_mut() {
            let catches = block.exit.catches();
            let Some(exception) = self.thrown_by(block) else {
                continue;
            };
            let Some(superclasses) = classes.get(&exception) else {
                continue;
            };
            if catches.is_empty() {
                continue;
            }
            form.steps.push((LOCAL_THROW, block.exit_site));
            let takes = |caught: &Option<_>| {
                caught.is_none_or(|id| superclasses.contains(&self.symbol_table.class_name(id)))
            };
            let Some(handler) = catches.iter().position(takes) else {
                keep_handlers(block, 0);
                continue;
            };
            block.insts.pop();
            block.keep_only_edge(handler);
            block.edges[0].args.push(exception);
            targets.insert(block.edges[0].target);
        }
        for &handler in &targets {
            open_to_jumps(&mut form.flow, handler);
        }
        form.flow.clean_up();
    }

    /// Lets each effect with handlers throw to a new one, which chooses among them by tests.
    pub(super) fn dispatch_by_tests(&mut self, form: &mut Normal) {
        let flow = &mut form.flow;
        let mut targets = BTreeSet::new();
        for id in flow.blocks.ids() {
            let Block {
                exit,
                edges,
                exit_site: site,
                order,
                ..
            } = flow.blocks[id].clone();
            let catches = exit.catches();
            let loads = |&class: &ClassId| self.always_loads(self.symbol_table.class_name(class));
            if matches!(catches, [] | [None]) || !catches.iter().flatten().all(loads) {
                continue;
            }
            let exception = flow.add_value(Ty::Ref, Source::Result);
            let new_block = |insts, exit| Block {
                insts,
                exit,
                exit_site: site,
                order,
                ..Block::default()
            };
            let throw = effect_inst(self.effect(&Insn::Plain(ATHROW)), &[exception], None, site);
            let mut rest = Edge::to(flow.blocks.push(new_block(
                vec![throw],
                Exit::Guard {
                    catches: Default::default(),
                },
            )));
            for (&caught, edge) in catches.iter().zip(&edges).rev() {
                let mut taken = edge.clone();
                taken.args.push(exception);
                targets.insert(taken.target);
                let Some(class) = caught else {
                    rest = taken;
                    continue;
                };
                let test = self.effect(&Insn::Typed(
                    INSTANCEOF,
                    self.symbol_table.class_name(class),
                ));
                let is_instance = flow.add_value(Ty::I32, Source::Result);
                let exit = Exit::Branch(Relation::Ne, [is_instance, flow.constant(Const::I32(0))]);
                let mut block = new_block(
                    vec![effect_inst(test, &[exception], Some(is_instance), site)],
                    exit,
                );
                block.edges.extend([taken, rest]);
                rest = Edge::to(flow.blocks.push(block));
            }
            let catch = Inst {
                operation: Operation::Catch,
                args: Default::default(),
                result: Some(exception),
                site,
            };
            let mut landing = new_block(vec![catch], Exit::Goto);
            landing.edges.push(rest);
            let landing = flow.blocks.push(landing);
            let block = &mut flow.blocks[id];
            block.edges.drain(1..catches.len());
            block.edges[0] = Edge::to(landing);
            block.exit = Exit::Guard {
                catches: [None].into_iter().collect(),
            };
            form.steps.push(("handlers-as-tests", site));
        }
        for &handler in &targets {
            open_to_jumps(flow, handler);
        }
        flow.clean_up();
        self.jump_to_handlers(form);
    }
}

/// Leaves a guarded block only its first `count` handlers.
fn keep_handlers(block: &mut Block, count: usize) {
    let Exit::Guard { catches } = &mut block.exit else {
        return;
    };
    block.edges.drain(count..catches.len());
    catches.truncate(count);
    if count == 0 && !block.edges.is_empty() {
        block.exit = Exit::Goto;
    }
}
