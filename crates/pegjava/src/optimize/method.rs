//! Takes one method through the whole pipeline.

use super::Run;
use super::jit::knows_only_own_fields;
use super::subject::{Outcome, Subject, Workspace};
use super::timings::Stage;
use crate::Tune;
use crate::page::{self, NearMiss};
use crate::report::{Search, SiteReport, Status};
use pegjava_classfile::{
    Class, Error, Method, PoolAdditions, SwitchStyle, decode, inline_subroutines,
};
use pegjava_lift::{Definitions, SymbolTable, lift};
use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind};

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
        catch_unwind(AssertUnwindSafe(|| self.lift_and_improve(class, method))).unwrap_or_else(
            |panic| {
                let message = panic
                    .downcast_ref::<String>()
                    .map(String::as_str)
                    .or(panic.downcast_ref::<&str>().copied());
                Outcome::kept(
                    Status::Rejected,
                    format!("internal error: {}", message.unwrap_or("a panic")),
                )
            },
        )
    }

    fn lift_and_improve(&self, class: &Class, method: &Method) -> Outcome {
        let start = std::time::Instant::now();
        let body = match decode(
            method.code().unwrap_or_default(),
            method,
            &PoolAdditions::new(&class.pool),
        )
        .and_then(inline_subroutines)
        {
            Ok(body) => body,
            Err(cause @ Error::Malformed(_)) => {
                return Outcome {
                    malformed: Some(cause.clone()),
                    ..Outcome::kept(Status::Skipped, cause)
                };
            }
            Err(cause) => return Outcome::kept(Status::Skipped, cause),
        };
        self.show(method, "input", &body);
        let is_usable = |number: usize| self.library.is_usable_in(number, method, self.classes);
        let mut symbol_table = SymbolTable::new(method, self.classes)
            .with_library(&self.library.declared)
            .with_callees(self.callees.of(class))
            .with_only_own_fields(knows_only_own_fields(self.options, self.enabled))
            .keeping_cheap_calls(self.keeps_cheap_calls());
        let is_traced = self.options.html.is_some() || self.harness.observer.is_some();
        let mut subject = match lift(&body, method, &mut symbol_table) {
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
        let used: Vec<_> = symbol_table
            .declared_in_use()
            .map(|number| &self.enabled.declarations[number])
            .collect();
        let mut trusted: Vec<_> = used
            .iter()
            .filter(|it| it.has_facts())
            .map(|it| it.origin.message.clone())
            .collect();
        if !used.is_empty() || subject.flow.blocks.len() > 1 && !self.library.outlines.is_empty() {
            symbol_table.offer_library(&is_usable);
            symbol_table.offer(self.library.outlines.clone());
        }
        self.show(method, "flow", &subject.flow.text(&symbol_table));
        let (mut space, mut search) = (
            Workspace {
                symbol_table,
                constraints: None,
                definitions: Definitions::default(),
            },
            Search::default(),
        );
        let (with_idioms, sites) = self.with_idioms(&mut subject, &mut space, &mut search);
        let outcome = match with_idioms {
            Some(outcome) if outcome.proved.is_some() || self.replays_idioms => outcome,
            None if self.replays_idioms => Outcome::kept(Status::Unchanged, ""),
            Some(refused) if refused.reason.is_some() => {
                match self.search_and_ship(&subject, &mut space, &mut search) {
                    plain if plain.proved.is_some() => Outcome {
                        reason: refused.reason,
                        ..plain
                    },
                    _ => refused,
                }
            }
            _ => self.search_and_ship(&subject, &mut space, &mut search),
        };
        if let Some(mut trace) = subject.trace.as_ref().map(RefCell::borrow_mut) {
            let miss = |it: &SiteReport| {
                Some(NearMiss {
                    rule: it.rule.into(),
                    text: String::new(),
                    line: it.line,
                    why: it.declined?.into(),
                })
            };
            sites
                .iter()
                .filter_map(miss)
                .for_each(|miss| trace.note(miss));
        }
        self.show(method, "effects", &space.symbol_table);
        trusted.extend(
            outcome
                .rules
                .iter()
                .filter(|&name| self.enabled.users_rules.contains(name))
                .cloned(),
        );
        trusted.retain(|_| !outcome.rules.is_empty());
        let code = subject.trace.as_ref().map(RefCell::take).and_then(|trace| {
            let after = outcome.proved.as_ref().map(|it| &it.body);
            let is_news = outcome.status != Status::Unchanged
                || !trace.near_misses.is_empty()
                || self.harness.observer.is_some();
            let drawings = trace.drawings(&space.symbol_table);
            is_news.then(|| page::Code {
                near_misses: trace.near_misses,
                drawings,
                ..page::Code::new(class, [Some(&subject.body), after])
            })
        });
        Outcome {
            search,
            trusted,
            sites,
            code: code.map(Box::new),
            ..outcome
        }
    }

    pub(super) fn search_and_ship(
        &self,
        subject: &Subject,
        space: &mut Workspace,
        search: &mut Search,
    ) -> Outcome {
        space
            .symbol_table
            .symbols
            .fuel
            .refill(self.options.effort.fuel());
        let versions = self.versions(subject, space, search);
        space
            .symbol_table
            .symbols
            .fuel
            .refill(self.options.effort.fuel());
        match versions {
            Ok(versions) => self.ship_best(subject, versions, space),
            Err(cause) => Outcome::kept(Status::Rejected, format!("not scheduled: {cause}")),
        }
    }
}
