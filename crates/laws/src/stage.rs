//! The steps from a method's input to its new code, as the search reports them to the checker.

use crate::in_place::Marked;
use crate::inline::{Definitions, Inliner, LARGEST_CALLEE, MOST_GROWTH, inline_calls_within};
use crate::law::Law;
use pegjava_classfile::{Class, Insn, Method, Name, VerifierConstraints};
use pegjava_lift::SymbolTable;
use pegjava_peg::Flow;
use std::rc::Rc;

/// One step. Every flow in it is only a hint, which the checker proves before it goes on from it.
#[derive(Clone)]
pub enum Stage {
    /// A flow on the way. The checker passes over it if it can prove the result at once.
    Hint(Rc<Flow>),
    /// The result of a law at the place of this number. The checker applies the law again.
    Law(&'static Law, usize, Rc<Flow>),
    /// The idioms that are laws were applied, and the checker applies them again.
    Idioms,
    /// The result of a pass that needs a proof of its own.
    Rewrite(Rc<Flow>),
    /// The result of a pass that removes or adds objects, builders or calls, and changes nothing
    /// else. The values that it keeps have their old numbers.
    Objects(Rc<Flow>),
    /// These calls were inlined, and the checker inlines them again.
    Inlined(Inlining),
    /// A flow that equals the one before once these calls are inlined in it.
    Outlined(Inlining, Rc<Flow>),
    /// The user's rules were applied to whole expressions, and the checker applies them again.
    InPlace(Rc<Marked>),
}

/// Some calls whose bodies are put in their place.
#[derive(Clone)]
pub struct Inlining {
    /// The instructions that make the calls.
    pub calls: Vec<Insn>,
    /// A body may use this class's private fields and constructors. The finished code is checked to
    /// link, so later stages must remove those uses.
    pub overlooked: Option<Name>,
    /// A large body is left out, and so are all once the flow has grown much.
    pub has_size_limits: bool,
}

impl Stage {
    /// Whether a proof of the whole change may leave the stage's flow out.
    pub fn is_optional(&self) -> bool {
        matches!(self, Stage::Hint(_) | Stage::Law(..))
    }
}

impl Inlining {
    /// Applies the law `inline` to the calls in a flow of `caller`, and says whether there was any.
    /// `constraints` are those of the caller.
    pub fn apply(
        &self,
        flow: &mut Flow,
        symbol_table: &mut SymbolTable,
        caller: (&Class, &Method),
        constraints: &mut VerifierConstraints,
    ) -> bool {
        let effects = symbol_table.symbols.effects.ids();
        let wanted: Vec<_> = effects
            .filter(|&id| self.calls.contains(symbol_table.insn(id)))
            .collect();
        let limit = |most: usize| {
            if self.has_size_limits {
                most
            } else {
                usize::MAX
            }
        };
        let mut inliner = Inliner {
            symbol_table,
            caller,
            constraints,
            may_call: Some(&|_| true),
            largest: limit(LARGEST_CALLEE),
            known: &mut Definitions::default(),
            overlooked: self.overlooked,
        };
        let sites = inline_calls_within(limit(MOST_GROWTH), flow, &mut inliner, |id| {
            wanted.contains(&id)
        });
        flow.settle();
        !sites.is_empty()
    }
}
