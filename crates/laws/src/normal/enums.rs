//! A switch on an enum tests the ordinal, or the constant's name if the enum does not ship with the
//! program.
//!
//! Compilers switch on `table[constant.ordinal()]`, and number the cases as they please. Where a
//! table's content is known and nothing but such a lookup reads it, the numbers are replaced by
//! what they stand for. Reading the table keeps its one effect: filling it initializes the enums.

use super::casts::{CLONE, Origins};
use super::form::{Edit, Normal, append, effect_inst, effects, straight, straight_effects};
use super::normalizer::Normalizer;
use super::pair::Pair;
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Insn, Member, Name};
use pegjava_lift::SymbolTable;
use pegjava_peg::{
    Action, BlockId, CaseTable, Const, EffectId, Exit, Flow, FlowIndex, Inst, Site, Spot, Ty, Use,
};
use pegjava_program::{ENUM, Ordinals, PseudoInsn, SwitchTable, SwitchTables, names_table};
use rustc_hash::FxHashSet;
use std::sync::Arc;

const DEEPEST_CONSTRUCTORS: usize = 6;

/// `switch (table[constant.ordinal()])`
pub(super) struct EnumSwitch {
    pub table: Arc<SwitchTable>,
    /// All that are filled when this one is.
    tables: Arc<SwitchTables>,
    /// The effect that yields the table.
    read: Spot,
    /// The load from it.
    pub lookup: Spot,
    /// The block that ends in the switch.
    pub block: BlockId,
}

impl Pair<'_, '_, '_> {
    /// If either side has a table that cannot be read, both keep theirs.
    pub(super) fn see_through_switch_tables(&mut self, forms: &mut [Normal; 2]) {
        let [Some(old), Some(new)] =
            [0, 1].map(|side| self.normalizer(side).enum_switches(&forms[side].flow))
        else {
            return;
        };
        for (side, switches) in [old, new].iter().enumerate() {
            self.normalizer(side)
                .replace_tables(&mut forms[side], switches);
        }
    }
}

