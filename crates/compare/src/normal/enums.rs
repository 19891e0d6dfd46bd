//! A switch on an enum tests the ordinal, or the constant's name if the enum does not ship with the program.

use super::edit::{Edit, Spot, append, effect_inst, effects, straight, straight_effects};
use super::{Normal, Normalizer, Pair};
use crate::made::Made;
use crate::switch_tables::{ENUM, SwitchTable, names_table};
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Insn, Member, Name};
use pegjava_peg::{Action, BlockId, CaseTable, Const, Exit, Flow, Inst, Site, Ty};
use rustc_hash::FxHashMap;

const DEEPEST_CONSTRUCTORS: usize = 6;

/// `switch (table[constant.ordinal()])`
struct EnumSwitch {
    table: SwitchTable,
    read: Spot,
    lookup: Spot,
    block: BlockId,
}

impl Pair<'_, '_, '_> {
    /// If either side has a table that cannot be read, both keep theirs.
    pub(super) fn see_through_switch_tables(&mut self, forms: &mut [Normal; 2]) {
        let [Some(old), Some(new)] = [0, 1].map(|side| self.normalizer(side).enum_switches(&forms[side].flow)) else {
            return;
        };
        for (side, switches) in [old, new].into_iter().enumerate().filter(|it| !it.1.is_empty()) {
            self.normalizer(side).rekey(&mut forms[side], &switches);
        }
    }
}

