//! `enum-constants`: a switch on an enum, and a comparison with a constant, as tests of a number.
//!
//! A value of an enum is null or one of its constants, so it has a position among those. An enum
//! that does not ship with the program may have further ones, which share the next position.
//!
//! The law assumes that it does not show when an enum is initialized, and that its constants are
//! there whenever they are read. It is refused for an enum of the program whose initializer is seen
//! to run the method, or to use the state of another class.

use super::ENUM_CONSTANTS;
use super::models::{input, model_for, rewrite_each};
use super::switches::{EQUALS, numbering};
use crate::idioms::code::Code;
use crate::normal::casts::Origins;
use crate::normal::form::{Normal, effect_inst, effects, removals};
use crate::normal::normalizer::Normalizer;
use crate::normal::pair::Pair;
use pegjava_classfile::opcode::{GETSTATIC, PUTSTATIC};
use pegjava_classfile::{Constant, Insn, Member, Name, Resolved, access};
use pegjava_peg::{
    Block, BlockId, Const, Edge, Exit, Flow, FlowIndex, Inst, Relation, Source, Spot, Ty, Value,
};
use pegjava_program::{ENUM, names_table};

impl Pair<'_, '_, '_> {
    /// Numbers the constants that are tested, if the two sides test them differently or if `always`
    /// holds.
    pub(super) fn number_constants(&mut self, forms: &mut [Normal; 2], always: bool) {
        let is_test = |normalizer: &Normalizer, inst: &Inst| {
            normalizer.member(inst).is_some_and(|it| {
                it.class == ENUM && it.name == "ordinal" || normalizer.is_constant(it)
            })
        };
        let is_doubtful = |side: usize| {
            let normalizer = self.normalizer(side);
            effects(&forms[side].flow).any(|(_, inst)| {
                normalizer.member(inst).is_some_and(|it| {
                    normalizer.is_constant(it) && normalizer.initialization_shows(it.class)
                })
            })
        };
        if (0..2).any(is_doubtful) {
            return;
        }
        if always || self.differ_in(forms, is_test) {
            for (side, form) in forms.iter_mut().enumerate() {
                let mut normalizer = self.normalizer(side);
                normalizer.switch_on_positions(form);
                normalizer.take_ordinals_as_positions(form);
                normalizer.compare_positions(form);
            }
        }
    }
}

