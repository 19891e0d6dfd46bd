//! `collection-contract`: a collection or map does what its interface says.
//!
//! It is then empty exactly if its size is 0, and its size is never negative. An entry that nobody
//! sets keeps its key and its value. All ways to walk it give the same elements in the same order,
//! as long as it does not change meanwhile. The law assumes that it does not, and is refused where
//! the code of a loop shows that it may.
//!
//! Making an empty collection of the JDK only allocates, so it does not matter when that is done.

use super::COLLECTION_CONTRACT;
use super::models::{input, model_for, run};
use super::streams::virtual_insn;
use crate::normal::form::{Edit, Normal, effect_inst, effects};
use crate::normal::normalizer::Normalizer;
use crate::normal::pair::Pair;
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Insn, Member};
use pegjava_peg::{Flow, FlowIndex, Inst, Value};
use pegjava_program::PseudoInsn;
use rustc_hash::FxHashSet;

/// The methods of collections and maps that change nothing, even in a map that is ordered by access.
const READERS: [&str; 13] = [
    "contains",
    "containsKey",
    "containsValue",
    "entrySet",
    "getClass",
    "indexOf",
    "isEmpty",
    "iterator",
    "keySet",
    "lastIndexOf",
    "size",
    "stream",
    "values",
];
/// The methods of a map that give a view of it.
const VIEWS: [&str; 3] = ["entrySet", "keySet", "values"];
/// The classes of `java.util` whose constructor without parameters only allocates.
const PLAIN_COLLECTIONS: [&str; 9] = [
    "ArrayDeque",
    "ArrayList",
    "HashMap",
    "HashSet",
    "LinkedHashMap",
    "LinkedHashSet",
    "LinkedList",
    "TreeMap",
    "TreeSet",
];
/// So many methods are searched for a use of the field that holds a collection.
const MOST_METHODS: usize = 100;

impl Pair<'_, '_, '_> {
    /// Gives one form to the ways of asking for a size, of reading an entry, and of making an empty
    /// collection.
    pub(super) fn count_elements(&mut self, forms: &mut [Normal; 2]) {
        let is_walked = forms
            .iter()
            .flat_map(|form| &form.steps)
            .any(|&(step, _)| step == COLLECTION_CONTRACT);
        let asks_otherwise =
            self.differ_in(forms, |normalizer, inst| normalizer.asks_if_empty(inst));
        for (side, form) in forms.iter_mut().enumerate() {
            let mut normalizer = self.normalizer(side);
            normalizer.make_collections_quietly(form);
            if asks_otherwise {
                normalizer.compare_sizes(form);
            }
            if is_walked {
                normalizer.read_entries(form);
            }
        }
    }

    /// `None` if a proof would assume that a collection stays as it is, and its loop may change it.
    pub(super) fn check_walks(&mut self, forms: &[Normal; 2]) -> Option<()> {
        let is_assumed = forms
            .iter()
            .flat_map(|form| &form.steps)
            .any(|&(step, _)| step == COLLECTION_CONTRACT);
        if is_assumed
            && (0..2).any(|side| self.normalizer(side).may_change_walked(&forms[side].flow))
        {
            None
        } else {
            Some(())
        }
    }
}