impl Normalizer<'_, '_, '_> {
    fn member(&self, inst: &Inst) -> Option<Member> {
        if let Insn::Field(_, member) | Insn::Invoke(_, member) = *self.insn(inst)? { Some(member) } else { None }
    }

    fn enum_switches(&self, flow: &Flow) -> Option<Vec<EnumSwitch>> {
        let switch = |(read, inst): (Spot, &Inst)| {
            let (table, uses) = (self.side.program.switch_table(self.insn(inst)?)?, flow.use_counts());
            let is_lookup = |it: &Inst| self.insn(it) == Some(&Insn::Plain(IALOAD)) && Some(it.args[0]) == inst.result;
            let (lookup, load) = effects(flow).find(|it| is_lookup(it.1))?;
            let ordinal = effects(flow).find(|it| it.1.result == Some(load.args[1]))?.1;
            let is_ordinal = self.member(ordinal).is_some_and(|it| it.class == ENUM && it.name == "ordinal")
                && self.is_instance(&super::casts::Origins::new(flow), ordinal.args[0], table.of);
            let block = flow
                .blocks
                .ids()
                .find(|&id| matches!(flow.blocks[id].exit, Exit::Switch(_, key) if Some(key) == load.result))?;
            (is_ordinal && uses[inst.result?] == 1 && uses[load.result?] == 1).then_some(EnumSwitch {
                table,
                read,
                lookup,
                block,
            })
        };
        effects(flow).filter(|it| self.member(it.1).is_some_and(names_table)).map(switch).collect()
    }

    fn rekey(&mut self, form: &mut Normal, switches: &[EnumSwitch]) {
        let mut definitions = Vec::new();
        for &EnumSwitch { ref table, read, lookup, block } in switches {
            let Exit::Switch(id, _) = &mut form.flow.blocks[block].exit else { continue };
            let old = self.catalog.symbols.tables[*id].clone();
            let named = table.keys.iter().map(|(&name, &key)| (name, old.arm(key))).filter(|it| it.1 != old.arm(0));
            let (names, arms): (Vec<_>, Vec<_>) = named.unzip();
            let ordinals =
                self.ordinals(table.of).and_then(|all| names.iter().map(|it| all.get(it).copied()).collect());
            let case =
                ordinals.is_none().then(|| self.effect(&Made::Case.insn(&format!("{} {names:?}", table.of), "(I)I")));
            let keys: Vec<i32> = ordinals.unwrap_or_else(|| (0..).take(names.len()).collect());
            let mut cases: Vec<_> = keys.into_iter().zip(arms).collect();
            cases.sort_unstable();
            // The edge of the default comes last.
            let edges = &mut form.flow.blocks[block].edges;
            edges.push(edges[old.arm(0) as usize].clone());
            let default = edges.len() as u32 - 1;
            if let Exit::Switch(id, _) = &mut form.flow.blocks[block].exit {
                *id = self.catalog.table_id(CaseTable { cases, default });
            }
            let initializations: Vec<_> = table.initializes.iter().map(|&class| self.initialization(class)).collect();
            let reading = straight([], |flow| {
                let insts = initializations.iter().map(|&id| effect_inst(id, &[], None, Site::default()));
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

    /// By the name of each constant, for an enum of the program.
    fn ordinals(&mut self, class: Name) -> Option<FxHashMap<&'static str, i32>> {
        let initializer = Member { class, name: "<clinit>".into(), descriptor: "()V".into(), in_interface: false };
        let flow = self.lift(self.side.method(&initializer)?).ok()?;
        let (insts, mut ordinals) = (flow.defining_insts(), FxHashMap::default());
        for (_, store) in effects(&flow) {
            let Some(&Insn::Field(PUTSTATIC, field)) = self.insn(store) else { continue };
            let Some(call) = insts
                .get(&store.args[0])
                .filter(|it| field.class == class && self.passes_ordinal(it, DEEPEST_CONSTRUCTORS))
            else {
                continue;
            };
            let ordinal = flow.as_constant(call.args[2])?.integer()? as i32;
            (ordinals.values().all(|&other| other != ordinal)
                && ordinals.insert(field.name.as_str(), ordinal).is_none())
            .then_some(())?;
        }
        Some(ordinals)
    }

    /// Whether this calls a constructor whose third operand becomes the ordinal.
    fn passes_ordinal(&mut self, call: &Inst, depth: usize) -> bool {
        let Some(constructor) = self.member(call).filter(|it| it.name == "<init>" && call.args.len() > 2) else {
            return false;
        };
        constructor.class == ENUM
            || depth > 0 && {
                let Some(flow) = self.side.method(&constructor).and_then(|it| self.lift(it).ok()) else { return false };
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
        let Some(&[read, length, allocation, copy]) = straight_effects(flow).as_deref() else { return };
        let (Some(array), Some(count), Some(result)) = (read.result, length.result, allocation.result) else { return };
        let is_zero = |value| flow.as_constant(value) == Some(Const::I32(0));
        let class = self.at.1.class;
        // No array of a subclass is ever stored in the field.
        let is_own = |it: Member| it.class == class && it.name.ends_with("$VALUES");
        let copies = self.member(read).is_some_and(is_own)
            && self.at.0.class.superclass.is_some_and(|it| it == ENUM)
            && self.action(length) == Some(Action::Length)
            && self.insn(allocation) == Some(&Insn::Typed(ANEWARRAY, class))
            && (length.args[0], allocation.args[0]) == (array, count)
            && self.member(copy).is_some_and(|it| it.class == "java/lang/System" && it.name == "arraycopy")
            && matches!(copy.args[..], [from, start, to, offset, copied] if [from, to, copied] == [array, result, count] && is_zero(start) && is_zero(offset));
        if copies {
            let [class, name, descriptor] = super::casts::CLONE.map(Name::from);
            let clone =
                self.effect(&Insn::Invoke(INVOKEVIRTUAL, Member { class, name, descriptor, in_interface: false }));
            let spots: Vec<_> = effects(flow).map(|it| it.0).collect();
            let cloning = Edit::Replace(effect_inst(clone, &[array], Some(result), allocation.site));
            form.apply(
                "enum-values",
                vec![(spots[1], Edit::Remove(None)), (spots[2], cloning), (spots[3], Edit::Remove(None))],
            );
        }
    }
}
