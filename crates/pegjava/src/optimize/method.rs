//! Takes one method through the whole pipeline.

use super::improve::Version;
use super::timings::Stage;
use super::trace::Trace;
use super::{Run, acceptance};
use crate::page::{self, NearMiss};
use crate::report::{Search, SiteReport, Status};
use crate::{Inline, Tune};

use pegjava_classfile::{
    Body, Class, Demands, Error, Insn, Member, Method, PoolAdditions, SwitchStyle, assemble, decode,
    inline_subroutines, verify,
};
use pegjava_idioms::Helper;
use pegjava_lift::{Catalog, Definitions, Inliner, lift};
use pegjava_peg::{Flow, Step};
use pegjava_revert::{Original, STALE_PARAMETER, revert};
use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind};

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
    pub helpers: Vec<Helper>,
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
            helpers: Vec::new(),
            proved: None,
            malformed: None,
            code: None,
        }
    }

    pub fn reject(&mut self, reason: String) {
        (self.status, self.reason, self.proved) = (Status::Rejected, Some(reason), None);
        self.helpers.clear();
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
            let rule = version.rules.iter().map(String::as_str).collect::<Vec<_>>().join(", ");
            trace.borrow_mut().note(NearMiss { rule, text: String::new(), line: None, why: why.into() });
        }
        false
    }

    pub fn has_locks(&self) -> bool {
        self.body.insns.contains(&Insn::Plain(pegjava_classfile::opcode::MONITORENTER))
    }
}

/// What all versions of a method share, and add to.
pub(super) struct Workspace<'a> {
    pub catalog: Catalog<'a>,
    pub demands: Option<Demands>,
    /// Kept, so that the proof inlines the same calls.
    definitions: Definitions,
}

impl Workspace<'_> {
    /// What verifying the input asks of other classes.
    pub fn demands(&mut self, subject: &Subject) -> Result<&mut Demands, Error> {
        let demands =
            self.demands.take().map_or_else(|| verify(&subject.body, subject.method, subject.class.version), Ok)?;
        Ok(self.demands.insert(demands))
    }
}

/// Under `--tune size`, a longer body is unlikely to beat the three bytes of its call.
const LARGEST_INLINED_FOR_SIZE: usize = 8;

