//! Lifts the body of a callee into its caller's symbols, where it would do the same there.

use super::calls::Bodies;
use crate::tail_calls::Recursion;
use pegjava_classfile::opcode::*;
use pegjava_classfile::{
    Body, Class, Constant, Insn, Member, Method, Name, PoolAdditions, Signature, Type,
    VerifierConstraints,
};
use pegjava_classfile::{access, decode, verify};
use pegjava_lift::{
    Callees, SymbolTable, Target, acts_for_caller, inspects_stack, lift, narrow_results,
};
use pegjava_peg::{Definition, EffectId, Flow, Inst, Operation, Site, Source};
use pegjava_peg::{Symbols, Ty};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// In bytes of code.
const LARGEST_CALLEE: usize = 400;
/// Gives one method the definitions of its calls.
pub struct Inliner<'i, 'c> {
    pub symbol_table: &'i mut SymbolTable<'c>,
    pub caller: (&'i Class<'i>, &'i Method<'i>),
    /// Those of the caller, and of the bodies from its own class, which are verified with it.
    pub constraints: &'i mut VerifierConstraints,
    /// Whether a body may bring in a call to this method. `None` allows leaves only.
    pub may_call: Option<&'i dyn Fn(&Member) -> bool>,
    /// In bytes of code.
    pub largest: usize,
    pub known: &'i mut Definitions,
    /// A body may read this class's fields and call its constructors even if the caller may not. Whoever
    /// inlines must then remove those instructions.
    pub overlooked: Option<Name>,
}

/// What was found for each call and allocation of its receiver.
pub type Definitions = FxHashMap<(EffectId, Option<EffectId>), Option<Rc<Definition>>>;

impl Bodies for Inliner<'_, '_> {
    fn symbols(&self) -> &Symbols {
        &self.symbol_table.symbols
    }

    fn definition(
        &mut self,
        call: EffectId,
        allocation: Option<EffectId>,
    ) -> Option<Rc<Definition>> {
        if let Some(known) = self.known.get(&(call, allocation)) {
            return known.clone();
        }
        let definition = self.define(call, allocation).map(Rc::new);
        self.known
            .entry((call, allocation))
            .or_insert(definition)
            .clone()
    }
}

impl Inliner<'_, '_> {
    fn define(&mut self, call: EffectId, allocation: Option<EffectId>) -> Option<Definition> {
        let (callees, class) = (self.symbol_table.callees?, self.caller.0);
        let exact = allocation.and_then(|id| {
            if let Insn::Typed(NEW, class) = *self.symbol_table.insn(id) {
                Some(class)
            } else {
                None
            }
        });
        let target = callees.target(class.name, self.symbol_table.insn(call), exact)?;
        let Target {
            class: owner,
            method,
        } = target;
        let is_compatible = owner.version <= class.version
            && (method.flags ^ self.caller.1.flags) & access::STRICT == 0;
        let is_allowed =
            || self.may_call.is_some() || callees.summary(target, 1).is_some_and(|it| it.is_leaf);
        if method.code_length() > self.largest.min(LARGEST_CALLEE)
            || !is_compatible
            || !is_allowed()
        {
            return None;
        }
        let body = decode(method.code()?, method, &PoolAdditions::new(&owner.pool)).ok()?;
        if !self.can_move(callees, owner.name, &body)
            || callees.may_initialize(target, self.symbol_table)
        {
            return None;
        }
        let constraints = verify(&body, method, owner.version).ok()?;
        if owner.name == class.name {
            self.constraints.extend(&constraints);
        }
        constraints
            .implied_by(self.constraints, callees.hierarchy)
            .ok()?;
        let mut flow = lift(&body, method, self.symbol_table).ok()?;
        if !method.is_static() {
            self.check_receiver(&mut flow)?;
        }
        narrow_results(&mut flow, &method.descriptor);
        let result = Signature::of(method.descriptor).ok()?.result;
        Some(Definition {
            flow,
            result: result.and_then(|result| self.symbol_table.class_of_type(result)),
        })
    }

