//! Decides whether the stores of a call that is declared to change nothing can be seen.
//!
//! A store to a fresh object or to a cache is harmless. One counts if:
//! - it changes the content of an array or collection that was passed in;
//! - it changes a number again in each call, as a counter does, and other code may look at that
//!   number;
//! - it sets a field that `main` looks at, or a public one that it has not read;
//! - it sets a field although it has consulted nothing that it changes, which no cache does, and
//!   other code reads what it has stored; or
//! - another method gives another result after the call than before it.

use crate::generated::{Call, Sample, values_of};
use crate::members::Target;
use crate::observation::{Ending, Outcome, view};
use crate::trial::Trial;
use crate::usage::{FieldUse, Usage, is_watched};
use pegjava_classfile::access;
use pegjava_jvm::Datum;
use pegjava_peg::Ty;
use pegjava_sandbox::{Abrupt, Cell, Field, Mark, Origin, Sandbox, Trace, is_reference, tolerated};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::VecDeque;

/// How a client reaches an object.
#[derive(Clone, Copy)]
enum Route {
    /// From the operand at this position, through arrays and the JDK's objects alone.
    Operand(usize),
    /// `field` is the first on the way that is not the JDK's.
    Field { field: Field, holder: Datum },
}

/// A cell that a call has changed.
pub(crate) struct Change {
    cell: Cell,
    route: Route,
    /// Whether the cell holds a number, and the same call has changed it once more.
    is_repeated: bool,
}

impl Change {
    /// Whether it changes the route's own field, and not something behind it.
    fn is_direct(&self) -> bool {
        matches!(self.route, Route::Field { holder, .. } if holder == self.cell.object)
    }
}

/// The changes since `start` that can be reached from the operands, or from static fields that the
/// call used.
pub(crate) fn find_changes(
    sandbox: &mut Sandbox,
    start: Mark,
    operands: &[Datum],
    trace: &Trace,
) -> Result<Vec<Change>, Abrupt> {
    let cells = sandbox.heap.changed_since(start.heap);
    if cells.is_empty() {
        return Ok(Vec::new());
    }
    let mut routes: FxHashMap<Datum, Option<Route>> = FxHashMap::default();
    let mut pending: VecDeque<_> = (0..operands.len())
        .map(|it| (operands[it], Some(Route::Operand(it))))
        .collect();
    pending.extend(trace.statics.iter().map(|&statics| (statics, None)));
    let mut visited_cells = 0;
    while let Some((reference, route)) = pending.pop_front() {
        let Ok(object) = sandbox.heap.get(reference) else {
            continue;
        };
        if routes.contains_key(&reference) {
            continue;
        }
        routes.insert(reference, route);
        if object.element_type().is_none_or(is_reference) {
            visited_cells += object.cells.len();
            for (slot, &content) in object.cells.iter().enumerate() {
                pending.push_back((content, extended(route, object.field_at(slot), reference)));
            }
        }
    }
    sandbox.spend_on_cells(visited_cells)?;
    let mut changes = Vec::new();
    for cell in cells {
        let field = sandbox.heap.get(cell.object)?.field_at(cell.slot);
        // The JDK's collections count even the changes that leave their content as it was.
        let is_bookkeeping =
            field.is_some_and(|it| it.origin == Origin::Jdk && it.member.name == "modCount");
        if let Some(&route) = routes.get(&cell.object)
            && let Some(route) = extended(route, field, cell.object)
            && !is_bookkeeping
        {
            changes.push(Change {
                cell,
                route,
                is_repeated: false,
            });
        }
    }
    Ok(changes)
}

/// The route to the content of a field, given that to its holder.
fn extended(route: Option<Route>, field: Option<Field>, holder: Datum) -> Option<Route> {
    match (route, field) {
        (Some(Route::Field { .. }), _) => route,
        (_, Some(field)) if field.origin != Origin::Jdk => Some(Route::Field { field, holder }),
        _ => route,
    }
}

