//! Decides whose bodies a method may take in.

use super::Run;
use super::subject::{Subject, Workspace};
use crate::{Inline, Tune};
use pegjava_classfile::{Member, Method};
use pegjava_lift::{Definitions, Inliner};
use pegjava_peg::{Action, Bodies, Definition, EffectId, Symbols};
use std::rc::Rc;

/// Under `--tune size`, a longer body is unlikely to beat the three bytes of its call.
const LARGEST_INLINED_FOR_SIZE: usize = 8;

impl Run<'_> {
    /// Whether a call to `callee` cannot lead back to `method`.
    pub(super) fn may_bring_in(&self, method: &Method, callee: &Member) -> bool {
        self.cycles.get(&(callee.name, callee.descriptor))
            != self.cycles.get(&(method.name, method.descriptor))
    }

    /// Runs `work` with the definitions of the calls that may be inlined.
    pub(super) fn with_inliner<T: Default>(
        &self,
        subject: &Subject,
        space: &mut Workspace,
        work: impl FnOnce(&mut Inliner) -> T,
    ) -> T {
        let may_call = |callee: &Member| self.may_bring_in(subject.method, callee);
        let largest = if self.options.tune == Tune::Size {
            LARGEST_INLINED_FOR_SIZE
        } else {
            usize::MAX
        };
        let mut known = std::mem::take(&mut space.definitions);
        let result = with_definitions(
            subject,
            space,
            (
                (self.options.inline == Inline::All).then_some(&may_call),
                largest,
            ),
            &mut known,
            work,
        );
        space.definitions = known;
        result
    }

    /// Runs `work` with the definitions of all calls that have one.
    pub(super) fn with_expander<T: Default>(
        &self,
        subject: &Subject,
        space: &mut Workspace,
        work: impl FnOnce(&mut Inliner) -> T,
    ) -> T {
        with_definitions(
            subject,
            space,
            (Some(&|_| true), usize::MAX),
            &mut Definitions::default(),
            work,
        )
    }
}

/// The bodies of the methods that no rule file declares. A declared call stays for the rules about it.
pub(super) struct Undeclared<'b>(pub &'b mut dyn Bodies);

impl Bodies for Undeclared<'_> {
    fn symbols(&self) -> &Symbols {
        self.0.symbols()
    }

    fn definition(
        &mut self,
        call: EffectId,
        allocation: Option<EffectId>,
    ) -> Option<Rc<Definition>> {
        match self.symbols().effects[call].action {
            Action::Call(callee) if callee.is_declared() => None,
            _ => self.0.definition(call, allocation),
        }
    }
}

type MayCall<'a> = &'a dyn Fn(&Member) -> bool;

fn with_definitions<T: Default>(
    subject: &Subject,
    space: &mut Workspace,
    (may_call, largest): (Option<MayCall>, usize),
    known: &mut Definitions,
    work: impl FnOnce(&mut Inliner) -> T,
) -> T {
    _ = space.constraints(subject);
    let Workspace {
        symbol_table,
        constraints: Some(constraints),
        ..
    } = space
    else {
        return T::default();
    };
    work(&mut Inliner {
        symbol_table,
        caller: (subject.class, subject.method),
        constraints,
        may_call,
        largest,
        known,
        overlooked: None,
    })
}
