//! What the idioms are told about the method that they rewrite.

use crate::idioms::choice::Choice;
use pegjava_classfile::{Class, ClassLookup, Insn, Member, Method, Name};
use pegjava_lift::Callees;
use pegjava_program::Input;
use rustc_hash::FxHashMap;

/// The method, and what may be done to it. Every field but `choice` is taken on trust.
pub struct Setting<'a> {
    /// The class that declares the method, and that gains any added methods.
    pub class: &'a Class<'a>,
    /// The method whose flow is rewritten.
    pub method: &'a Method<'a>,
    /// The declarations of the input, the class path and the JDK.
    pub classes: &'a dyn ClassLookup,
    /// All classes of the input. Their code is only ever a reason to leave something alone.
    pub input: &'a FxHashMap<Name, &'a Class<'a>>,
    /// The bodies that an idiom may rely on, or `None` if it may rely on none.
    pub callees: Option<&'a Callees<'a>>,
    /// Whether an inlined body may bring in a call to a given method. `None` allows leaves only.
    pub may_call: Option<&'a dyn Fn(&Member) -> bool>,

    /// Says which calls may run the method. Without it, all may.
    pub program: Option<&'a Input<'a>>,
    /// The user has said that no class of the input is patched, mocked or used without the others.
    pub ships_together: bool,
    /// What is worth rewriting.
    pub choice: Choice<'a>,
}

impl Setting<'_> {
    /// Whether `call` may run the method, through the code of the input.
    pub(crate) fn may_lead_back(&self, call: &Insn) -> bool {
        self.program
            .is_none_or(|it| it.reach.may_lead_to(call, self.method))
    }

    /// Whether `insn` may read a static field while the initializer that sets it runs the method.
    pub(crate) fn may_read_unset_field(&self, insn: &Insn) -> bool {
        self.program
            .is_none_or(|it| it.reach.may_read_unset_field(insn, self.method))
    }

    /// Whether the initializer of `class` may run the method.
    pub(crate) fn may_run_while_initializing(&self, class: Name) -> bool {
        self.program
            .is_none_or(|it| it.reach.may_initialize_with(class, self.method))
    }
}
