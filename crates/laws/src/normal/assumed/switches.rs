//! Switches on strings and enums, and the chains of tests that do the same, as tests of a number.
//!
//! Some function gives each string constant its own number, and any other object or
//! null another. `equals` with a constant is then a test of that number. A switch on the hash code
//! whose arms only test `equals` is a switch on it, if each constant has the hash code of its arm.
//! That assumes nothing. `constants` does the like for enums.

use super::models::{input, model_for, rewrite_each, run};
use crate::idioms::code::Code;
use crate::idioms::jdk::STRING;
use crate::normal::casts::Origins;
use crate::normal::form::{Normal, effects};
use crate::normal::normalizer::Normalizer;
use crate::normal::pair::Pair;
use pegjava_classfile::{Constant, Insn, string_hash_code};
use pegjava_peg::{
    Block, BlockId, CaseTable, Const, Edge, Exit, Flow, FlowIndex, Inst, Relation, Symbols, TextId,
    Use, Value,
};

const STRING_SWITCH: &str = "string-switch";
pub(super) const EQUALS: &str = "(Ljava/lang/Object;)Z";
/// So many strings of one switch may share a hash code.
const MOST_COLLISIONS: usize = 16;

/// `if (string.equals(text)) equal else other`
struct TextTest {
    text: TextId,
    equal: Edge,
    other: Edge,
}

/// The block whose switch is the only use of the instruction's result.
fn switch_on(flow: &Flow, index: &FlowIndex, inst: &Inst) -> Option<BlockId> {
    match index.uses(inst.result?) {
        &[Use::Exit(block)] if matches!(flow.blocks[block].exit, Exit::Switch(..)) => Some(block),
        _ => None,
    }
}

/// A model that checks its operand for null, and gives `function` of it.
pub(super) fn numbering(flow: &Flow, inst: &Inst, function: Insn) -> Code {
    let mut code = model_for(flow, inst);
    let operand = input(&mut code, flow, inst.args[0]);
    code.check_not_null(operand);
    code.give(run(function, &[operand]));
    code
}

impl Pair<'_, '_, '_> {
    /// Numbers the strings that are tested, if a side has a switch on strings.
    pub(super) fn number_texts(&mut self, forms: &mut [Normal; 2]) {
        let has_switch = [0, 1].map(|side| self.normalizer(side).switch_on_texts(&mut forms[side]));
        if has_switch.contains(&true) {
            for (side, form) in forms.iter_mut().enumerate() {
                self.normalizer(side).compare_texts(form);
                thread_switches(&mut form.flow, &self.symbol_table.symbols);
            }
        }
    }
}

/// Lets an edge that passes a constant to a switch go straight to its arm. javac follows the switch
/// on a string's hash code with a second one, on the number of its case.
fn thread_switches(flow: &mut Flow, symbols: &Symbols) {
    let uses = flow.use_counts();
    for id in flow.blocks.ids() {
        for number in 0..flow.blocks[id].edges.len() {
            let edge = &flow.blocks[id].edges[number];
            let target = &flow.blocks[edge.target];
            if let Exit::Switch(table, key) = target.exit
                && target.params == [key]
                && uses[key] == 1
                && target.has_only_notes()
                && let Some(Const::I32(case)) = flow.as_constant(edge.args[0])
            {
                let arm = symbols.tables[table].arm(case);
                flow.blocks[id].edges[number] = target.edges[arm as usize].clone();
            }
        }
    }
    flow.forget_notes(|_| true);
    flow.clean_up();
}