/// Notes which numbers a second call, which began at `start`, has changed again.
pub(crate) fn note_repeats(changes: &mut [Change], sandbox: &Sandbox, start: Mark) {
    let again: FxHashSet<_> = sandbox.heap.changed_since(start.heap).into_iter().collect();
    for change in changes {
        let is_number = matches!(sandbox.heap.read(change.cell), Ok(Datum::Const(content)) if content.ty() != Ty::Ref);
        change.is_repeated = is_number && again.contains(&change.cell);
    }
}

/// The call whose stores are in question. The sandbox must be in the state before it.
pub(crate) struct Suspect<'s, 'a> {
    pub target: &'s Target<'a>,
    pub operands: &'s [Sample],
    pub trace: &'s Trace<'a>,
    pub usage: &'s mut Usage<'a>,
}

impl<'a> Suspect<'_, 'a> {
    /// What the call visibly does, such as "changes the field `App.sold`".
    pub fn visible_effect(
        &mut self,
        changes: &[Change],
        trial: &mut Trial<'_, 'a>,
    ) -> Result<Option<String>, Abrupt> {
        // One change is examined in each trial. A repeated one is the most likely to show.
        let repeated: Vec<_> = changes.iter().filter(|change| change.is_repeated).collect();
        let chosen = if trial.rng.bool() {
            trial.pick(repeated.into_iter())
        } else {
            None
        };
        let Some(change) = chosen.or_else(|| trial.pick(changes.iter())) else {
            return Ok(None);
        };
        match change.route {
            Route::Operand(position) => self.changed_operand(position, trial.sandbox),
            Route::Field { field, .. } => {
                let is_guarded = changes
                    .iter()
                    .any(|change| self.has_consulted(change, trial.sandbox));
                self.changed_field(change, &field, is_guarded, trial)
            }
        }
    }

    /// Whether the call read the field behind a change before it stored to it, as the lookup in a
    /// cache does.
    fn has_consulted(&self, change: &Change, sandbox: &Sandbox) -> bool {
        let Route::Field { field, .. } = change.route else {
            return false;
        };
        let Some(read) = self.trace.reads.get(&field.member) else {
            return false;
        };
        sandbox.heap.read(Cell {
            object: read.holder,
            slot: field.slot,
        }) == Ok(read.value)
    }

    /// Like [`Suspect::visible_effect`], for a call that could not be run to its end. The rest of
    /// it might undo a change, unless it has no other store to that field.
    pub fn lasting_effect(
        &mut self,
        changes: &[Change],
        sandbox: &mut Sandbox<'a>,
    ) -> Option<String> {
        for change in changes
            .iter()
            .filter(|change| change.is_repeated && change.is_direct())
        {
            let Route::Field { field, .. } = change.route else {
                continue;
            };
            let uses = self.usage.of(&field, &mut sandbox.classes);
            let may_run =
                |it: &&FieldUse| self.trace.methods.contains(&it.method.member()) || it.reads;
            let stores: usize = uses.iter().filter(may_run).map(|it| it.stores).sum();
            if stores == 1 && is_watched(&field, uses, self.trace) {
                return Some(changes_field(change, &field));
            }
        }
        None
    }

    fn changed_operand(
        &self,
        position: usize,
        sandbox: &mut Sandbox<'a>,
    ) -> Result<Option<String>, Abrupt> {
        let operand = self.operands[position].value;
        let descriptor = &self.target.operand_types[position];
        let before = view(sandbox, operand, descriptor)?;
        tolerated(self.target.run(sandbox, &values_of(self.operands)))?;
        let Some(difference) = before.difference(&view(sandbox, operand, descriptor)?) else {
            return Ok(None);
        };
        let [old, new] = difference.shown;
        Ok(Some(format!(
            "changes an operand, whose {} goes from {old} to {new}",
            difference.path
        )))
    }

    /// With `is_guarded`, the call has consulted something that it changes, so it may be filling a
    /// cache.
    fn changed_field(
        &mut self,
        change: &Change,
        field: &Field,
        is_guarded: bool,
        trial: &mut Trial<'_, 'a>,
    ) -> Result<Option<String>, Abrupt> {
        let uses = self.usage.of(field, &mut trial.sandbox.classes);
        let original = trial.sandbox.heap.read(change.cell)?;
        let is_read_first = self
            .trace
            .reads
            .get(&field.member)
            .is_some_and(|read| read.value == original);
        let mut onlookers = uses.iter().filter(|it| it.is_onlooker(self.trace));
        let is_seen = if change.is_repeated {
            is_watched(field, uses, self.trace)
        } else if !change.is_direct() {
            false
        } else if is_read_first {
            // `main` makes the call itself, so running it once more would show nothing.
            !is_reference(&field.member.descriptor) && onlookers.any(FieldUse::is_main)
        } else {
            let is_open = !is_guarded && !field.has(access::PRIVATE);
            field.has(access::PUBLIC) || onlookers.any(|onlooker| onlooker.is_main() || is_open)
        };
        if is_seen {
            return Ok(Some(changes_field(change, field)));
        }
        let Some(reader) = trial.pick(uses.iter()).cloned() else {
            return Ok(None);
        };
        // What the call itself runs may be the lookup in its cache.
        if !reader.reads
            || self.trace.methods.contains(&reader.method.member()) && !change.is_repeated
        {
            return Ok(None);
        }
        let observers =
            self.usage
                .entry_points(&reader.method, self.trace, &mut trial.sandbox.classes);
        let Some(observer) = trial.pick(observers.into_iter()) else {
            return Ok(None);
        };
        let Some(call) = tolerated(trial.prepare_call(&observer, self.operands))? else {
            return Ok(None);
        };
        let is_plain_store = change.is_direct() && !is_guarded && reader.is_onlooker(self.trace);
        if is_plain_store && self.is_read_by(&call, field, trial.sandbox)? {
            return Ok(Some(format!(
                "{}, which {call} reads",
                changes_field(change, field)
            )));
        }
        let Some([before, after]) = tolerated(self.before_and_after(&call, trial.sandbox))? else {
            return Ok(None);
        };
        let Some([before, after]) = before.contrast(&after) else {
            return Ok(None);
        };
        Ok(Some(format!(
            "{}: {call} {before} before it, and {after} after it",
            changes_field(change, field)
        )))
    }

    /// Whether an observer finds something else in the field after the suspect call. It need not be
    /// run to its end.
    fn is_read_by(
        &self,
        observer: &Call<'a>,
        field: &Field,
        sandbox: &mut Sandbox<'a>,
    ) -> Result<bool, Abrupt> {
        let start = sandbox.mark();
        let first_read = |sandbox: &mut Sandbox<'a>| {
            let (completion, trace) = sandbox.traced(|sandbox| observer.run(sandbox));
            sandbox.roll_back(start);
            // An object that the observer stores first has another number in each run.
            let value = trace
                .reads
                .get(&field.member)
                .map(|read| read.value)
                .filter(|&value| start.heap.has(value));
            tolerated(completion).map(|_| value)
        };
        let before = first_read(sandbox)?;
        Ending::of(self.target.run(sandbox, &values_of(self.operands)), sandbox)?;
        let after = first_read(sandbox)?;
        Ok(matches!((before, after), (Some(before), Some(after)) if before != after))
    }

    /// What an observer sees without the suspect call, and after it.
    fn before_and_after(
        &self,
        observer: &Call<'a>,
        sandbox: &mut Sandbox<'a>,
    ) -> Result<[Outcome; 2], Abrupt> {
        let observe = |sandbox: &mut Sandbox<'a>| {
            let start = sandbox.mark();
            let ending = Ending::of(observer.run(sandbox), sandbox)?;
            Outcome::of(ending, "", start, sandbox)
        };
        let start = sandbox.mark();
        let before = observe(sandbox)?;
        sandbox.roll_back(start);
        Ending::of(self.target.run(sandbox, &values_of(self.operands)), sandbox)?;
        sandbox.rewind_clock(start);
        Ok([before, observe(sandbox)?])
    }
}

fn changes_field(change: &Change, field: &Field) -> String {
    let part = if change.is_direct() {
        ""
    } else {
        "the content of "
    };
    format!("changes {part}the field `{}`", field.java_name())
}
