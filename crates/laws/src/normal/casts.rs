//! Finds what class a value must have, and drops the casts that cannot fail.

use super::edit::{Edit, effects};
use super::{Normal, Normalizer};
use pegjava_classfile::OBJECT;
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Insn, Name, Type, array_of, element_class};
use pegjava_peg::{Const, Flow, Inst, Operation, Source, Value};
use pegjava_program::PseudoInsn;
use rustc_hash::{FxHashMap, FxHashSet};

pub(super) const CLONE: [&str; 3] = [OBJECT, "clone", "()Ljava/lang/Object;"];

/// Where each value comes from.
pub(super) struct Origins<'f> {
    pub flow: &'f Flow,
    pub insts: FxHashMap<Value, &'f Inst>,
    merged: FxHashMap<Value, Vec<Value>>,
    caught: FxHashMap<Value, Vec<Option<pegjava_peg::ClassId>>>,
}

impl<'f> Origins<'f> {
    pub fn new(flow: &'f Flow) -> Self {
        let mut origins = Origins {
            flow,
            insts: flow.defining_insts(),
            merged: FxHashMap::default(),
            caught: FxHashMap::default(),
        };
        for block in flow.blocks.iter() {
            for (number, edge) in block.edges.iter().enumerate() {
                let target = &flow.blocks[edge.target];
                target
                    .params
                    .iter()
                    .zip(&edge.args)
                    .for_each(|(&param, &arg)| origins.merged.entry(param).or_default().push(arg));
                if let Some((&class, exception)) = block
                    .exit
                    .catches()
                    .get(number)
                    .zip(target.insts.first().and_then(|it| it.result))
                {
                    origins.caught.entry(exception).or_default().push(class);
                }
            }
        }
        origins
    }
}

impl Normalizer<'_, '_, '_> {
    pub(super) fn drop_redundant_casts(&mut self, form: &mut Normal) {
        let origins = std::cell::LazyCell::new(|| Origins::new(&form.flow));
        let is_redundant = |inst: &Inst| match self.insn(inst) {
            Some(&Insn::Typed(CHECKCAST, class)) => self.is_instance(&origins, inst.args[0], class),
            _ => false,
        };
        let redundant = effects(&form.flow).filter(|it| is_redundant(it.1));
        let edits = redundant
            .map(|(spot, cast)| (spot, Edit::Remove(Some(cast.args[0]))))
            .collect();
        form.apply("redundant-cast", edits);
    }

    /// Whether the value is null or an instance of the class.
    pub(super) fn is_instance(&self, origins: &Origins, value: Value, class: Name) -> bool {
        let (mut pending, mut seen) = (vec![(value, class)], FxHashSet::default());
        while let Some((value, class)) = pending.pop() {
            if class == OBJECT || !seen.insert((value, class)) {
                continue;
            }
            let holds = match origins.flow.values[value].source {
                Source::Const(constant) => {
                    constant == Const::Null || self.is_subtype("java/lang/String".into(), class)
                }
                Source::Param(0)
                    if !self.at.1.is_static() && self.is_subtype(self.at.1.class, class) =>
                {
                    self.is_enforced(self.at.1.class)
                }
                Source::Param(position) => {
                    let declared = self
                        .at
                        .1
                        .entry_locals()
                        .unwrap_or_default()
                        .into_iter()
                        .filter(|it| *it != Type::Top)
                        .nth(position.into());
                    self.is_declared_as(declared, class)
                }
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

    /// Whether the instruction yields an instance of the class, provided that what it adds to `needs` holds.
    fn yields(
        &self,
        origins: &Origins,
        inst: &Inst,
        class: Name,
        needs: &mut Vec<(Value, Name)>,
    ) -> bool {
        /// A class name has at most this many dimensions.
        const MOST_DIMENSIONS: usize = 255;
        if inst.operation == Operation::Catch {
            let mut caught = inst
                .result
                .and_then(|it| origins.caught.get(&it))
                .into_iter()
                .flatten();
            return caught.all(|it| {
                self.is_subtype(
                    it.map_or("java/lang/Throwable".into(), |it| {
                        self.symbol_table.class_name(it)
                    }),
                    class,
                )
            });
        }
        let Some(insn) = self.insn(inst) else {
            return false;
        };
        let passes_on = match *insn {
            Insn::Typed(CHECKCAST, checked) if !self.is_subtype(checked, class) => Some(class),
            Insn::Invoke(INVOKEVIRTUAL, it)
                if [it.class, it.name, it.descriptor] == CLONE && class.starts_with('[') =>
            {
                Some(class)
            }
            _ if insn.is_constructor_call() => Some(class),
            Insn::Plain(AALOAD) if !class.starts_with(&"[".repeat(MOST_DIMENSIONS)) => {
                Some(array_of(class))
            }
            _ => None,
        };
        needs.extend(passes_on.map(|class| (inst.args[0], class)));
        let declared = insn.declared_result().ok().flatten();
        let is_exact = matches!(insn, Insn::Typed(..) | Insn::NewMultiArray(..))
            || PseudoInsn::of(insn)
                .is_some_and(|it| matches!(it.0, PseudoInsn::Lambda | PseudoInsn::Array));
        passes_on.is_some()
            || self.is_declared_as(declared, class)
            || is_exact && matches!(declared, Some(Type::Object(it)) if self.is_subtype(it, class))
    }

    fn is_declared_as(&self, declared: Option<Type>, class: Name) -> bool {
        matches!(declared, Some(Type::Object(declared)) if self.is_subtype(declared, class) && self.is_enforced(declared))
    }

    /// The verifier lets any object stand for an interface.
    fn is_enforced(&self, class: Name) -> bool {
        element_class(class).is_none_or(|it| {
            self.side
                .program
                .hierarchy
                .find(it)
                .is_some_and(|it| !it.is_interface())
        })
    }

    pub(super) fn is_subtype(&self, class: Name, wider: Name) -> bool {
        let hierarchy = self.side.program.hierarchy;
        match [class, wider].map(|it| Type::Object(it).element()) {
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
