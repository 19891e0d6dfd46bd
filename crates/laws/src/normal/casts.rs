//! Finds what class a value must have, and drops the casts that cannot fail.
//!
//! A value's class is known from how it was made, from a cast or a handler that it has passed, or
//! from a declaration that the verifier enforces. The verifier enforces no interface, so a
//! declaration of one shows nothing. A merge is known if all that flows into it is, which holds by
//! induction round a loop.

use super::form::{Edit, Normal, effects};
use super::normalizer::Normalizer;
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Insn, Name, OBJECT, Type, array_of, element_class};
use pegjava_peg::{ClassId, Const, Flow, Inst, Operation, Source, Value};
use pegjava_program::PseudoInsn;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::LazyCell;

pub(super) const CLONE: [&str; 3] = [OBJECT, "clone", "()Ljava/lang/Object;"];
/// A class name has at most this many dimensions.
const MOST_DIMENSIONS: usize = 255;

/// Where each value comes from.
pub(super) struct Origins<'f> {
    pub flow: &'f Flow,
    /// The instruction that yields each result.
    pub insts: FxHashMap<Value, &'f Inst>,
    /// What the edges pass for each parameter of a block.
    merged: FxHashMap<Value, Vec<Value>>,
    /// For each exception of a handler, the classes that lead there. `None` stands for any.
    caught: FxHashMap<Value, Vec<Option<ClassId>>>,
}

impl<'f> Origins<'f> {
    pub fn new(flow: &'f Flow) -> Self {
        let mut merged = FxHashMap::<_, Vec<_>>::default();
        let mut caught = FxHashMap::<_, Vec<_>>::default();
        for block in flow.blocks.iter() {
            for edge in &block.edges {
                for (&param, &arg) in flow.blocks[edge.target].params.iter().zip(&edge.args) {
                    merged.entry(param).or_default().push(arg);
                }
            }
            for (&class, edge) in block.exit.catches().iter().zip(&block.edges) {
                if let Some(exception) = flow.blocks[edge.target]
                    .insts
                    .first()
                    .and_then(|catch| catch.result)
                {
                    caught.entry(exception).or_default().push(class);
                }
            }
        }
        Origins {
            flow,
            insts: flow.defining_insts(),
            merged,
            caught,
        }
    }
}