impl Normalizer<'_, '_, '_> {
    /// `None` if the flow uses a table in any other way.
    fn enum_switches(&self, flow: &Flow) -> Option<Vec<EnumSwitch>> {
        let reads: Vec<_> = flow
            .effects()
            .filter(|&spot| self.member(flow.inst(spot)).is_some_and(names_table))
            .collect();
        if reads.is_empty() {
            return Some(Vec::new());
        }
        let index = FlowIndex::new(flow);
        let origins = Origins::new(flow);
        reads
            .into_iter()
            .map(|read| self.enum_switch(&origins, &index, read))
            .collect()
    }

    pub(super) fn enum_switch(
        &self,
        origins: &Origins,
        index: &FlowIndex,
        read: Spot,
    ) -> Option<EnumSwitch> {
        let flow = origins.flow;
        let insn = self.insn(flow.inst(read))?;
        let table = self.side.program.switch_table(insn)?;
        let tables = self.side.program.switch_tables(insn)?;
        let &[Use::Operand(lookup, 0)] = index.uses(flow.inst(read).result?) else {
            return None;
        };
        let load = flow.inst(lookup);
        if self.insn(load) != Some(&Insn::Plain(IALOAD)) {
            return None;
        }
        let &[Use::Exit(block)] = index.uses(load.result?) else {
            return None;
        };
        // The ordinal of another enum's constant could lie outside the table.
        let ordinal = origins.insts.get(&load.args[1])?;
        let is_ordinal = self
            .member(ordinal)
            .is_some_and(|method| method.class == ENUM && method.name == "ordinal")
            && self.is_instance(origins, ordinal.args[0], table.of);
        if !is_ordinal || !matches!(flow.blocks[block].exit, Exit::Switch(..)) {
            return None;
        }
        Some(EnumSwitch {
            table,
            tables,
            read,
            lookup,
            block,
        })
    }

    /// What filling a table does: it initializes the enums, and fails if one of them has no
    /// constants yet.
    fn effects_of_filling(&mut self, tables: &SwitchTables) -> Vec<EffectId> {
        let program = self.side.program;
        let (_, method) = self.at;
        let mut effects = Vec::new();
        for &class in &tables.initializes {
            effects.push(self.initialization(class));
            if program.ships(class)
                && !program.is_silent(class)
                && program.early_code(class).may_run(method)
            {
                effects.push(self.initialization(format!("the constants of {class}").into()));
            }
        }
        effects
    }

    fn replace_tables(&mut self, form: &mut Normal, switches: &[EnumSwitch]) {
        let mut definitions = Vec::new();
        for switch in switches {
            let case_of_ordinal = self.renumber_cases(&mut form.flow, switch);
            let initializations = self.effects_of_filling(&switch.tables);
            let reading = straight([], |flow| {
                let insts = initializations
                    .iter()
                    .map(|&id| effect_inst(id, &[], None, Site::default()));
                flow.blocks[Flow::ENTRY].insts.extend(insts);
                Some(flow.constant(Const::Null))
            });
            let looking_up = straight([Ty::Ref, Ty::I32], |flow| {
                let ordinal = flow.params[1];
                Some(
                    case_of_ordinal.map_or(ordinal, |case| append(flow, case, &[ordinal], Ty::I32)),
                )
            });
            definitions.extend([(switch.read, reading), (switch.lookup, looking_up)]);
        }
        definitions.sort_by_key(|&(spot, _)| spot);
        form.expand("enum-switch", &definitions);
    }

    /// Makes the switch test ordinals. If those are not known, it tests the result of the effect
    /// that is returned.
    fn renumber_cases(&mut self, flow: &mut Flow, switch: &EnumSwitch) -> Option<EffectId> {
        let table = &switch.table;
        let block = &mut flow.blocks[switch.block];
        let Exit::Switch(id, _) = &mut block.exit else {
            unreachable!("the block was found by its switch");
        };
        let old = self.symbol_table.symbols.tables[*id].clone();
        // A constant that the table does not name has the number 0.
        let default_arm = old.arm(0);
        let cases = table.keys.iter().map(|(&name, &key)| (name, old.arm(key)));
        let (names, arms): (Vec<_>, Vec<_>) = cases.filter(|&(_, arm)| arm != default_arm).unzip();
        let ordinals = self
            .ordinals(table.of)
            .and_then(|all| names.iter().map(|name| all.get(name).copied()).collect());
        let mut case_of_ordinal = None;
        let keys: Vec<i32> = match ordinals {
            Some(ordinals) => ordinals,
            None => {
                case_of_ordinal = Some(
                    self.effect(&PseudoInsn::Case.insn(&format!("{} {names:?}", table.of), "(I)I")),
                );
                (0..).take(names.len()).collect()
            }
        };
        let mut cases: Vec<_> = keys.into_iter().zip(arms).collect();
        cases.sort_unstable();
        // The edge of the default comes last.
        block.edges.push(block.edges[default_arm as usize].clone());
        *id = self.symbol_table.table_id(CaseTable {
            cases,
            default: block.edges.len() as u32 - 1,
        });
        case_of_ordinal
    }

    /// The ordinal of each constant of an enum of the program.
    pub(super) fn ordinals(&self, class: Name) -> Option<Arc<Ordinals>> {
        let program = self.side.program;
        program.known.ordinals.get_or(class, || {
            let unit = program.unit(class)?;
            let initializer = unit.class.initializer()?;
            let mut symbol_table = SymbolTable::new(initializer, program.hierarchy);
            let mut normalizer = Normalizer {
                side: self.side,
                at: (unit, initializer),
                symbol_table: &mut symbol_table,
            };
            normalizer.read_ordinals().map(Arc::new)
        })
    }

    /// Reads them from the enum's initializer, which this normalizer is for.
    fn read_ordinals(&mut self) -> Option<Ordinals> {
        let (unit, _) = self.at;
        let flow = self.lift(self.at).ok()?;
        let insts = flow.defining_insts();
        let mut ordinals = Ordinals::default();
        let mut taken = FxHashSet::default();
        for (_, store) in effects(&flow) {
            if let Some(&Insn::Field(PUTSTATIC, field)) = self.insn(store)
                && field.class == unit.class.name
                && let Some(call) = insts.get(&store.args[0])
                && self.passes_ordinal(call, DEEPEST_CONSTRUCTORS)
            {
                let ordinal = flow.as_constant(call.args[2])?.integer()? as i32;
                let is_new_ordinal = taken.insert(ordinal);
                let is_new_name = ordinals.insert(field.name.as_str(), ordinal).is_none();
                if !is_new_ordinal || !is_new_name {
                    return None;
                }
            }
        }
        Some(ordinals)
    }

    /// Whether this calls a constructor whose third operand becomes the ordinal.
    fn passes_ordinal(&mut self, call: &Inst, depth: usize) -> bool {
        let Some(constructor) = self.constructor(call) else {
            return false;
        };
        if call.args.len() < 3 {
            return false;
        }
        if constructor.class == ENUM {
            return true;
        }
        if depth == 0 {
            return false;
        }
        let Some(flow) = self
            .side
            .method(&constructor)
            .and_then(|located| self.lift(located).ok())
        else {
            return false;
        };
        let passes_operands_on =
            |inst: &&Inst| inst.effect().is_some() && inst.args.starts_with(&flow.params[..3]);
        let delegation = flow.blocks[Flow::ENTRY]
            .insts
            .iter()
            .find(passes_operands_on);
        delegation.is_some_and(|inst| self.passes_ordinal(inst, depth - 1))
    }

    /// ecj copies the array of an enum's values with `System.arraycopy`, and javac with `clone`.
    pub(super) fn clone_values(&mut self, form: &mut Normal) {
        let flow = &form.flow;
        let Some(&[read, length, allocation, copy]) = straight_effects(flow).as_deref() else {
            return;
        };
        let [Some(array), Some(count), Some(result)] =
            [read.result, length.result, allocation.result]
        else {
            return;
        };
        let (unit, _) = self.at;
        let class = &unit.class;
        // No array of a subclass is ever stored in that field.
        let reads_values = class
            .superclass
            .is_some_and(|superclass| superclass == ENUM)
            && self
                .member(read)
                .is_some_and(|field| field.class == class.name && field.name.ends_with("$VALUES"));
        let allocates_alike = self.action(length) == Some(Action::Length)
            && self.insn(allocation) == Some(&Insn::Typed(ANEWARRAY, class.name))
            && length.args[0] == array
            && allocation.args[0] == count;
        let &[from, start, to, offset, copied] = &copy.args[..] else {
            return;
        };
        let copies_all = self
            .member(copy)
            .is_some_and(|method| method.class == "java/lang/System" && method.name == "arraycopy")
            && [from, to, copied] == [array, result, count]
            && [start, offset].map(|value| flow.as_constant(value)) == [Some(Const::I32(0)); 2];
        if !(reads_values && allocates_alike && copies_all) {
            return;
        }
        let [class, name, descriptor] = CLONE.map(Name::from);
        let clone = self.effect(&Insn::Invoke(
            INVOKEVIRTUAL,
            Member {
                class,
                name,
                descriptor,
                in_interface: false,
            },
        ));
        let cloning = Edit::Replace(effect_inst(clone, &[array], Some(result), allocation.site));
        let edits = flow
            .effects()
            .skip(1)
            .zip([Edit::Remove(None), cloning, Edit::Remove(None)])
            .collect();
        form.apply("enum-values", edits);
    }
}