impl Normalizer<'_, '_, '_> {
    fn calls_on_container(&self, inst: &Inst, name: &str, descriptor: &str) -> bool {
        ["java/util/Collection", "java/util/Map"]
            .iter()
            .any(|it| self.calls(inst, it, name, descriptor))
    }

    fn asks_if_empty(&self, inst: &Inst) -> bool {
        self.calls_on_container(inst, "isEmpty", "()Z")
    }

    fn compare_sizes(&mut self, form: &mut Normal) {
        let mut models = Vec::new();
        for (spot, inst) in effects(&form.flow) {
            if self.asks_if_empty(inst)
                && let Some(method) = self.member(inst)
            {
                let size = Member {
                    name: "size".into(),
                    descriptor: "()I".into(),
                    ..method
                };
                let mut code = model_for(&form.flow, inst);
                let collection = input(&mut code, &form.flow, inst.args[0]);
                code.give_whether(run(virtual_insn(size), &[collection]).equals(0));
                models.push((spot, code));
            }
        }
        self.put_models(form, COLLECTION_CONTRACT, models);
        for (_, inst) in effects(&form.flow) {
            if self.calls_on_container(inst, "size", "()I")
                && let Some(id) = inst.effect()
            {
                self.symbol_table.symbols.effects[id].range = Some((0, i32::MAX));
                form.steps.push((COLLECTION_CONTRACT, inst.site));
            }
        }
    }

    /// Makes the key and the value of an entry functions of it, unless the flow may set a value.
    fn read_entries(&mut self, form: &mut Normal) {
        let flow = &form.flow;
        if effects(flow).any(|(_, inst)| {
            self.virtual_call(inst)
                .is_some_and(|it| it.name == "setValue")
        }) {
            return;
        }
        let mut models = Vec::new();
        for (spot, inst) in effects(flow) {
            for name in ["getKey", "getValue"] {
                if self.calls(inst, "java/util/Map$Entry", name, "()Ljava/lang/Object;") {
                    let part =
                        self.pure_function(name, "(Ljava/util/Map$Entry;)Ljava/lang/Object;", None);
                    let mut code = model_for(flow, inst);
                    let entry = input(&mut code, flow, inst.args[0]);
                    code.check_not_null(entry);
                    code.give(run(part, &[entry]));
                    models.push((spot, code));
                }
            }
        }
        self.put_models(form, COLLECTION_CONTRACT, models);
    }

    fn make_collections_quietly(&mut self, form: &mut Normal) {
        let mut edits = Vec::new();
        for (spot, inst) in effects(&form.flow) {
            let Some((kind, class, descriptor)) = self.pseudo(inst) else {
                continue;
            };
            if !class
                .strip_prefix("java/util/")
                .is_some_and(|it| PLAIN_COLLECTIONS.contains(&it))
            {
                continue;
            }
            if kind == PseudoInsn::Initialize {
                edits.push((spot, Edit::Remove(None)));
            } else if kind == PseudoInsn::Construct && inst.args.is_empty() {
                let id = self.effect(&PseudoInsn::Array.insn("no elements", &descriptor));
                edits.push((
                    spot,
                    Edit::ReplaceQuietly(effect_inst(id, &[], inst.result, inst.site)),
                ));
            }
        }
        form.apply("empty-collection", edits);
    }

    /// The field that a value was read from.
    pub(super) fn field_behind(
        &self,
        flow: &Flow,
        index: &FlowIndex,
        value: Value,
    ) -> Option<Member> {
        match *self.insn(flow.inst(index.definition(value)?))? {
            Insn::Field(GETFIELD | GETSTATIC, field) => Some(field),
            _ => None,
        }
    }

    /// The map that a value is a view of, or else the value without its casts.
    pub(super) fn behind_view(&self, flow: &Flow, index: &FlowIndex, mut value: Value) -> Value {
        while let Some(inst) = index.definition(value).map(|spot| flow.inst(spot))
            && (matches!(self.insn(inst), Some(Insn::Typed(CHECKCAST, _)))
                || self
                    .virtual_call(inst)
                    .is_some_and(|it| VIEWS.contains(&it.name.as_str())))
        {
            value = inst.args[0];
        }
        value
    }

    /// Whether the loop of some iterator may change the collection, as far as its code shows.
    fn may_change_walked(&self, flow: &Flow) -> bool {
        let index = FlowIndex::new(flow);
        effects(flow).any(|((block, _), step)| {
            if self.calls(step, "java/util/Iterator", "hasNext", "()Z")
                && let Some(making) = index.definition(step.args[0]).map(|spot| flow.inst(spot))
                && self
                    .virtual_call(making)
                    .is_some_and(|it| it.name == "iterator")
                && let Some(id) = index.loops.innermost(block)
            {
                let walked = self.behind_view(flow, &index, making.args[0]);
                let mut body =
                    effects(flow).filter(|&((block, _), _)| index.loops.contains(id, block));
                body.any(|(_, inst)| self.may_change(flow, &index, inst, walked))
            } else {
                false
            }
        })
    }

    fn may_change(&self, flow: &Flow, index: &FlowIndex, inst: &Inst, walked: Value) -> bool {
        let field = self.field_behind(flow, index, walked);
        let is_walked = |&operand: &Value| {
            let operand = self.behind_view(flow, index, operand);
            operand == walked || field.is_some() && self.field_behind(flow, index, operand) == field
        };
        match self.insn(inst) {
            Some(&Insn::Field(PUTFIELD | PUTSTATIC, stored)) => Some(stored) == field,
            Some(&Insn::Invoke(opcode, method)) => {
                let only_reads = opcode != INVOKESTATIC
                    && (READERS.contains(&method.name.as_str())
                        || method.name == "get" && method.descriptor.starts_with("(I)"));
                inst.args
                    .iter()
                    .skip(usize::from(only_reads))
                    .any(is_walked)
                    || field.is_some_and(|field| self.may_reach(method, field))
            }
            Some(Insn::InvokeDynamic(_)) => inst.args.iter().any(is_walked),
            _ => false,
        }
    }

    /// Whether a method of the program uses the field, or calls one of the field's class that does.
    fn may_reach(&self, method: Member, field: Member) -> bool {
        let mut pending = vec![method];
        let mut seen = FxHashSet::default();
        while let Some(method) = pending.pop() {
            let Some((unit, body)) = self.side.method(&method) else {
                continue;
            };
            for insn in unit.uses(body) {
                match insn {
                    Insn::Field(_, used)
                        if (used.name, used.descriptor) == (field.name, field.descriptor) =>
                    {
                        return true;
                    }
                    Insn::Invoke(_, callee)
                        if callee.class == field.class && seen.insert(callee) =>
                    {
                        pending.push(callee)
                    }
                    _ => {}
                }
            }
            if seen.len() > MOST_METHODS {
                return true;
            }
        }
        false
    }
}