impl Normalizer<'_, '_, '_> {
    pub(super) fn drop_redundant_casts(&mut self, form: &mut Normal) {
        let origins = LazyCell::new(|| Origins::new(&form.flow));
        let mut edits = Vec::new();
        for (spot, inst) in effects(&form.flow) {
            if let Some(&Insn::Typed(CHECKCAST, class)) = self.insn(inst)
                && self.is_instance(&origins, inst.args[0], class)
            {
                edits.push((spot, Edit::Remove(Some(inst.args[0]))));
            }
        }
        form.apply("redundant-cast", edits);
    }

    /// Whether the value is null or an instance of the class.
    pub(super) fn is_instance(&self, origins: &Origins, value: Value, class: Name) -> bool {
        let mut pending = vec![(value, class)];
        let mut seen = FxHashSet::default();
        while let Some((value, class)) = pending.pop() {
            if class == OBJECT || !seen.insert((value, class)) {
                continue;
            }
            let holds = match origins.flow.values[value].source {
                Source::Const(Const::Null) => true,
                Source::Const(_) => self.is_subtype("java/lang/String".into(), class),
                Source::Param(position) => self.is_parameter_instance(position, class),
                Source::Merge(_) => {
                    pending.extend(
                        origins
                            .merged
                            .get(&value)
                            .into_iter()
                            .flatten()
                            .map(|&arg| (arg, class)),
                    );
                    true
                }
                Source::Result => origins
                    .insts
                    .get(&value)
                    .is_some_and(|inst| self.yields(origins, inst, class, &mut pending)),
            };
            if !holds {
                return false;
            }
        }
        true
    }

    fn is_parameter_instance(&self, position: u16, class: Name) -> bool {
        let (_, method) = self.at;
        // In a constructor, the type of `this` among the locals does not name the class.
        if position == 0 && !method.is_static() && self.is_subtype(method.class, class) {
            return self.is_enforced(method.class);
        }
        let mut declared = method
            .entry_locals()
            .unwrap_or_default()
            .into_iter()
            .filter(|&local| local != Type::Top);
        self.is_declared_as(declared.nth(position.into()), class)
    }

    /// Whether the instruction yields an instance of the class, provided that what it adds to
    /// `needs` holds.
    fn yields(
        &self,
        origins: &Origins,
        inst: &Inst,
        class: Name,
        needs: &mut Vec<(Value, Name)>,
    ) -> bool {
        if inst.operation == Operation::Catch {
            let name_of = |caught: &Option<ClassId>| {
                caught.map_or("java/lang/Throwable".into(), |id| {
                    self.symbol_table.class_name(id)
                })
            };
            let mut classes = inst
                .result
                .and_then(|exception| origins.caught.get(&exception))
                .into_iter()
                .flatten();
            return classes.all(|caught| self.is_subtype(name_of(caught), class));
        }
        let Some(insn) = self.insn(inst) else {
            return false;
        };
        if let Some(needed) = self.class_needed_of_operand(insn, class) {
            needs.push((inst.args[0], needed));
            return true;
        }
        let declared = insn.declared_result().ok().flatten();
        // These make or check their result, so even an interface is certain.
        let is_exact = matches!(insn, Insn::Typed(..) | Insn::NewMultiArray(..))
            || matches!(
                self.pseudo(inst),
                Some((PseudoInsn::Lambda | PseudoInsn::Array, ..))
            );
        match declared {
            Some(Type::Object(made)) if is_exact => self.is_subtype(made, class),
            _ => self.is_declared_as(declared, class),
        }
    }

    /// For an instruction whose result is of `class` if its first operand is of the class returned.
    fn class_needed_of_operand(&self, insn: &Insn, class: Name) -> Option<Name> {
        match *insn {
            Insn::Typed(CHECKCAST, checked) if !self.is_subtype(checked, class) => Some(class),
            Insn::Invoke(INVOKEVIRTUAL, callee)
                if [callee.class, callee.name, callee.descriptor] == CLONE
                    && class.starts_with('[') =>
            {
                Some(class)
            }
            _ if insn.is_constructor_call() => Some(class),
            Insn::Plain(AALOAD) if !class.starts_with(&"[".repeat(MOST_DIMENSIONS)) => {
                Some(array_of(class))
            }
            _ => None,
        }
    }

    fn is_declared_as(&self, declared: Option<Type>, class: Name) -> bool {
        matches!(declared, Some(Type::Object(declared)) if self.is_subtype(declared, class) && self.is_enforced(declared))
    }

    /// Whether the verifier holds values to this type. It lets any object stand for an interface.
    fn is_enforced(&self, class: Name) -> bool {
        let Some(element) = element_class(class) else {
            return true;
        };
        self.side
            .program
            .hierarchy
            .find(element)
            .is_some_and(|found| !found.is_interface())
    }

    /// Whether a cast from `class` to `wider` certainly succeeds.
    pub(super) fn is_subtype(&self, class: Name, wider: Name) -> bool {
        let hierarchy = self.side.program.hierarchy;
        match [class, wider].map(|name| Type::Object(name).element()) {
            [Some(Type::Object(element)), Some(Type::Object(wider))] => {
                self.is_subtype(element, wider)
            }
            [Some(_), _] => class == wider || wider == OBJECT,
            // A cast to a class that is missing fails.
            _ => {
                wider == OBJECT
                    || hierarchy.find(wider).is_some() && hierarchy.is_subtype(class, wider)
            }
        }
    }
}
