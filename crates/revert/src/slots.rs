//! Gives values their slots: joins those that are copied to each other unless both are needed at
//! once, then colours the groups, the most used first.
//!
//! The slots of `this` and the parameters stay theirs to the end, and take no value that the
//! input did not assign to that parameter.

use crate::items::{Action, Code};
use crate::liveness::{Liveness, slot_params};
use crate::{Context, Result};
use pegjava_classfile::{Error, Type};
use pegjava_peg::{IdVec, Value};
use rustc_hash::FxHashSet;

/// The slots that have one-byte loads and stores.
const SHORT_SLOTS: usize = 4;

pub(crate) struct Slots {
    slots: IdVec<Value, Option<u16>>,
    /// The values that are stored in the slot of their named variable right where it is assigned.
    pinned: FxHashSet<Value>,
    pub count: u16,
}

impl Slots {
    pub fn of(&self, value: Value) -> Option<u16> {
        self.slots[value]
    }

    pub fn is_pinned(&self, value: Value, variable: u16) -> bool {
        self.slots[value] == Some(variable) && self.pinned.contains(&value)
    }
}

/// Values that share a slot. Only a group's leader is up to date.
#[derive(Clone, Default)]
struct Group {
    leader: usize,
    members: Vec<Value>,
    conflicts: FxHashSet<usize>,
    uses: u32,
    slot: Option<usize>,
    /// The slot of the named variable that it is assigned to.
    pin: Option<usize>,
}

/// How much two values need to share a slot.
#[derive(Clone, Copy, PartialEq)]
enum Join {
    Required,
    IfPossible,
}

struct Allocator<'a> {
    context: &'a Context<'a>,
    liveness: &'a Liveness,
    groups: Vec<Group>,
    is_loaded: IdVec<Value, bool>,
}

pub(crate) fn allocate(context: &Context, code: &Code, liveness: &Liveness) -> Result<Slots> {
    let flow = context.flow;
    let mut groups = Vec::with_capacity(liveness.values.len());
    for (leader, &value) in liveness.values.iter().enumerate() {
        groups.push(Group {
            leader,
            members: vec![value],
            pin: context.pins.get(&value).map(|&slot| slot.into()),
            ..Group::default()
        });
    }
    let mut allocator = Allocator {
        context,
        liveness,
        groups,
        is_loaded: IdVec::filled(flow.values.len(), false),
    };
    for (group, &param) in allocator.groups.iter_mut().zip(&flow.params) {
        group.slot = context.variables.of(param).map(usize::from);
        group.pin = context
            .variables
            .of(param)
            .filter(|&slot| context.named.keeps(slot))
            .map(usize::from);
    }
    if liveness.values.len() > flow.params.len() {
        allocator.find_conflicts(code);
        allocator.find_loads_by_moves(code);
        allocator.coalesce(code);
    }
    let count = allocator.colour();
    let mut slots = IdVec::filled(flow.values.len(), None);
    for group in &allocator.groups {
        for &member in &group.members {
            slots[member] = group.slot.map(|slot| slot as u16);
        }
    }
    Ok(Slots {
        slots,
        pinned: context.pins.keys().chain(&flow.params).copied().collect(),
        count: count
            .try_into()
            .map_err(|_| Error::TooLarge("too many locals"))?,
    })
}

