//! Rebuilds the table of local variables.
//!
//! A name is listed only where its variable is in scope in the input, and a slot holds the very
//! value that the variable has there. So an entry may be missing, but is never wrong.

use crate::Context;
use crate::lower::{Event, Lowered};
use crate::slots::Slots;
use pegjava_classfile::{Body, Insn, Variable};
use pegjava_peg::{BlockId, Flow, IdVec, Site, Value};

/// What is known of one of the input's variables.
#[derive(Clone, Copy, Default, PartialEq)]
struct Known {
    value: Option<Value>,
    /// The slot of its own number holds it, whichever value it has.
    is_in_place: bool,
    /// The input's first instruction that follows a store which may be the latest. Moved code can
    /// run before its variable's store, while the slot still belongs to another variable.
    first_stored: u32,
    /// The last such instruction.
    last_stored: u32,
}

impl Known {
    /// What is known where a path with `self` meets one with `other`.
    fn meet(self, other: Known) -> Known {
        Known {
            value: if self.value == other.value {
                self.value
            } else {
                None
            },
            is_in_place: self.is_in_place && other.is_in_place,
            first_stored: self.first_stored.min(other.first_stored),
            last_stored: self.last_stored.max(other.last_stored),
        }
    }
}

/// What is known of each variable at a point.
type Assigned = Vec<Known>;

/// Entries are indexed by stretches of this many instructions of the input.
const STRETCH: usize = 64;

pub(crate) struct VariableTable<'a> {
    slots: &'a Slots,
    /// The entries of `this` and the parameters that span the method, and all others.
    whole: Vec<Variable>,
    scoped: Vec<Variable>,
    /// For each scoped entry, where its variable is first in scope.
    declared: Vec<u32>,
    /// The scoped entries that overlap each stretch of the input's instructions.
    by_stretch: Vec<Vec<usize>>,
    on_entry: IdVec<BlockId, Option<Assigned>>,
    current: Assigned,
    /// For each scoped entry, its latest entry in `found`.
    latest: Vec<Option<usize>>,
    found: Vec<Variable>,
    assigned_parameters: Vec<u16>,
    is_in_use: bool,
    untracked: &'a [u16],
}

impl<'a> VariableTable<'a> {
    pub fn new(context: &'a Context, lowered: &Lowered, slots: &'a Slots) -> Self {
        let body = context.original.body;
        let spans_method = |it: &Variable| {
            it.start == 0
                && it.end as usize == body.insns.len()
                && usize::from(it.slot) < context.entry_locals.len()
        };
        let (whole, mut scoped): (Vec<_>, Vec<_>) =
            body.variables.iter().copied().partition(spans_method);
        scoped.retain(|variable| {
            !context.flow.untracked.contains(&variable.slot) && variable.slot < body.max_locals
        });
        let is_in_use = !scoped.is_empty() || context.original.keeps_variables;
        let on_entry = if is_in_use {
            assigned_on_entry(context, lowered, slots)
        } else {
            IdVec::default()
        };
        let mut by_stretch = vec![Vec::new(); body.insns.len() / STRETCH + 1];
        for (number, variable) in scoped.iter().enumerate() {
            let stretches = by_stretch
                .iter_mut()
                .take(variable.end as usize / STRETCH + 1);
            for entries in stretches.skip(variable.start as usize / STRETCH) {
                entries.push(number);
            }
        }
        VariableTable {
            by_stretch,
            slots,
            assigned_parameters: whole
                .iter()
                .map(|it| it.slot)
                .filter(|&slot| crate::named::is_assigned(body, slot))
                .collect(),
            whole,
            latest: vec![None; scoped.len()],
            declared: declarations(body, &scoped),
            scoped,
            on_entry,
            current: Vec::new(),
            found: Vec::new(),
            is_in_use,
            untracked: &context.flow.untracked,
        }
    }

    pub fn enter(&mut self, block: BlockId) {
        if self.is_in_use {
            self.current = self.on_entry[block].take().unwrap_or_default();
        }
    }

    pub fn assign(&mut self, variable: u16, value: Option<Value>, site: Site) {
        assign(&mut self.current, variable, value, site, self.slots);
    }

    /// A parameter's entry spans the method, so it cannot be left out where its slot holds
    /// something else.
    pub fn are_parameters_right(&self) -> bool {
        let is_right = |&slot: &u16| {
            self.current
                .get(usize::from(slot))
                .is_none_or(|known| known.is_in_place)
        };
        self.assigned_parameters
            .iter()
            .all(|slot| is_right(slot) && !self.untracked.contains(slot))
    }

