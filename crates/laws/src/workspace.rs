//! One lifted method, with what the laws need to work on its flows.

use crate::idioms::rewriter::Rewriter;
use crate::idioms::{self, Choice, History, IDIOMS, Idiom, Rewritten, Setting};
use crate::inline::{Bodies, Definitions, Inliner, LARGEST_CALLEE, inline_calls};
use crate::stage::{Inlining, Stage};
use crate::tail_calls::eliminate_tail_calls;
use pegjava_classfile::{Body, Class, Error, Member, Method, VerifierConstraints, verify};
use pegjava_lift::{LiftError, SymbolTable, lift};
use pegjava_peg::{Action, Changed, Definition, EffectId, Flow, Site, Symbols};
use pegjava_program::{Input, Scope};
use std::borrow::Cow;
use std::rc::Rc;

/// A method of the input, and the symbols that all flows for it share.
pub struct Workspace<'a> {
    /// The program around the method.
    pub input: &'a Input<'a>,
    /// The method's class.
    pub class: &'a Class<'a>,
    /// The method as it came in.
    pub method: &'a Method<'a>,
    /// Its code.
    pub body: Body,
    /// The symbols of its flows.
    pub symbol_table: SymbolTable<'a>,
    /// The numbers of the declared members that its own code uses.
    pub declared_in_input: Vec<usize>,
    /// Most methods never need these, so they are worked out on demand.
    constraints: Option<VerifierConstraints>,
    /// Kept, so that a call is inlined in the same way each time.
    definitions: Definitions,
}

impl<'a> Workspace<'a> {
    /// Lifts `method` with a fresh symbol table, and returns its flow too.
    pub fn lift(
        input: &'a Input<'a>,
        class: &'a Class<'a>,
        method: &'a Method<'a>,
    ) -> Result<(Self, Flow), LiftError> {
        let body = class.body_of(method)?;
        let mut symbol_table = input.symbol_table(class, method);
        if input.reliance.knows_jdk {
            symbol_table = symbol_table.with_jdk(&[&body]);
        }
        let flow = lift(&body, method, &mut symbol_table)?;
        let declared_in_input: Vec<_> = symbol_table.declared_in_use().collect();
        let library = input.library;
        let may_outline = flow.blocks.len() > 1 && !library.outlines.is_empty();
        if !declared_in_input.is_empty() || may_outline {
            symbol_table.offer_library(|number| library.is_usable_in(number, method, input));
            symbol_table.offer(library.outlines.clone());
        }
        let workspace = Workspace {
            input,
            class,
            method,
            body,
            symbol_table,
            declared_in_input,
            constraints: None,
            definitions: Definitions::default(),
        };
        Ok((workspace, flow))
    }

    /// The tables that the method's flows refer to.
    pub fn symbols(&self) -> &Symbols {
        &self.symbol_table.symbols
    }

    /// Verifies the method, unless that has been done, and returns [`Workspace::constraints`].
    pub fn verify(&mut self) -> Result<&VerifierConstraints, Error> {
        let constraints = match self.constraints.take() {
            Some(known) => known,
            None => verify(&self.body, self.method, self.class.version)?,
        };
        Ok(self.constraints.insert(constraints))
    }

    /// What verifying the method asks of other classes, once [`Workspace::verify`] has passed.
    ///
    /// They include those of the inlined bodies of its own class, which are verified with it.
    pub fn constraints(&self) -> Option<&VerifierConstraints> {
        self.constraints.as_ref()
    }

    /// Applies the idioms that are laws, as far as `choice` admits them.
    pub fn apply_idioms(&mut self, flow: &Flow, history: &History, choice: Choice) -> Rewritten {
        let mut table = Cow::Borrowed(&IDIOMS[..]);
        for rule in choice.java_rules {
            table.to_mut().push(rule.as_idiom());
        }
        let mut rewritten = self.rewrite_with(&table, flow, history, choice);
        if rewritten.flow.is_some() {
            rewritten.stages = vec![Stage::Idioms];
        }
        rewritten
    }

    /// Applies the idioms of any table. The checker only ever applies the laws.
    pub fn rewrite_with(
        &mut self,
        table: &[Idiom],
        flow: &Flow,
        history: &History,
        choice: Choice,
    ) -> Rewritten {
        self.in_setting(choice, |symbol_table, constraints, setting| {
            idioms::rewrite(table, flow, history, symbol_table, constraints, setting)
        })
    }

