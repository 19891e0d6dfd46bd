//! Rebuilds the table of local variables.
//!
//! A name is listed only where its variable is in scope in the input, and a slot holds the very
//! value that the variable has there. So an entry may be missing, but is never wrong.

use crate::Context;
use crate::lower::{Event, Lowered};
use crate::slots::Slots;
use pegjava_classfile::Variable;
use pegjava_peg::{BlockId, Flow, IdVec, Site, Value};

/// The value of each of the input's variables, where it is known.
type Assigned = Vec<Option<Value>>;

pub(crate) struct VariableTable<'a> {
    slots: &'a Slots,
    /// The entries of `this` and the parameters that span the method, and all others.
    whole: Vec<Variable>,
    scoped: Vec<Variable>,
    on_entry: IdVec<BlockId, Option<Assigned>>,
    current: Assigned,
    /// For each scoped entry, its latest entry in `found`.
    latest: Vec<Option<usize>>,
    found: Vec<Variable>,
}

impl<'a> VariableTable<'a> {
    pub fn new(context: &Context, lowered: &Lowered, slots: &'a Slots) -> Self {
        let body = context.original.body;
        let spans_method = |it: &Variable| {
            (it.start, it.end as usize) == (0, body.insns.len()) && usize::from(it.slot) < context.entry_locals.len()
        };
        let (whole, mut scoped): (Vec<_>, Vec<_>) = body.variables.iter().copied().partition(spans_method);
        scoped.retain(|variable| !context.flow.untracked.contains(&variable.slot) && variable.slot < body.max_locals);
        let on_entry = if scoped.is_empty() { IdVec::default() } else { assigned_on_entry(context, lowered) };
        VariableTable {
            slots,
            whole,
            latest: vec![None; scoped.len()],
            scoped,
            on_entry,
            current: Vec::new(),
            found: Vec::new(),
        }
    }

    pub fn enter(&mut self, block: BlockId) {
        if !self.scoped.is_empty() {
            self.current = self.on_entry[block].take().unwrap_or_default();
        }
    }

    pub fn assign(&mut self, variable: u16, value: Option<Value>) {
        assign(&mut self.current, variable, value);
    }

    /// Lists what is visible before instruction `index`. `held` is the content of each slot.
    pub fn record(&mut self, index: u32, site: Site, held: &[Option<Value>]) {
        for (variable, latest) in self.scoped.iter().zip(&mut self.latest) {
            let value = self.current[usize::from(variable.slot)]
                .filter(|_| (variable.start..variable.end).contains(&site.index));
            let Some(slot) =
                value.and_then(|value| self.slots.of(value)).filter(|&slot| held[usize::from(slot)] == value)
            else {
                continue;
            };
            match latest.map(|position| &mut self.found[position]) {
                Some(entry) if entry.end == index && entry.slot == slot => entry.end += 1,
                _ => {
                    *latest = Some(self.found.len());
                    self.found.push(Variable { start: index, end: index + 1, slot, ..*variable });
                }
            }
        }
    }

    pub fn finish(self, length: u32) -> Vec<Variable> {
        let mut table: Vec<_> = self.whole.into_iter().map(|variable| Variable { end: length, ..variable }).collect();
        // The JVM refuses two entries with the same range, slot and name.
        let key = |it: &Variable| (it.start, it.end, it.slot, it.name);
        let mut seen: rustc_hash::FxHashSet<_> = table.iter().map(key).collect();
        table.extend(self.found.into_iter().filter(|variable| seen.insert(key(variable))));
        table
    }
}

fn assign(assigned: &mut Assigned, variable: u16, value: Option<Value>) {
    if let Some(entry) = assigned.get_mut(usize::from(variable)) {
        *entry = value;
    }
}

fn assigned_on_entry(context: &Context, lowered: &Lowered) -> IdVec<BlockId, Option<Assigned>> {
    let flow = context.flow;
    let mut initial = vec![None; context.original.body.max_locals.into()];
    for &param in &flow.params {
        context.variables.of(param).into_iter().for_each(|slot| assign(&mut initial, slot, Some(param)));
    }
    let mut on_entry = IdVec::filled(flow.blocks.len(), None);
    on_entry[Flow::ENTRY] = Some(initial);
    let order = flow.reverse_postorder();
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for &id in &order {
            let Some(mut assigned): Option<Assigned> = on_entry[id].clone() else { continue };
            for event in &lowered.events[id] {
                if let Event::Assigned(variable, value) = *event {
                    assign(&mut assigned, variable, value);
                }
            }
            for edge in &flow.blocks[id].edges {
                let known = on_entry[edge.target].get_or_insert_with(|| assigned.clone());
                for (known, _) in known.iter_mut().zip(&assigned).filter(|(known, new)| known.is_some() && known != new)
                {
                    *known = None;
                    changed = true;
                }
            }
        }
    }
    on_entry
}