impl Allocator<'_> {
    fn conflict(&mut self, left: usize, right: usize) {
        if left != right {
            self.groups[left].conflicts.insert(right);
            self.groups[right].conflicts.insert(left);
        }
    }

    fn find_conflicts(&mut self, code: &Code) {
        let flow = self.context.flow;
        let liveness = self.liveness;
        let number = |value: Option<Value>| liveness.numbers[value?];
        // Copies hold the same value as their source, so sharing a slot cannot lose either.
        let mut origins: Vec<usize> = (0..liveness.values.len()).collect();
        for item in flow
            .reverse_postorder()
            .into_iter()
            .flat_map(|id| &code.blocks[id])
        {
            if let Action::Copy { to, from } = item.action
                && let Some((to, from)) = number(Some(to)).zip(number(Some(from)))
            {
                origins[to] = origins[from];
            }
        }
        for id in flow.blocks.ids() {
            let live = liveness.walk_back(flow, code, id, |position, live| {
                let action = &code.blocks[id][position].action;
                if let Some(written) = number(action.written()) {
                    let is_copy = matches!(action, Action::Copy { .. });
                    for other in live.ones() {
                        if !is_copy || origins[other] != origins[written] {
                            self.conflict(written, other);
                        }
                    }
                }
                if let Action::Push(value) | Action::PushLock(value) | Action::Store(value) =
                    *action
                {
                    if let Some(used) = liveness.numbers[value] {
                        self.groups[used].uses += 1;
                    }
                    self.is_loaded[value] |= action.read().is_some();
                }
            });
            let params: Vec<_> = slot_params(flow, code, id)
                .filter_map(|param| number(Some(param)))
                .collect();
            for &param in &params {
                for other in live.ones().chain(params.iter().copied()) {
                    self.conflict(param, other);
                }
            }
        }
    }

    /// A move loads its source too. That is harmless only if its target has the parameter's own
    /// type.
    fn find_loads_by_moves(&mut self, code: &Code) {
        let Context {
            flow,
            variables,
            types,
            entry_locals,
            ..
        } = self.context;
        for (to, from) in flow
            .blocks
            .iter()
            .flat_map(|block| &block.edges)
            .flat_map(|edge| code.moves(flow, edge))
        {
            let declared = variables
                .of(from)
                .and_then(|slot| entry_locals.get(usize::from(slot)));
            self.is_loaded[from] |= declared != Some(&types[to]);
        }
        for item in flow
            .reverse_postorder()
            .into_iter()
            .flat_map(|id| &code.blocks[id])
            .rev()
        {
            if let Action::Copy { to, from } = item.action {
                self.is_loaded[from] |=
                    self.is_loaded[to] || variables.of(to) != variables.of(from);
            }
        }
    }

    fn coalesce(&mut self, code: &Code) {
        let Context {
            flow, variables, ..
        } = self.context;
        let mut wishes = Vec::new();
        for (id, block) in flow.blocks.entries() {
            for (number, edge) in block.edges.iter().enumerate() {
                for (param, arg) in code.moves(flow, edge) {
                    if number < block.exit.catches().len() {
                        // An exception edge has no room for a move.
                        self.join(param, arg, Join::Required);
                    } else {
                        wishes.push((param, arg));
                    }
                }
            }
            wishes.extend(code.blocks[id].iter().filter_map(|item| match item.action {
                Action::Copy { to, from } | Action::Increment { to, from, .. } => Some((to, from)),
                _ => None,
            }));
        }
        let own_param = |value: Value| {
            flow.params
                .iter()
                .find(|&&param| variables.of(param) == variables.of(value))
        };
        wishes.extend(
            self.liveness
                .values
                .iter()
                .filter_map(|&value| Some((*own_param(value)?, value))),
        );
        // What shared a variable in the input is known to fit together.
        wishes.sort_by_key(|&(left, right)| variables.of(left) != variables.of(right));
        for (left, right) in wishes {
            self.join(left, right, Join::IfPossible);
        }
    }

    fn leader(&self, value: Value) -> Option<usize> {
        let mut number = self.liveness.numbers[value]?;
        while self.groups[number].leader != number {
            number = self.groups[number].leader;
        }
        Some(number)
    }

    fn join(&mut self, left: Value, right: Value, join: Join) {
        let Some(left) = self.leader(left) else {
            return;
        };
        let Some(right) = self.leader(right) else {
            return;
        };
        if left == right {
            return;
        }
        let rank = |group: usize| {
            (
                self.groups[group].slot.is_some(),
                self.groups[group].members.len(),
            )
        };
        let (kept, absorbed) = if rank(left) >= rank(right) {
            (left, right)
        } else {
            (right, left)
        };
        let fits = |slot: usize| {
            self.groups[absorbed]
                .members
                .iter()
                .all(|&member| self.fits_parameter(member, slot))
        };
        let is_possible = !self.groups[kept].conflicts.contains(&absorbed)
            && self.groups[absorbed].slot.is_none()
            && self.can_share_pin(&self.groups[kept], &self.groups[absorbed])
            && self.groups[kept].slot.is_none_or(fits);
        if join == Join::Required || is_possible {
            let old = std::mem::replace(
                &mut self.groups[absorbed],
                Group {
                    leader: kept,
                    ..Group::default()
                },
            );
            for other in old.conflicts {
                self.groups[other].conflicts.remove(&absorbed);
                self.conflict(kept, other);
            }
            self.groups[kept].members.extend(old.members);
            self.groups[kept].uses += old.uses;
            self.groups[kept].pin = self.groups[kept].pin.or(old.pin);
        }
    }

    fn width(&self, group: &Group) -> usize {
        self.context.types[group.members[0]].width()
    }

    /// Whether `group`, in `slot`, would overlap one that it conflicts with and that `place` puts
    /// somewhere.
    fn collides(
        &self,
        group: &Group,
        slot: usize,
        place: impl Fn(&Group) -> Option<usize>,
    ) -> bool {
        let overlaps = |other: &Group| {
            place(other)
                .is_some_and(|it| it < slot + self.width(group) && slot < it + self.width(other))
        };
        group
            .conflicts
            .iter()
            .any(|&other| overlaps(&self.groups[other]))
    }

    fn can_share_pin(&self, left: &Group, right: &Group) -> bool {
        let (pin, other) = match (left.pin, right.pin) {
            (None, None) => return true,
            (Some(left), Some(right)) => return left == right,
            (Some(pin), None) => (pin, right),
            (None, Some(pin)) => (pin, left),
        };
        let fits = |&member: &Value| {
            pin >= self.context.entry_locals.len() || self.fits_parameter(member, pin)
        };
        !self.collides(other, pin, |it| it.pin) && other.members.iter().all(fits)
    }

    /// Whether `value` may live in a parameter's slot. Frames name the parameter's type for its
    /// slot, so no load may need a narrower one.
    fn fits_parameter(&self, value: Value, slot: usize) -> bool {
        let own = self.context.types[value];
        let declared = self.context.entry_locals[slot];
        let constraints = self.context.original.constraints;
        let fits_type = match (own, declared) {
            (Type::Object(_) | Type::Null, Type::Object(_)) if constraints.is_inferred => true,
            _ => {
                let is_only_shown = self.context.pins.contains_key(&value)
                    && self.context.original.body.frames.is_empty();
                own == declared
                    || !self.is_loaded[value]
                        && (constraints.shows_assignable(own, declared) || is_only_shown)
            }
        };
        fits_type && self.context.variables.of(value) == Some(slot as u16)
    }

    /// Gives each group a slot, and returns the number of slots.
    fn colour(&mut self) -> usize {
        let context = self.context;
        let width = |group: &Group| context.types[group.members[0]].width();
        let in_code_order: Vec<_> = self
            .liveness
            .values
            .iter()
            .filter_map(|&value| self.leader(value))
            .collect();
        let mut most_used_first = in_code_order.clone();
        most_used_first.sort_by_key(|&it| {
            std::cmp::Reverse(self.groups[it].uses * 2 / width(&self.groups[it]) as u32)
        });
        let first = context.entry_locals.len();
        let mut count = first.max(context.named.is_reserved.len());
        for &id in &in_code_order {
            let group = &self.groups[id];
            if let Some(pin) = group.pin
                && group.slot.is_none()
                && pin >= first
                && !self.collides(group, pin, |it| it.slot)
            {
                count = count.max(pin + width(group));
                self.groups[id].slot = Some(pin);
            }
        }
        // Without frames the JVM merges even dead slots, loading both classes, so a slot keeps to
        // one.
        let mut classes: Vec<Option<Type>> = Vec::new();
        // Past the short forms all slots cost the same, and frames are smallest if they fill in
        // order.
        let rounds = most_used_first
            .into_iter()
            .map(|id| (id, SHORT_SLOTS))
            .chain(in_code_order.into_iter().map(|id| (id, usize::MAX)));
        for (id, limit) in rounds {
            if self.groups[id].slot.is_some() || first >= limit {
                continue;
            }
            let group = &self.groups[id];
            let is_taken = self.taken_slots(group, count + 2);
            let class = self.inferred_class(group);
            classes.resize(count + 2, None);
            let suits = |slot: usize| {
                class.is_none()
                    || classes[slot].is_none()
                    || classes[slot] == class && class != Some(Type::Top)
            };
            let slot = (first..count)
                .find(|&slot| suits(slot) && !is_taken[slot..slot + width(group)].contains(&true))
                .unwrap_or(count);
            if slot >= limit {
                continue;
            }
            classes[slot] = classes[slot].or(class);
            count = count.max(slot + width(group));
            self.groups[id].slot = Some(slot);
        }
        count
    }

    /// For each of `count` slots, whether it is reserved or holds a group that conflicts with
    /// `group`.
    fn taken_slots(&self, group: &Group, count: usize) -> Vec<bool> {
        let mut is_taken = self.context.named.is_reserved.clone();
        is_taken.resize(count, false);
        for &other in &group.conflicts {
            let other = &self.groups[other];
            if let Some(slot) = other.slot {
                is_taken[slot..slot + self.width(other)].fill(true);
            }
        }
        is_taken
    }

    /// The one class of a group's members, or `Top` for several. `None` where it does not matter.
    fn inferred_class(&self, group: &Group) -> Option<Type> {
        let types = group
            .members
            .iter()
            .map(|&member| self.context.types[member]);
        let classes = types.filter(|it| {
            self.context.original.constraints.is_inferred && matches!(it, Type::Object(_))
        });
        classes.reduce(|left, right| if left == right { left } else { Type::Top })
    }
}
