//! What is known of the method that is being optimized, and what becomes of it.

use super::improve::Version;
use super::trace::Trace;
use crate::page::{self, NearMiss};
use crate::report::{Search, SiteReport, Status};
use pegjava_classfile::{Body, Class, Error, Insn, Method, VerifierConstraints, verify};
use pegjava_idioms::Added;
use pegjava_lift::{Definitions, SymbolTable};
use pegjava_peg::Flow;
use std::cell::{Cell, RefCell};

/// New code, as it was read back from its bytes.
pub(super) struct Code {
    pub body: Body,
    pub attribute: Vec<u8>,
    pub code_length: usize,
    pub adds_constants: bool,
}

pub(super) struct Outcome {
    pub status: Status,
    pub reason: Option<String>,
    pub rules: Vec<String>,
    /// The user's rules and facts that the change relies on.
    pub trusted: Vec<String>,
    pub search: Search,
    pub sites: Vec<SiteReport>,
    pub added: Added,
    /// The names of those added methods that the written code uses.
    pub calls_added: Vec<&'static str>,
    pub proved: Option<Code>,
    /// The method shows its class to be corrupt.
    pub malformed: Option<Error>,
    /// For a page.
    pub code: Option<Box<page::Code>>,
}

impl Outcome {
    pub fn kept(status: Status, reason: impl ToString) -> Outcome {
        let reason = (status != Status::Unchanged).then(|| reason.to_string());
        Outcome {
            status,
            reason,
            rules: Vec::new(),
            trusted: Vec::new(),
            search: Search::default(),
            sites: Vec::new(),
            added: Added::default(),
            calls_added: Vec::new(),
            proved: None,
            malformed: None,
            code: None,
        }
    }

    pub fn reject(&mut self, reason: String) {
        (self.status, self.reason, self.proved) = (Status::Rejected, Some(reason), None);
    }
}

/// The method as it came in.
pub(super) struct Subject<'a> {
    pub class: &'a Class<'a>,
    pub method: &'a Method<'a>,
    pub body: Body,
    /// What the idioms made of the method, while any are named here. The proof starts from it.
    pub flow: Flow,
    pub idioms: Vec<&'static str>,
    /// One of the idioms is in a loop, or on every way to a return.
    pub runs_often: bool,
    pub last_decline: Cell<Option<&'static str>>,
    /// Only for a page.
    pub trace: Option<RefCell<Trace>>,
}

impl Subject<'_> {
    /// Notes why a version is not shipped. It is always false, for use in a filter.
    pub fn declines(&self, version: &Version, why: &'static str) -> bool {
        self.last_decline.set(Some(why));
        if let Some(trace) = self.trace.as_ref().filter(|_| !version.rules.is_empty()) {
            let rule = version
                .rules
                .iter()
                .map(String::as_str)
                .collect::<Vec<_>>()
                .join(", ");
            trace.borrow_mut().note(NearMiss {
                rule,
                text: String::new(),
                line: None,
                why: why.into(),
            });
        }
        false
    }

    pub fn has_locks(&self) -> bool {
        self.body
            .insns
            .contains(&Insn::Plain(pegjava_classfile::opcode::MONITORENTER))
    }
}

/// What all versions of a method share, and add to.
pub(super) struct Workspace<'a> {
    pub symbol_table: SymbolTable<'a>,
    pub constraints: Option<VerifierConstraints>,
    /// Kept, so that the proof inlines the same calls.
    pub definitions: Definitions,
}

impl Workspace<'_> {
    /// What verifying the input asks of other classes.
    pub fn constraints(&mut self, subject: &Subject) -> Result<&mut VerifierConstraints, Error> {
        let constraints = self.constraints.take().map_or_else(
            || verify(&subject.body, subject.method, subject.class.version),
            Ok,
        )?;
        Ok(self.constraints.insert(constraints))
    }
}
