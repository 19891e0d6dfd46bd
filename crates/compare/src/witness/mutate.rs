//! Changes an input a little, so that a run gets further than it did.

use super::draw::Drawer;
use super::input::{Freedom, Make, NodeId, Slot, SlotId, Value};
use super::scalars::{LONGEST_SEQUENCE, of_integer};
use super::script::Part;
use pegjava_peg::Const;

/// New values are drawn as if they stood this deep, which keeps them small.
const DEPTH: usize = 2;

impl Drawer<'_, '_> {
    /// Makes one change. `comparisons` are those that the input's run has made.
    pub fn mutate(&mut self, comparisons: &[[Const; 2]]) {
        let slots = self.input.slots.len();
        let nodes = self.input.nodes.len();
        match self.rng.u32(..13) {
            0..4 if !comparisons.is_empty() => {
                // The last comparisons are those that have kept the run from going on.
                let [first, second] = [(); 2].map(|()| self.index(comparisons.len()));
                let mut operands = comparisons[first.max(second)];
                if self.one_in(4) {
                    operands.reverse();
                }
                let nudge = self.nudge();
                self.steer(operands, nudge);
            }
            0..8 if slots > 0 => {
                // Most slots are deep in the heap, and the arguments matter more.
                let argument = self.pick(&self.input.arguments.clone());
                let slot = match argument {
                    Some(argument) if self.one_in(3) => argument,
                    _ => self.index(slots),
                };
                self.change_slot(slot);
            }
            0..12 if nodes > 0 => {
                let node = self.index(nodes);
                self.change_node(node);
            }
            _ => self.complete(),
        }
    }

    /// Gives values to what runs have turned out to use since the input was drawn.
    fn complete(&mut self) {
        self.set_statics();
        if self.one_in(4) {
            self.add_static_call();
        }
        for node in 0..self.input.nodes.len() {
            match self.input.nodes[node].make {
                Make::Allocate => self.set_fields(node, DEPTH),
                Make::Stub if self.input.nodes[node].steps.is_empty() => {
                    self.add_answers(node, DEPTH)
                }
                _ => {}
            }
        }
    }

    /// Replaces the part that could not be built.
    pub fn repair(&mut self, part: Part) {
        match part {
            Part::Step(Some(node), position) => _ = self.input.nodes[node].steps.remove(position),
            Part::Step(None, position) => _ = self.input.statics.remove(position),
            Part::Node(node) => {
                self.catalog.note_failure(self.input.nodes[node].make);
                for id in 0..self.input.slots.len() {
                    let slot = self.input.slots[id].clone();
                    if slot.value == Value::Node(node) && slot.freedom != Freedom::Fixed {
                        self.input.slots[id].value = Value::NULL;
                        self.input.slots[id].value = self.value(&slot.ty, slot.freedom, 1);
                    }
                }
            }
        }
    }

    /// Takes the first operand of a comparison to the second, plus `nudge`.
    pub fn steer(&mut self, operands: [Const; 2], nudge: i64) {
        let [from, to] = operands;
        let is_number = |slot: &Slot| slot.ty.class().is_none() && slot.freedom != Freedom::Fixed;
        let slots = 0..self.input.slots.len();
        let numbers: Vec<_> = slots
            .filter(|&it| is_number(&self.input.slots[it]))
            .collect();
        let holds_it = |&slot: &SlotId| self.input.slots[slot].value == Value::Const(from);
        let holders: Vec<_> = numbers.iter().copied().filter(holds_it).collect();
        if let (Some(from), Some(to)) = (from.integer(), to.integer())
            && (holders.is_empty() || self.one_in(3))
            && self.steer_sequence(from, to.wrapping_add(nudge)).is_some()
        {
            return;
        }
        // A number that no slot holds may be a sum of one.
        let Some(id) = self.pick(&holders).or_else(|| self.pick(&numbers)) else {
            return;
        };
        let is_scaled = self.rng.bool();
        let slot = &mut self.input.slots[id];
        let Value::Const(own) = slot.value else {
            return;
        };
        let moved = match [own, from, to].map(|it| (it.integer(), it.float())) {
            [(Some(own), _), (Some(from), _), (Some(to), _)] => {
                // It may also be a multiple of it.
                let factor = match from.checked_rem(own) {
                    Some(0) if from != 0 && is_scaled => from / own,
                    _ => 1,
                };
                let distance = to
                    .wrapping_sub(from)
                    .wrapping_div(factor)
                    .wrapping_add(nudge);
                of_integer(own.wrapping_add(distance), &slot.ty.descriptor)
            }
            [(_, Some(value)), (_, Some(from)), (_, Some(to))] => {
                Const::from_float(own.ty(), value - from + to)
            }
            _ => return,
        };
        slot.value = Value::Const(moved);
    }