    /// Lets `ask` put the idioms' questions about `flow`.
    pub fn inspect<T>(
        &mut self,
        flow: &Flow,
        choice: Choice,
        ask: impl FnOnce(&Rewriter) -> T,
    ) -> T {
        self.in_setting(choice, |symbol_table, constraints, setting| {
            ask(&Rewriter::new(
                flow,
                symbol_table,
                constraints,
                setting,
                &[],
                History::default(),
            ))
        })
    }

    fn in_setting<T>(
        &mut self,
        choice: Choice,
        work: impl FnOnce(&mut SymbolTable<'a>, &mut Option<VerifierConstraints>, &Setting) -> T,
    ) -> T {
        let input = self.input;
        let may_call = |callee: &Member| input.may_bring_in(self.method, callee);
        let setting = Setting {
            class: self.class,
            method: self.method,
            classes: input.classes,
            input: &input.by_name,
            callees: input.callees_of(self.class),
            may_call: if input.reliance.inlines_any {
                Some(&may_call)
            } else {
                None
            },

            program: Some(input),
            ships_together: input.scopes.of(self.class.name) == Some(Scope::Input),
            choice,
        };
        work(&mut self.symbol_table, &mut self.constraints, &setting)
    }

    /// Inlines the calls that `inlining` names, and says whether there was any.
    pub fn inline_named(&mut self, flow: &mut Flow, inlining: &Inlining) -> bool {
        if self.verify().is_err() {
            return false;
        }
        let constraints = self
            .constraints
            .as_mut()
            .expect("the method has been verified");
        inlining.apply(
            flow,
            &mut self.symbol_table,
            (self.class, self.method),
            constraints,
        )
    }

    /// The effects of the methods that are declared `outline`, and that this method may call.
    pub fn outlines(&self) -> Vec<EffectId> {
        let numbers = self.input.library.outlines.iter();
        numbers
            .filter_map(|&number| self.symbols().offered(number as u32))
            .collect()
    }

    /// What a call to one of [`Workspace::outlines`] does.
    pub fn definition_of_outline(&mut self, call: EffectId) -> Option<Rc<Definition>> {
        self.with_any_body(|inliner| inliner.definition(call, None))?
    }

    /// Inlines the calls to [`Workspace::outlines`].
    pub fn expand_outlines(&mut self, flow: &mut Flow) {
        let outlines = self.outlines();
        self.with_any_body(|inliner| inline_calls(flow, inliner, |id| outlines.contains(&id)));
    }

    pub(crate) fn inline(&mut self, flow: &Flow) -> Option<Changed> {
        self.change_calls(flow, |flow, inliner| {
            inline_calls(flow, &mut Undeclared(inliner), |_| true)
        })
    }

    pub(crate) fn loop_tail_calls(&mut self, flow: &Flow) -> Option<Changed> {
        self.change_calls(flow, |flow, inliner| match inliner.recursion() {
            Some(recursion) => eliminate_tail_calls(flow, &recursion),
            None => Vec::new(),
        })
    }

    /// Runs `change` on a copy of `flow`, with the bodies that the user's options allow.
    fn change_calls(
        &mut self,
        flow: &Flow,
        change: impl FnOnce(&mut Flow, &mut Inliner) -> Vec<Site>,
    ) -> Option<Changed> {
        self.verify().ok()?;
        let reliance = self.input.reliance;
        let may_call = |callee: &Member| self.input.may_bring_in(self.method, callee);
        let mut inliner = Inliner {
            symbol_table: &mut self.symbol_table,
            caller: (self.class, self.method),
            constraints: self.constraints.as_mut()?,
            may_call: if reliance.inlines_any {
                Some(&may_call)
            } else {
                None
            },
            largest: reliance.largest_inlined.min(LARGEST_CALLEE),
            known: &mut self.definitions,
            overlooked: None,
        };
        let mut flow = flow.clone();
        let sites = change(&mut flow, &mut inliner);
        if sites.is_empty() {
            return None;
        }
        Some(Changed { flow, sites })
    }

    /// Runs `work` with the bodies of all calls that have one. None of them is ever written.
    fn with_any_body<T>(&mut self, work: impl FnOnce(&mut Inliner) -> T) -> Option<T> {
        self.verify().ok()?;
        Some(work(&mut Inliner {
            symbol_table: &mut self.symbol_table,
            caller: (self.class, self.method),
            constraints: self.constraints.as_mut()?,
            may_call: Some(&|_| true),
            largest: LARGEST_CALLEE,
            known: &mut Definitions::default(),
            overlooked: None,
        }))
    }
}

/// The bodies of the methods that no rule file declares. A declared call stays, for its rules.
struct Undeclared<'b>(&'b mut dyn Bodies);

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