    fn can_move(&self, callees: &Callees, owner: Name, body: &Body) -> bool {
        let (home, is_foreign) = (self.caller.0.name, owner != self.caller.0.name);
        let sees = |class: Name| !is_foreign || callees.sees_class(home, class);
        let can_move = |insn: &Insn| match *insn {
            Insn::Plain(MONITORENTER | MONITOREXIT) | Insn::Jsr(_) => false,
            // Each such instruction is linked on its own, and through its own class's table.
            Insn::InvokeDynamic(site) => !is_foreign && site.name == "makeConcatWithConstants",
            Insn::Const(Constant::Linked { .. }) => false,
            Insn::Const(Constant::Class(class))
            | Insn::Typed(_, class)
            | Insn::NewMultiArray(class, _) => sees(class),
            Insn::Field(opcode, field) => {
                let is_store = matches!(opcode, PUTFIELD | PUTSTATIC);
                let is_overlooked = opcode == GETFIELD && self.overlooked == Some(field.class);
                !is_foreign && !is_store || is_overlooked || callees.links(home, &field, is_store)
            }
            Insn::Invoke(opcode, method) => {
                let is_bound_to_class = acts_for_caller(&method)
                    || opcode == INVOKESPECIAL && !insn.is_constructor_call();
                let is_overlooked =
                    insn.is_constructor_call() && self.overlooked == Some(method.class);
                (!is_foreign
                    || is_overlooked
                    || !is_bound_to_class && callees.links(home, &method, false))
                    && !inspects_stack(&method)
                    && self.may_call.is_none_or(|may_call| may_call(&method))
            }
            _ => true,
        };
        body.insns.iter().all(can_move)
            && body
                .handlers
                .iter()
                .filter_map(|handler| handler.class)
                .all(sees)
    }

    /// A call fails on a null receiver before the body does anything.
    fn check_receiver(&mut self, flow: &mut Flow) -> Option<()> {
        let (this, entry) = (flow.params[0], &flow.blocks[Flow::ENTRY]);
        let first = entry
            .insts
            .iter()
            .find_map(|inst| Some((self.symbol_table.symbols.effects[inst.effect()?], inst)));
        let is_caught = !entry.exit.catches().is_empty();
        if is_caught
            || !first.is_some_and(|(effect, inst)| effect.dereferences && inst.args[0] == this)
        {
            let operation = Operation::Effect {
                id: self.symbol_table.null_check()?,
                is_safe: false,
            };
            let result = Some(flow.add_value(Ty::Ref, Source::Result));
            flow.blocks[Flow::ENTRY].insts.insert(
                0,
                Inst {
                    operation,
                    args: [this][..].into(),
                    result,
                    site: Site::default(),
                },
            );
        }
        Some(())
    }

    /// How the caller calls itself.
    pub fn recursion(&mut self) -> Option<Recursion> {
        let (callees, (class, method)) = (self.symbol_table.callees?, self.caller);
        let runs_itself = |&id: &EffectId| {
            callees
                .target(class.name, self.symbol_table.insn(id), None)
                .is_some_and(|it| it.method.member() == method.member())
        };
        let calls: Vec<_> = self
            .symbol_table
            .symbols
            .effects
            .ids()
            .filter(runs_itself)
            .collect();
        let receiver_check = if calls.is_empty() || method.is_static() {
            None
        } else {
            Some(self.symbol_table.null_check()?)
        };
        let locals = (0..)
            .zip(method.entry_locals().ok()?)
            .filter(|local| local.1 != Type::Top);
        // `this` keeps its slot, so a new receiver gets another.
        let params = locals.map(|(slot, local)| {
            (
                (slot > 0 || method.is_static()).then_some(slot),
                self.symbol_table.class_of_type(local),
            )
        });
        Some(Recursion {
            params: params.collect(),
            calls,
            receiver_check,
        })
    }
}
