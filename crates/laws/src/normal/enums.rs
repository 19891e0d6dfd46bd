//! A switch on an enum tests the ordinal, or the constant's name if the enum does not ship with the program.

use super::edit::{Edit, Spot, append, effect_inst, effects, straight, straight_effects};
use super::{Normal, Normalizer, Pair};
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Insn, Member, Name};
use pegjava_lift::SymbolTable;
use pegjava_peg::{Action, BlockId, CaseTable, Const, EffectId, Exit, Flow, Inst, Site, Ty};
use pegjava_program::PseudoInsn;
use pegjava_program::{ENUM, Ordinals, SwitchTable, SwitchTables, names_table};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

const DEEPEST_CONSTRUCTORS: usize = 6;

/// `switch (table[constant.ordinal()])`
struct EnumSwitch {
    table: Arc<SwitchTable>,
    /// All that are filled when this one is.
    tables: Arc<SwitchTables>,
    read: Spot,
    lookup: Spot,
    block: BlockId,
}

impl Pair<'_, '_, '_> {
    /// If either side has a table that cannot be read, both keep theirs.
    pub(super) fn see_through_switch_tables(&mut self, forms: &mut [Normal; 2]) {
        let [Some(old), Some(new)] =
            [0, 1].map(|side| self.normalizer(side).enum_switches(&forms[side].flow))
        else {
            return;
        };
        for (side, switches) in [old, new]
            .into_iter()
            .enumerate()
            .filter(|it| !it.1.is_empty())
        {
            self.normalizer(side).rekey(&mut forms[side], &switches);
        }
    }
}

