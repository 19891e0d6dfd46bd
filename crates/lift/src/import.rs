//! Carries flows over from one symbol table to another.
//!
//! Only names travel: instructions, classes, texts and switch tables. The receiving table works
//! out by itself what each instruction does, so nothing that the other table believed is relied on.

use crate::{Result, SymbolTable};
use pegjava_peg::{ClassId, Const, EffectId, Exit, Flow, IdVec, Operation, Source};

/// The way from the symbols of one table to those of another.
pub struct Import<'i> {
    source: &'i SymbolTable<'i>,
    /// The receiving table's effect for each effect of `source`.
    effects: IdVec<EffectId, EffectId>,
}

impl<'i> Import<'i> {
    /// Gives `target` all the instructions of `source`, in their order.
    pub fn new(source: &'i SymbolTable<'i>, target: &mut SymbolTable) -> Result<Self> {
        let ids = source.symbols.effects.ids();
        let effects = ids
            .map(|id| target.effect_id(source.insn(id)))
            .collect::<Result<_>>()?;
        Ok(Import { source, effects })
    }

    /// `flow` in the symbols of `target`, without its claims that effects cannot throw.
    pub fn flow(&self, flow: &Flow, target: &mut SymbolTable) -> Flow {
        let mut flow = flow.clone();
        flow.map_constants(|constant| self.constant(constant, target));
        for value in flow.values.iter_mut() {
            if let Source::Merge(Some(class)) = &mut value.source {
                *class = self.class(*class, target);
            }
        }
        for block in flow.blocks.iter_mut() {
            for inst in &mut block.insts {
                if let Some(id) = inst.effect() {
                    inst.operation = Operation::Effect {
                        id: self.effects[id],
                        is_safe: false,
                    };
                }
            }
            match &mut block.exit {
                Exit::Switch(table, _) => {
                    *table = target.table_id(self.source.symbols.tables[*table].clone());
                }
                Exit::Guard { catches } => {
                    for class in catches.iter_mut().flatten() {
                        *class = self.class(*class, target);
                    }
                }
                Exit::Goto | Exit::Branch(..) | Exit::Return(_) | Exit::Unset => {}
            }
        }
        flow
    }

    fn class(&self, class: ClassId, target: &mut SymbolTable) -> ClassId {
        target.class_id(self.source.class_name(class))
    }

    fn constant(&self, constant: Const, target: &mut SymbolTable) -> Const {
        let imported = target.pure_constant(self.source.constant(constant));
        imported.expect("a flow has only constants that need no resolution")
    }
}
