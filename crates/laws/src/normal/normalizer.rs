//! The normal forms that need only one side, in the order in which they are applied.

use super::form::Normal;
use pegjava_classfile::{Insn, Member, Name};
use pegjava_lift::{LiftError, SymbolTable, lift};
use pegjava_peg::{Action, EffectId, Flow, Inst, Loops};
use pegjava_program::{Located, Naming, PseudoInsn, Side};

/// Works on the flows of one method of one side.
pub(super) struct Normalizer<'p, 'a, 'c> {
    pub side: &'p Side<'a>,
    /// The method. Its declaration says what its parameters hold.
    pub at: Located<'a>,
    pub symbol_table: &'p mut SymbolTable<'c>,
}

impl<'a, 'c> Normalizer<'_, 'a, 'c> {
    /// One for another method of the same side.
    pub fn of_method<'m>(&mut self, at: Located<'m>) -> Normalizer<'_, 'm, 'c>
    where
        'a: 'm,
    {
        Normalizer {
            side: self.side,
            at,
            symbol_table: self.symbol_table,
        }
    }

    /// Lifts a method of this side, with each member named by what it resolves to.
    pub fn lift(&mut self, at: Located<'a>) -> Result<Flow, LiftError> {
        let (_, method) = at;
        lift(
            &self.side.canonical_code(at, Naming::Resolved)?,
            method,
            self.symbol_table,
        )
    }

    pub fn insn(&self, inst: &Inst) -> Option<&Insn> {
        inst.effect().map(|id| self.symbol_table.insn(id))
    }

    /// The field or method that an effect names.
    pub fn member(&self, inst: &Inst) -> Option<Member> {
        match *self.insn(inst)? {
            Insn::Field(_, member) | Insn::Invoke(_, member) => Some(member),
            _ => None,
        }
    }

    /// The constructor that an effect calls.
    pub fn constructor(&self, inst: &Inst) -> Option<Member> {
        if self.insn(inst)?.is_constructor_call() {
            self.member(inst)
        } else {
            None
        }
    }

    /// The kind, name and descriptor of an effect that no class file has.
    pub fn pseudo(&self, inst: &Inst) -> Option<(PseudoInsn, Name, Name)> {
        PseudoInsn::of(self.insn(inst)?)
    }

    pub fn action(&self, inst: &Inst) -> Option<Action> {
        inst.effect()
            .map(|id| self.symbol_table.symbols.effects[id].action)
    }

    /// The effect of an instruction that is known to be well formed.
    pub fn effect(&mut self, insn: &Insn) -> EffectId {
        self.symbol_table
            .effect_id(insn)
            .expect("a made instruction has a valid descriptor")
    }

    /// The effect that initializes `class`, and does nothing else.
    pub fn initialization(&mut self, class: Name) -> EffectId {
        self.effect(&PseudoInsn::Initialize.insn(&class, "()V"))
    }

    pub fn normalize(&mut self, form: &mut Normal, gathers_arrays: bool) {
        self.expand_required_non_null(form);
        self.drop_redundant_casts(form);
        self.join_strings(form);
        self.sink_allocations(form);
        if gathers_arrays {
            self.gather_array_literals(form);
        }
        self.jump_to_handlers(form);
        self.sink_made_values(form);
        self.drop_repeated_initializations(form);
        self.drop_absorbed_null_checks(form);
        if !form.steps.is_empty() {
            form.flow
                .separate_handlers_from_headers(&Loops::new(&form.flow));
            assert_eq!(form.flow.check(), Ok(()), "a normal form is well formed");
        }
    }
}