impl Normalizer<'_, '_, '_> {
    fn member(&self, inst: &Inst) -> Option<Member> {
        if let Insn::Field(_, member) | Insn::Invoke(_, member) = *self.insn(inst)? {
            Some(member)
        } else {
            None
        }
    }

    fn enum_switches(&self, flow: &Flow) -> Option<Vec<EnumSwitch>> {
        let reads: Vec<_> = effects(flow)
            .filter(|it| self.member(it.1).is_some_and(names_table))
            .collect();
        if reads.is_empty() {
            return Some(Vec::new());
        }
        let uses = flow.use_counts();
        let origins = super::casts::Origins::new(flow);
        let loads = effects(flow).filter(|it| self.insn(it.1) == Some(&Insn::Plain(IALOAD)));
        let loads_by_array: FxHashMap<_, _> = loads
            .map(|(spot, load)| (load.args[0], (spot, load)))
            .collect();
        let mut switches_by_key = FxHashMap::default();
        for (id, block) in flow.blocks.entries() {
            if let Exit::Switch(_, key) = block.exit {
                switches_by_key.insert(key, id);
            }
        }
        let switch = |(read, inst): (Spot, &Inst)| {
            let table = self.side.program.switch_table(self.insn(inst)?)?;
            let tables = self.side.program.switch_tables(self.insn(inst)?)?;
            let &(lookup, load) = loads_by_array.get(&inst.result?)?;
            let ordinal = origins.insts.get(&load.args[1])?;
            let is_ordinal = self
                .member(ordinal)
                .is_some_and(|it| it.class == ENUM && it.name == "ordinal")
                && self.is_instance(&origins, ordinal.args[0], table.of);
            let block = *switches_by_key.get(&load.result?)?;
            let is_only_looked_up = uses[inst.result?] == 1 && uses[load.result?] == 1;
            (is_ordinal && is_only_looked_up).then_some(EnumSwitch {
                table,
                tables,
                read,
                lookup,
                block,
            })
        };
        reads.into_iter().map(switch).collect()
    }

    /// What filling a table does: it initializes the enums, and fails if one of them has no constants yet.
    fn effects_of_filling(&mut self, tables: &SwitchTables) -> Vec<EffectId> {
        let program = self.side.program;
        let mut effects = Vec::new();
        for &class in &tables.initializes {
            effects.push(self.initialization(class));
            if program.ships(class)
                && !program.is_silent(class)
                && program.early_code(class).may_run(self.at.1)
            {
                effects.push(self.initialization(format!("the constants of {class}").into()));
            }
        }
        effects
    }

    fn rekey(&mut self, form: &mut Normal, switches: &[EnumSwitch]) {
        let mut definitions = Vec::new();
        for &EnumSwitch {
            ref table,
            ref tables,
            read,
            lookup,
            block,
        } in switches
        {
            let Exit::Switch(id, _) = &mut form.flow.blocks[block].exit else {
                continue;
            };
            let old = self.symbol_table.symbols.tables[*id].clone();
            let named = table
                .keys
                .iter()
                .map(|(&name, &key)| (name, old.arm(key)))
                .filter(|it| it.1 != old.arm(0));
            let (names, arms): (Vec<_>, Vec<_>) = named.unzip();
            let ordinals = self
                .ordinals(table.of)
                .and_then(|all| names.iter().map(|it| all.get(it).copied()).collect());
            let case = ordinals.is_none().then(|| {
                self.effect(&PseudoInsn::Case.insn(&format!("{} {names:?}", table.of), "(I)I"))
            });
            let keys: Vec<i32> = ordinals.unwrap_or_else(|| (0..).take(names.len()).collect());
            let mut cases: Vec<_> = keys.into_iter().zip(arms).collect();
            cases.sort_unstable();
            // The edge of the default comes last.
            let edges = &mut form.flow.blocks[block].edges;
            edges.push(edges[old.arm(0) as usize].clone());
            let default = edges.len() as u32 - 1;
            if let Exit::Switch(id, _) = &mut form.flow.blocks[block].exit {
                *id = self.symbol_table.table_id(CaseTable { cases, default });
            }
            let initializations = self.effects_of_filling(tables);
            let reading = straight([], |flow| {
                let insts = initializations
                    .iter()
                    .map(|&id| effect_inst(id, &[], None, Site::default()));
                flow.blocks[Flow::ENTRY].insts.extend(insts);
                Some(flow.constant(Const::Null))
            });
            let looking_up = straight([Ty::Ref, Ty::I32], |flow| {
                let ordinal = flow.params[1];
                Some(case.map_or(ordinal, |case| append(flow, case, &[ordinal], Ty::I32)))
            });
            definitions.extend([(read, reading), (lookup, looking_up)]);
        }
        definitions.sort_by_key(|it| it.0);
        form.expand("enum-switch", &definitions);
    }

    /// For an enum of the program.
    fn ordinals(&self, class: Name) -> Option<Arc<Ordinals>> {
        let program = self.side.program;
        program.known.ordinals.get_or(class, || {
            let unit = program.unit(class)?;
            let initializer = unit.class.initializer()?;
            let mut symbol_table = SymbolTable::new(initializer, program.hierarchy);
            Normalizer {
                side: self.side,
                at: (unit, initializer),
                symbol_table: &mut symbol_table,
            }
            .read_ordinals()
            .map(Arc::new)
        })
    }

    /// For an enum's initializer.
    fn read_ordinals(&mut self) -> Option<Ordinals> {
        let class = self.at.1.class;
        let flow = self.lift(self.at).ok()?;
        let insts = flow.defining_insts();
        let mut ordinals = Ordinals::default();
        let mut taken = FxHashSet::default();
        for (_, store) in effects(&flow) {
            let Some(&Insn::Field(PUTSTATIC, field)) = self.insn(store) else {
                continue;
            };
            let Some(call) = insts
                .get(&store.args[0])
                .filter(|it| field.class == class && self.passes_ordinal(it, DEEPEST_CONSTRUCTORS))
            else {
                continue;
            };
            let ordinal = flow.as_constant(call.args[2])?.integer()? as i32;
            if !taken.insert(ordinal) || ordinals.insert(field.name.as_str(), ordinal).is_some() {
                return None;
            }
        }
        Some(ordinals)
    }

    /// Whether this calls a constructor whose third operand becomes the ordinal.
    fn passes_ordinal(&mut self, call: &Inst, depth: usize) -> bool {
        let Some(constructor) = self
            .member(call)
            .filter(|it| it.name == "<init>" && call.args.len() > 2)
        else {
            return false;
        };
        constructor.class == ENUM
            || depth > 0 && {
                let Some(flow) = self
                    .side
                    .method(&constructor)
                    .and_then(|it| self.lift(it).ok())
                else {
                    return false;
                };
                let first = flow.blocks[Flow::ENTRY]
                    .insts
                    .iter()
                    .find(|it| it.effect().is_some() && it.args.starts_with(&flow.params[..3]));
                first.is_some_and(|it| self.passes_ordinal(it, depth - 1))
            }
    }

    /// ecj copies the array of an enum's values with `System.arraycopy`, and javac with `clone`.
    pub(super) fn clone_values(&mut self, form: &mut Normal) {
        let flow = &form.flow;
        let Some(&[read, length, allocation, copy]) = straight_effects(flow).as_deref() else {
            return;
        };
        let (Some(array), Some(count), Some(result)) =
            (read.result, length.result, allocation.result)
        else {
            return;
        };
        let is_zero = |value| flow.as_constant(value) == Some(Const::I32(0));
        let class = self.at.1.class;
        // No array of a subclass is ever stored in the field.
        let is_own = |it: Member| it.class == class && it.name.ends_with("$VALUES");
        let copies = self.member(read).is_some_and(is_own)
            && self.at.0.class.superclass.is_some_and(|it| it == ENUM)
            && self.action(length) == Some(Action::Length)
            && self.insn(allocation) == Some(&Insn::Typed(ANEWARRAY, class))
            && (length.args[0], allocation.args[0]) == (array, count)
            && self
                .member(copy)
                .is_some_and(|it| it.class == "java/lang/System" && it.name == "arraycopy")
            && matches!(copy.args[..], [from, start, to, offset, copied] if [from, to, copied] == [array, result, count] && is_zero(start) && is_zero(offset));
        if copies {
            let [class, name, descriptor] = super::casts::CLONE.map(Name::from);
            let clone = self.effect(&Insn::Invoke(
                INVOKEVIRTUAL,
                Member {
                    class,
                    name,
                    descriptor,
                    in_interface: false,
                },
            ));
            let spots: Vec<_> = effects(flow).map(|it| it.0).collect();
            let cloning =
                Edit::Replace(effect_inst(clone, &[array], Some(result), allocation.site));
            form.apply(
                "enum-values",
                vec![
                    (spots[1], Edit::Remove(None)),
                    (spots[2], cloning),
                    (spots[3], Edit::Remove(None)),
                ],
            );
        }
    }
}