impl Normalizer<'_, '_, '_> {
    fn text_number(&mut self) -> Insn {
        self.pure_function("number of text", "(Ljava/lang/Object;)I", None)
    }

    pub(super) fn is_call(&self, inst: &Inst, name: &str, descriptor: &str) -> bool {
        self.virtual_call(inst)
            .is_some_and(|it| it.name == name && it.descriptor == descriptor)
    }

    /// Gives the switch of `block` these cases and this default.
    pub(super) fn set_cases(
        &mut self,
        block: &mut Block,
        mut cases: Vec<(i32, Edge)>,
        default: Edge,
    ) {
        cases.sort_by_key(|&(key, _)| key);
        let table = CaseTable {
            cases: cases.iter().map(|&(key, _)| key).zip(0..).collect(),
            default: cases.len() as u32,
        };
        block.edges = cases
            .into_iter()
            .map(|(_, edge)| edge)
            .chain([default])
            .collect();
        block.exit = Exit::Switch(self.symbol_table.table_id(table), block.exit.args()[0]);
    }

    /// The test of `string` that is all that happens along `edge`.
    fn text_test(
        &self,
        flow: &Flow,
        index: &FlowIndex,
        edge: &Edge,
        string: Value,
    ) -> Option<TextTest> {
        let calling = &flow.blocks[edge.target];
        let [call] = calling
            .insts
            .iter()
            .filter(|it| !it.is_note())
            .collect::<Vec<_>>()[..]
        else {
            return None;
        };
        if !self.is_call(call, "equals", EQUALS)
            || call.args[0] != string
            || !calling.params.is_empty()
        {
            return None;
        }
        let Const::Text(text) = flow.as_constant(call.args[1])? else {
            return None;
        };
        let &[Use::Exit(block)] = index.uses(call.result?) else {
            return None;
        };
        let testing = &flow.blocks[block];
        // Under a handler, the test has a block of its own.
        let follows = block == edge.target
            || calling.normal_edges() == [Edge::to(block)] && testing.has_only_notes();
        let equal = match testing.exit {
            Exit::Branch(Relation::Ne, [_, zero])
                if flow.as_constant(zero) == Some(Const::I32(0)) =>
            {
                0
            }
            Exit::Branch(Relation::Eq, [_, zero])
                if flow.as_constant(zero) == Some(Const::I32(0)) =>
            {
                1
            }
            _ => return None,
        };
        if !follows {
            return None;
        }
        Some(TextTest {
            text,
            equal: testing.edges[equal].clone(),
            other: testing.edges[1 - equal].clone(),
        })
    }

    /// Where each string leads, for a switch on the hash code of `string`.
    fn text_cases(
        &self,
        flow: &Flow,
        index: &FlowIndex,
        block: &Block,
        string: Value,
    ) -> Option<(Vec<(i32, Edge)>, Edge)> {
        let Exit::Switch(table, _) = block.exit else {
            return None;
        };
        let table = &self.symbol_table.symbols.tables[table];
        let default = &block.edges[table.default as usize];
        let mut cases: Vec<(i32, Edge)> = Vec::new();
        for &(hash, arm) in &table.cases {
            let mut edge = block.edges[arm as usize].clone();
            let first = cases.len();
            while edge != *default {
                let test = self.text_test(flow, index, &edge, string)?;
                let Constant::String(text) = self.symbol_table.constant(Const::Text(test.text))
                else {
                    return None;
                };
                let number = test.text.0 as i32;
                let is_repeated = cases[first..].iter().any(|&(earlier, _)| earlier == number);
                if string_hash_code(&text) != hash
                    || is_repeated
                    || cases.len() - first > MOST_COLLISIONS
                {
                    return None;
                }
                cases.push((number, test.equal));
                edge = test.other;
            }
        }
        Some((cases, default.clone()))
    }

    /// Rewrites the switches on strings, and says whether there were any.
    fn switch_on_texts(&mut self, form: &mut Normal) -> bool {
        rewrite_each(form, |form, spot| {
            let flow = &form.flow;
            let hashing = flow.inst(spot);
            if !self.is_call(hashing, "hashCode", "()I")
                || !self.is_instance(&Origins::new(flow), hashing.args[0], STRING.into())
            {
                return None;
            }
            let index = FlowIndex::new(flow);
            let block = switch_on(flow, &index, hashing)?;
            let (cases, default) =
                self.text_cases(flow, &index, &flow.blocks[block], hashing.args[0])?;
            let code = numbering(flow, hashing, self.text_number());
            let definition = self.lift_model(&code)?;
            self.set_cases(&mut form.flow.blocks[block], cases, default);
            form.expand(STRING_SWITCH, &[(spot, definition)]);
            Some(())
        })
    }

    fn compare_texts(&mut self, form: &mut Normal) {
        let flow = &form.flow;
        let origins = Origins::new(flow);
        let mut models = Vec::new();
        for (spot, inst) in effects(flow) {
            if !self.is_call(inst, "equals", EQUALS)
                || !self.is_instance(&origins, inst.args[0], STRING.into())
            {
                continue;
            }
            let (text, position) = match [0, 1].map(|it| flow.as_constant(inst.args[it])) {
                [Some(Const::Text(text)), None] => (text, 1),
                [None, Some(Const::Text(text))] => (text, 0),
                _ => continue,
            };
            let mut code = model_for(flow, inst);
            let tested = input(&mut code, flow, inst.args[position]);
            let number = self.text_number();
            if position == 0 {
                code.check_not_null(tested);
            } else {
                code.when(tested.is_null(), |code| code.give(0));
            }
            code.give_whether(run(number, &[tested]).equals(text.0 as i32));
            models.push((spot, code));
        }
        self.put_models(form, STRING_SWITCH, models);
    }
}