    /// Lists what is visible before instruction `index`. `held` is the content of each slot.
    pub fn record(&mut self, index: u32, insn: &Insn, site: Site, held: &[Option<Value>]) {
        for &number in self
            .by_stretch
            .get(site.index as usize / STRETCH)
            .into_iter()
            .flatten()
        {
            let variable = &self.scoped[number];
            let known = self.current[usize::from(variable.slot)];
            let is_stored =
                known.first_stored >= self.declared[number] && known.last_stored <= variable.end;
            if !is_stored || !(variable.start..variable.end).contains(&site.index) {
                continue;
            }
            let holder = if known.is_in_place {
                Some(variable.slot)
            } else {
                known
                    .value
                    .and_then(|value| self.slots.of(value))
                    .filter(|&slot| held[usize::from(slot)] == known.value)
            };
            let Some(slot) = holder else { continue };
            let latest = &mut self.latest[number];
            match latest.map(|position| &mut self.found[position]) {
                Some(entry) if entry.end == index && entry.slot == slot => entry.end += 1,
                _ => {
                    *latest = Some(self.found.len());
                    self.found.push(Variable {
                        start: index,
                        end: index + 1,
                        slot,
                        ..*variable
                    });
                }
            }
        }
        overwrite(&mut self.current, insn);
    }

    pub fn finish(self, length: u32) -> Vec<Variable> {
        let mut table: Vec<_> = self
            .whole
            .into_iter()
            .map(|variable| Variable {
                end: length,
                ..variable
            })
            .collect();
        // The JVM refuses two entries with the same range, slot and name.
        let key = |it: &Variable| (it.start, it.end, it.slot, it.name);
        let mut seen: rustc_hash::FxHashSet<_> = table.iter().map(key).collect();
        for variable in self.found {
            let is_new = seen.insert(key(&variable));
            if is_new {
                table.push(variable);
            }
        }
        table
    }
}

/// Where each entry's variable is first in scope. A variable that is first assigned in several arms
/// has an entry for each, and the others jump into the last.
fn declarations(body: &Body, scoped: &[Variable]) -> Vec<u32> {
    let mut earliest_jump = vec![u32::MAX; body.insns.len()];
    for (index, insn) in body.insns.iter().enumerate().rev() {
        for target in insn.targets() {
            earliest_jump[target as usize] = index as u32;
        }
    }
    let mut declared: Vec<_> = scoped.iter().map(|it| it.start).collect();
    let mut order: Vec<_> = scoped.iter().enumerate().collect();
    order.sort_by_key(|(_, it)| (it.slot, it.start));
    for alike in order
        .chunk_by(|(_, a), (_, b)| (a.slot, a.name, a.descriptor) == (b.slot, b.name, b.descriptor))
    {
        let (_, first) = alike[0];
        for &(number, entry) in &alike[1..] {
            let mut jumps = earliest_jump
                .iter()
                .take(entry.end as usize)
                .skip(entry.start as usize);
            if jumps.any(|&from| from < entry.start) {
                declared[number] = first.start;
            }
        }
    }
    declared
}

fn assign(assigned: &mut Assigned, variable: u16, value: Option<Value>, site: Site, slots: &Slots) {
    if let Some(entry) = assigned.get_mut(usize::from(variable)) {
        entry.value = value;
        entry.is_in_place = value.is_some_and(|value| slots.is_pinned(value, variable));
        if site != Site::MERGE {
            entry.first_stored = site.index + 1;
            entry.last_stored = site.index + 1;
        }
    }
}

/// Notes that `insn` may write over a variable's own slot. A slot only ever shares its upper half
/// with variables of other scopes, whose own stores come first.
fn overwrite(assigned: &mut Assigned, insn: &Insn) {
    let (slot, width) = match *insn {
        Insn::Store(kind, slot) => (usize::from(slot), kind.width()),
        Insn::Increment(slot, _) => (usize::from(slot), 1),
        _ => return,
    };
    for known in assigned.iter_mut().skip(slot).take(width) {
        known.is_in_place = false;
    }
}

fn assigned_on_entry(
    context: &Context,
    lowered: &Lowered,
    slots: &Slots,
) -> IdVec<BlockId, Option<Assigned>> {
    let flow = context.flow;
    let mut initial = vec![Known::default(); context.original.body.max_locals.into()];
    for &param in &flow.params {
        if let Some(slot) = context.variables.of(param) {
            assign(&mut initial, slot, Some(param), Site::MERGE, slots);
        }
    }
    let mut on_entry = IdVec::filled(flow.blocks.len(), None);
    on_entry[Flow::ENTRY] = Some(initial);
    let order = flow.reverse_postorder();
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for &id in &order {
            let Some(mut assigned): Option<Assigned> = on_entry[id].clone() else {
                continue;
            };
            for event in &lowered.events[id] {
                match *event {
                    Event::Assigned(variable, value, site) => {
                        assign(&mut assigned, variable, value, site, slots)
                    }
                    Event::Insn(ref insn, _) => overwrite(&mut assigned, insn),
                    _ => {}
                }
            }
            for edge in &flow.blocks[id].edges {
                let known = on_entry[edge.target].get_or_insert_with(|| assigned.clone());
                for (known, new) in known.iter_mut().zip(&assigned) {
                    let met = known.meet(*new);
                    changed |= *known != met;
                    *known = met;
                }
            }
        }
    }
    on_entry
}