    /// Changes a character that is `from`, or else a length that is.
    fn steer_sequence(&mut self, from: i64, to: i64) -> Option<()> {
        let mut characters = Vec::new();
        let mut sequences = Vec::new();
        for (id, node) in self.input.nodes.iter().enumerate() {
            let positions = (0..node.text.len()).filter(|&it| i64::from(node.text[it]) == from);
            characters.extend(positions.map(|position| (id, position)));
            if self
                .length_of(id)
                .is_some_and(|length| length as i64 == from)
            {
                sequences.push(id);
            }
        }
        if let Some((node, position)) = self.pick(&characters) {
            self.input.nodes[node].text[position] = to as u16;
            return Some(());
        }
        let node = self.pick(&sequences)?;
        let length = usize::try_from(to).ok()?.min(LONGEST_SEQUENCE);
        for _ in from as usize..length {
            self.grow(node);
        }
        let node = &mut self.input.nodes[node];
        node.text.truncate(length);
        if node.make == Make::Array {
            node.operands.truncate(length);
        } else {
            node.steps.truncate(length);
        }
        Some(())
    }

    /// The length of a string, an array or a collection, if that may change.
    fn length_of(&self, id: NodeId) -> Option<usize> {
        let node = &self.input.nodes[id];
        match node.make {
            Make::Text => Some(node.text.len()),
            Make::Array if !self.input.is_fixed(id) => Some(node.operands.len()),
            Make::Create(maker) if maker.class.starts_with("java/util/") => Some(node.steps.len()),
            _ => None,
        }
    }

    /// Adds a character, an element or a call.
    fn grow(&mut self, id: NodeId) {
        let node = &self.input.nodes[id];
        if node.make == Make::Text {
            let character = self.character();
            self.input.nodes[id].text.push(character);
        } else if let Some(element) = node.ty.element() {
            let slot = self.slot(element, Freedom::Any, DEPTH);
            let position = self.index(self.input.nodes[id].operands.len() + 1);
            self.input.nodes[id].operands.insert(position, slot);
        } else {
            self.add_call(id, DEPTH);
        }
    }

    fn change_slot(&mut self, id: SlotId) {
        let slot = self.input.slots[id].clone();
        let descriptor = slot.ty.descriptor;
        let integer = match slot.value {
            Value::Const(value) => value.integer(),
            Value::Node(_) => None,
        };
        let changed = match (self.rng.u32(..8), slot.value, integer) {
            (_, Value::Node(node), _) if slot.freedom == Freedom::Fixed => {
                return self.change_node(node);
            }
            _ if slot.freedom == Freedom::Fixed => return,
            (0..3, _, Some(own)) => {
                let changed = [own.wrapping_add(1), own.wrapping_sub(1), own.wrapping_neg()];
                Some(Value::Const(of_integer(
                    changed[self.index(3)],
                    &descriptor,
                )))
            }
            (3, _, Some(_)) => {
                let related = self.related_integer();
                related.map(|it| Value::Const(of_integer(it, &descriptor)))
            }
            (0..3, Value::Node(node), _) => return self.change_node(node),
            (3, Value::Node(_), _) if slot.freedom == Freedom::Any => Some(Value::NULL),
            (4, ..) => self.other_value(&slot.ty),
            _ => None,
        };
        let value = changed.unwrap_or_else(|| self.value(&slot.ty, slot.freedom, DEPTH - 1));
        if value != Value::NULL || slot.freedom == Freedom::Any {
            self.input.slots[id].value = value;
        }
    }

    fn change_node(&mut self, id: NodeId) {
        let node = self.input.nodes[id].clone();
        let is_resizable = self.length_of(id).is_some_and(|it| it < LONGEST_SEQUENCE);
        match (node.make, self.rng.u32(..6)) {
            (Make::Text, _) => {
                let mut text = node.text;
                self.change_text(&mut text);
                self.input.nodes[id].text = text;
            }
            (Make::Array, 0 | 1) if is_resizable => self.grow(id),
            (Make::Array, 2) if is_resizable && !node.operands.is_empty() => {
                let position = self.index(node.operands.len());
                self.input.nodes[id].operands.remove(position);
            }
            (Make::Array, 3) if !node.operands.is_empty() => {
                let [from, to] = [(); 2].map(|()| node.operands[self.index(node.operands.len())]);
                self.input.slots[to].value = self.input.slots[from].value;
            }
            (Make::Stub, 0..3) => self.add_answers(id, DEPTH),
            (Make::Create(_), 0 | 1) | (Make::Allocate, 0) => _ = self.add_call(id, DEPTH),
            (Make::Create(_), 2) | (Make::Allocate, 1 | 2) => self.set_fields(id, DEPTH),
            (_, 3) if !node.steps.is_empty() => {
                let position = self.index(node.steps.len());
                self.input.nodes[id].steps.remove(position);
            }
            _ => {
                let of_steps = node.steps.iter().flat_map(|step| &step.operands);
                let slots: Vec<_> = node.operands.iter().chain(of_steps).copied().collect();
                if let Some(slot) = self.pick(&slots) {
                    self.redraw(slot);
                }
            }
        }
    }

    fn redraw(&mut self, id: SlotId) {
        let slot = self.input.slots[id].clone();
        if slot.freedom != Freedom::Fixed {
            self.input.slots[id].value = self.value(&slot.ty, slot.freedom, DEPTH);
        }
    }
}
