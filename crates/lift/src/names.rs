//! How the text form of a flow spells the JVM's symbols: an effect is its instruction.

use crate::SymbolTable;
use pegjava_classfile::{Constant, Insn};
use pegjava_peg::{
    CaseTable, ClassId, Const, EffectId, NameTable, Names, Symbols, TableId, TextId,
};

impl Names for SymbolTable<'_> {
    fn symbols(&self) -> &Symbols {
        &self.symbols
    }

    fn effect_name(&self, id: EffectId) -> String {
        self.insn(id).to_string()
    }

    fn name_of_class(&self, id: ClassId) -> String {
        self.class_name(id).to_string()
    }

    fn text(&self, id: TextId) -> String {
        match self.constant(Const::Text(id)) {
            Constant::String(text) => text.to_string(),
            other => unreachable!("a text is a string constant, and not {other}"),
        }
    }
}

impl NameTable for SymbolTable<'_> {
    fn effect_named(&mut self, name: &str) -> Result<EffectId, String> {
        let insn = name.parse::<Insn>().map_err(|error| error.cause())?;
        self.effect_id(&insn).map_err(|error| error.to_string())
    }

    fn class_named(&mut self, name: &str) -> ClassId {
        self.class_id(name.into())
    }

    fn text_id(&mut self, text: &str) -> TextId {
        match self.pure_constant(Constant::String(text.into())) {
            Some(Const::Text(id)) => id,
            other => unreachable!("a string constant is a text, and not {other:?}"),
        }
    }

    fn add_table(&mut self, table: CaseTable) -> TableId {
        self.table_id(table)
    }
}