impl Normalizer<'_, '_, '_> {
    fn is_constant(&self, field: Member) -> bool {
        !field.descriptor.starts_with('(')
            && matches!(self.side.program.resolve(&field), Resolved::Found(owner, flags) if owner.name == field.class && flags & owner.flags & access::ENUM != 0)
    }

    /// Whether the initializer of an enum may run the method, or use the state of another class.
    fn initialization_shows(&self, class: Name) -> bool {
        let program = self.side.program;
        let (_, method) = self.at;
        let early_code = program.early_code(class);
        let is_outside_state = |insn: Insn| {
            let Insn::Field(GETSTATIC | PUTSTATIC, field) = insn else {
                return false;
            };
            let is_constant_of_jdk =
                field.class.starts_with("java/") && field.class != "java/lang/System";
            field.class != class && !is_constant_of_jdk && !self.is_constant(field)
        };
        early_code.may_run(method)
            || program.unit(class).is_some_and(|unit| {
                let early = unit
                    .class
                    .methods
                    .iter()
                    .filter(|it| early_code.may_run(it));
                early.flat_map(|it| unit.uses(it)).any(is_outside_state)
            })
    }

    /// The names of an enum's constants, and the function that gives a constant's position among
    /// them.
    fn positions(&mut self, class: Name) -> Option<(Vec<Name>, Insn)> {
        let info = self.side.program.hierarchy.find(class)?;
        let constants = info.fields.iter().filter(|it| it.flags & access::ENUM != 0);
        let names: Vec<_> = constants.map(|it| it.name).collect();
        let last = names.len().checked_sub(usize::from(info.is_shipped))? as i32;
        let name = format!(
            "position in {class} {}",
            names.iter().map(Name::as_str).collect::<Vec<_>>().join(";")
        );
        let function = self.pure_function(&name, "(Ljava/lang/Object;)I", Some((0, last)));
        Some((names, function))
    }

    /// Makes each switch on a table of ordinals test positions.
    fn switch_on_positions(&mut self, form: &mut Normal) {
        rewrite_each(form, |form, read| {
            if !names_table(self.member(form.inst(read))?) {
                return None;
            }
            let index = FlowIndex::new(&form.flow);
            let switch = self.enum_switch(&Origins::new(&form.flow), &index, read)?;
            let lookup = form.inst(switch.lookup);
            let ordinal = index.definition(lookup.args[1])?;
            if index.uses(lookup.args[1]).len() > 1 {
                return None;
            }
            let (names, function) = self.positions(switch.table.of)?;
            let mut reading = model_for(&form.flow, form.inst(read));
            reading.give(Constant::Null);
            let mut looking_up = model_for(&form.flow, lookup);
            let position = input(&mut looking_up, &form.flow, lookup.args[1]);
            looking_up.give(position);
            let models = vec![
                (read, reading),
                (ordinal, numbering(&form.flow, form.inst(ordinal), function)),
                (switch.lookup, looking_up),
            ];

            let mut changed = form.clone();
            let block = &mut changed.flow.blocks[switch.block];
            let Exit::Switch(table, _) = block.exit else {
                return None;
            };
            let table = &self.symbol_table.symbols.tables[table];
            // A constant that the table does not name has the key 0.
            let edge_of = |key: i32| block.edges[table.arm(key) as usize].clone();
            let keys = names
                .iter()
                .map(|name| switch.table.keys.get(name.as_str()).copied().unwrap_or(0));
            let cases = (0..)
                .zip(keys)
                .filter(|&(_, key)| table.arm(key) != table.arm(0));
            let cases = cases
                .map(|(position, key)| (position, edge_of(key)))
                .collect();
            let default = edge_of(0);
            self.set_cases(block, cases, default);
            self.put_models(&mut changed, ENUM_CONSTANTS, models)?;
            *form = changed;
            Some(())
        });
    }

    /// Newer compilers switch on the ordinal itself, if the enum is in the same source file.
    fn take_ordinals_as_positions(&mut self, form: &mut Normal) {
        let (unit, _) = self.at;
        rewrite_each(form, |form, spot| {
            let inst = form.inst(spot);
            self.virtual_call(inst)
                .filter(|it| it.class == ENUM && it.name == "ordinal")?;
            let origins = Origins::new(&form.flow);
            let mut classes = unit.class.pool.classes().filter(|&class| {
                self.side
                    .program
                    .unit(class)
                    .is_some_and(|it| it.class.superclass == Some(ENUM.into()))
            });
            let class = classes.find(|&it| self.is_instance(&origins, inst.args[0], it))?;
            let ordinals = self.ordinals(class)?;
            let (names, function) = self.positions(class)?;
            if (0..)
                .zip(names)
                .any(|(position, name)| ordinals.get(name.as_str()) != Some(&position))
            {
                return None;
            }
            let code = numbering(&form.flow, inst, function);
            self.put_models(form, ENUM_CONSTANTS, vec![(spot, code)])
        });
    }

    /// The enum constant that a value is.
    fn constant_behind(&self, origins: &Origins, value: Value) -> Option<Member> {
        match *self.insn(origins.insts.get(&value)?)? {
            Insn::Field(GETSTATIC, field) if self.is_constant(field) => Some(field),
            _ => None,
        }
    }

    /// Turns `equals` of an enum into `==`, which it is.
    fn compare_identities(&mut self, form: &mut Normal) {
        let flow = &form.flow;
        let origins = Origins::new(flow);
        let mut models: Vec<(Spot, Code)> = Vec::new();
        for (spot, inst) in effects(flow) {
            if self.is_call(inst, "equals", EQUALS)
                && self.is_instance(&origins, inst.args[0], ENUM.into())
            {
                let mut code = model_for(flow, inst);
                let [own, other] = [0, 1].map(|it| input(&mut code, flow, inst.args[it]));
                if self.constant_behind(&origins, inst.args[0]).is_none() {
                    code.check_not_null(own);
                }
                code.give_whether(own.equals(other));
                models.push((spot, code));
            }
        }
        self.put_models(form, ENUM_CONSTANTS, models);
    }

    /// Makes each comparison with an enum constant test a position.
    fn compare_positions(&mut self, form: &mut Normal) {
        self.compare_identities(form);
        let origins = Origins::new(&form.flow);
        let mut tests = Vec::new();
        for (id, block) in form.flow.blocks.entries() {
            if let Exit::Branch(Relation::Eq | Relation::Ne, [left, right]) = block.exit {
                tests.extend([[left, right], [right, left]].into_iter().find_map(
                    |[tested, other]| {
                        let constant = self.constant_behind(&origins, other)?;
                        if self.is_instance(&origins, tested, constant.class) {
                            Some((id, tested, constant))
                        } else {
                            None
                        }
                    },
                ));
            }
        }
        for (id, tested, constant) in tests {
            if self
                .test_position(&mut form.flow, id, tested, constant)
                .is_some()
            {
                form.steps
                    .push((ENUM_CONSTANTS, form.flow.blocks[id].exit_site));
            }
        }
        let uses = form.flow.use_counts();
        let edits = removals(&form.flow, |_, inst| {
            matches!(self.insn(inst), Some(&Insn::Field(GETSTATIC, field)) if self.is_constant(field))
                && inst.result.is_none_or(|it| uses[it] == 0)
        });
        form.apply(ENUM_CONSTANTS, edits);
    }

    /// Lets the branch of the block `id` test for null, and then for the position of the constant.
    fn test_position(
        &mut self,
        flow: &mut Flow,
        id: BlockId,
        tested: Value,
        constant: Member,
    ) -> Option<()> {
        let (names, function) = self.positions(constant.class)?;
        let wanted = flow.constant(Const::I32(
            names.iter().position(|&it| it == constant.name)? as i32,
        ));
        let null = flow.constant(Const::Null);
        let position = flow.add_value(Ty::I32, Source::Result);
        let old = &flow.blocks[id];
        let Exit::Branch(relation, _) = old.exit else {
            return None;
        };
        let unequal = old.edges[usize::from(relation == Relation::Eq)].clone();
        let second = flow.blocks.push(Block {
            params: Vec::new(),
            insts: vec![effect_inst(
                self.effect(&function),
                &[tested],
                Some(position),
                old.exit_site,
            )],
            exit: Exit::Branch(relation, [position, wanted]),
            edges: old.edges.clone(),
            ..*old
        });
        let first = &mut flow.blocks[id];
        first.exit = Exit::Branch(Relation::Eq, [tested, null]);
        first.edges = [unequal, Edge::to(second)].into_iter().collect();
        Some(())
    }
}