impl Run<'_> {
    pub(super) fn switch_style(&self) -> SwitchStyle {
        if self.options.round_trip || self.options.tune == Tune::Size {
            SwitchStyle::Smallest
        } else {
            SwitchStyle::Fastest
        }
    }

    /// HotSpot's compilers drop the stores and jumps that only a debugger needs.
    pub(super) fn keeps_variables(&self, subject: &Subject) -> bool {
        self.is_for_jit() && !self.replays_idioms && !subject.body.variables.is_empty()
    }

    pub(super) fn method(&self, class: &Class, method: &Method) -> Outcome {
        catch_unwind(AssertUnwindSafe(|| self.lift_and_improve(class, method))).unwrap_or_else(|panic| {
            let message = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
            Outcome::kept(Status::Rejected, format!("internal error: {}", message.unwrap_or("a panic")))
        })
    }

    fn lift_and_improve(&self, class: &Class, method: &Method) -> Outcome {
        let start = std::time::Instant::now();
        let body = match decode(method.code().unwrap_or_default(), method, &PoolAdditions::new(&class.pool))
            .and_then(inline_subroutines)
        {
            Ok(body) => body,
            Err(cause @ Error::Malformed(_)) => {
                return Outcome { malformed: Some(cause.clone()), ..Outcome::kept(Status::Skipped, cause) };
            }
            Err(cause) => return Outcome::kept(Status::Skipped, cause),
        };
        self.show(method, "input", &body);
        let mut catalog =
            Catalog::new(method, self.classes).with_library(&self.library.declared).with_callees(self.callees);
        let is_traced = self.options.html.is_some() || self.harness.observer.is_some();
        let mut subject = match lift(&body, method, &mut catalog) {
            Ok(flow) => Subject {
                class,
                method,
                body,
                flow,
                idioms: Vec::new(),
                runs_often: false,
                last_decline: Cell::default(),
                trace: is_traced.then(RefCell::default),
            },
            Err(cause) => return Outcome::kept(Status::Skipped, cause),
        };
        self.timings.add(Stage::Lift, start);
        let used: Vec<_> = catalog.declared_in_use().map(|number| &self.enabled.declarations[number]).collect();
        let mut trusted: Vec<_> = used.iter().filter(|it| it.has_facts()).map(|it| it.origin.message.clone()).collect();
        if !used.is_empty() || subject.flow.blocks.len() > 1 && self.enabled.declarations.iter().any(|it| it.is_outline)
        {
            catalog.offer_library(|number| self.library.is_usable_in(number, method));
        }
        self.show(method, "flow", &subject.flow);
        let (mut space, mut search) =
            (Workspace { catalog, demands: None, definitions: Definitions::default() }, Search::default());
        let (with_idioms, sites) = self.with_idioms(&mut subject, &mut space, &mut search);
        let outcome = match with_idioms {
            Some(outcome) if outcome.proved.is_some() || self.replays_idioms => outcome,
            None if self.replays_idioms => Outcome::kept(Status::Unchanged, ""),
            Some(refused) if refused.reason.is_some() => {
                match self.search_and_ship(&subject, &mut space, &mut search) {
                    plain if plain.proved.is_some() => Outcome { reason: refused.reason, ..plain },
                    _ => refused,
                }
            }
            _ => self.search_and_ship(&subject, &mut space, &mut search),
        };
        if let Some(mut trace) = subject.trace.as_ref().map(RefCell::borrow_mut) {
            let miss = |it: &SiteReport| {
                Some(NearMiss { rule: it.rule.into(), text: String::new(), line: it.line, why: it.declined?.into() })
            };
            sites.iter().filter_map(miss).for_each(|miss| trace.note(miss));
        }
        self.show(method, "effects", &space.catalog);
        let users_rules =
            self.enabled.rules.rules.iter().filter(|rule| !rule.is_built_in && outcome.rules.contains(&rule.name));
        trusted.extend(users_rules.map(|rule| rule.name.clone()));
        trusted.retain(|_| !outcome.rules.is_empty());
        let code = subject.trace.as_ref().map(RefCell::take).and_then(|trace| {
            let after = outcome.proved.as_ref().map(|it| &it.body);
            let is_news =
                outcome.status != Status::Unchanged || !trace.near_misses.is_empty() || self.harness.observer.is_some();
            let drawings = trace.drawings(&space.catalog);
            is_news.then(|| page::Code {
                near_misses: trace.near_misses,
                drawings,
                ..page::Code::new(class, [Some(&subject.body), after])
            })
        });
        Outcome { search, trusted, sites, code: code.map(Box::new), ..outcome }
    }

    pub(super) fn search_and_ship(&self, subject: &Subject, space: &mut Workspace, search: &mut Search) -> Outcome {
        space.catalog.symbols.fuel.refill(self.options.effort.fuel());
        let versions = self.versions(subject, space, search);
        space.catalog.symbols.fuel.refill(self.options.effort.fuel());
        match versions {
            Ok(versions) => self.ship_best(subject, versions, space),
            Err(cause) => Outcome::kept(Status::Rejected, format!("not scheduled: {cause}")),
        }
    }

    /// Whether a call to `callee` cannot lead back to `method`.
    pub(super) fn may_bring_in(&self, method: &Method, callee: &Member) -> bool {
        self.cycles.get(&(callee.name, callee.descriptor)) != self.cycles.get(&(method.name, method.descriptor))
    }

    /// Runs `work` with the definitions of the calls that may be inlined.
    pub(super) fn with_inliner<T: Default>(
        &self,
        subject: &Subject,
        space: &mut Workspace,
        work: impl FnOnce(&mut Inliner) -> T,
    ) -> T {
        let may_call = |callee: &Member| self.may_bring_in(subject.method, callee);
        let largest = if self.options.tune == Tune::Size { LARGEST_INLINED_FOR_SIZE } else { usize::MAX };
        let mut known = std::mem::take(&mut space.definitions);
        let result = with_definitions(
            subject,
            space,
            ((self.options.inline == Inline::All).then_some(&may_call), largest),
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
        with_definitions(subject, space, (Some(&|_| true), usize::MAX), &mut Definitions::default(), work)
    }

    /// Proves the best version that is better than the input, or failing that the next.
    fn ship_best(&self, subject: &Subject, versions: Vec<Version>, space: &mut Workspace) -> Outcome {
        let mut outcome = Outcome::kept(Status::Unchanged, "");
        if let Some(Err(cause)) = versions.first().map(|_| space.demands(subject)) {
            return Outcome::kept(Status::Skipped, cause);
        }
        let mut refuse = |version: &Version, reason: String| {
            if outcome.reason.is_none() {
                outcome = Outcome {
                    rules: version.rules.iter().cloned().collect(),
                    ..Outcome::kept(Status::Rejected, reason)
                };
            }
        };
        let mut ranked = Vec::new();
        for mut version in versions {
            match self.timings.of(Stage::Emit, || self.emit(subject, std::mem::take(&mut version.flow), space)) {
                Ok(code) => {
                    let rank = match acceptance::rank(self.options.tune, subject, &version, &code, &space.catalog) {
                        _ if self.options.round_trip || self.replays_idioms => Ok(0.0),
                        rank => rank.inspect_err(|why| _ = subject.declines(&version, why)),
                    };
                    ranked.extend(rank.map(|rank| (rank, version, code)));
                }
                Err(reason) if reason.ends_with(STALE_PARAMETER) => _ = subject.declines(&version, STALE_PARAMETER),
                Err(reason) => refuse(&version, reason),
            }
        }
        // Of two as short, the plainer wins. Otherwise a later version has been found better.
        if self.options.tune != Tune::Size {
            ranked.reverse();
        }
        ranked.sort_by(|left, right| left.0.total_cmp(&right.0));
        for (_, version, code) in ranked {
            let proof = if self.harness.skips_proof {
                Ok(())
            } else {
                self.timings.of(Stage::Prove, || self.prove(subject, &code.body, &version, space))
            };
            match proof {
                Ok(()) => {
                    return Outcome {
                        status: Status::Optimized,
                        rules: version.rules.into_iter().collect(),
                        proved: Some(code),
                        ..outcome
                    };
                }
                // Whether the verifier would load another class only shows in the emitted code.
                Err(reason) if reason.starts_with(super::proof::UNVERIFIED) && version.uses(Step::Inline) => {}
                Err(reason) => {
                    self.harness.on_failed_proof.into_iter().for_each(|tell| tell(subject.method));
                    refuse(&version, reason);
                }
            }
        }
        outcome
    }

    /// The code comes back as it is read from its bytes.
    fn emit(&self, subject: &Subject, flow: Flow, space: &mut Workspace) -> Result<Code, String> {
        let not_emitted = |cause: &dyn std::fmt::Display| format!("not emitted: {cause}");
        let demands = space.demands.as_ref().expect("the input has been verified");
        let keeps_variables = self.keeps_variables(subject);
        let original =
            Original { method: subject.method, body: &subject.body, demands, catalog: &space.catalog, keeps_variables };
        self.show(subject.method, "selected flow", &flow);
        let mut body = revert(flow, &original).map_err(|cause| not_emitted(&cause))?;
        self.harness.tamper.into_iter().for_each(|tamper| tamper(&mut body));
        self.show(subject.method, "output", &body);
        let mut pool = PoolAdditions::new(&subject.class.pool);
        let assembled =
            assemble(&body, subject.method, &mut pool, self.switch_style()).map_err(|cause| not_emitted(&cause))?;
        acceptance::check_compilable(subject.method.code_length(), assembled.code_length)
            .map_err(|cause| not_emitted(&cause))?;
        let body = decode(&assembled.attribute, subject.method, &pool)
            .map_err(|cause| format!("{}: {cause}", super::proof::UNVERIFIED))?;
        Ok(Code {
            body,
            attribute: assembled.attribute,
            code_length: assembled.code_length,
            adds_constants: !pool.is_empty(),
        })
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
    _ = space.demands(subject);
    let Workspace { catalog, demands: Some(demands), .. } = space else { return T::default() };
    work(&mut Inliner {
        catalog,
        caller: (subject.class, subject.method),
        demands,
        may_call,
        largest,
        known,
        overlooked: None,
    })
}
