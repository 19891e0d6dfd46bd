//! Simpler forms of an input, so that a witness has only what it needs.

use super::input::{Freedom, Input, Make, Value};
use super::scalars::of_integer;
use pegjava_peg::Const;

/// One way to simplify an input.
#[derive(Clone, Copy)]
pub(super) enum Cut {
    Static(usize),
    /// A step of a node, by its position.
    Step(usize, usize),
    /// A range of the elements or characters of a node.
    Elements {
        node: usize,
        start: usize,
        end: usize,
    },
    /// A slot gets this number.
    Number(usize, Const),
}

fn magnitude(value: Const) -> Option<f64> {
    let integer = value.integer().map(|it| it as f64);
    integer.or(value.float()).map(f64::abs)
}

/// The ways to simplify a compacted input, the largest first.
pub(super) fn cuts_of(input: &Input) -> Vec<Cut> {
    let mut cuts: Vec<_> = (0..input.statics.len()).map(Cut::Static).collect();
    for (id, node) in input.nodes.iter().enumerate() {
        cuts.extend((0..node.steps.len()).map(|position| Cut::Step(id, position)));
        let length = match node.make {
            Make::Text => node.text.len(),
            Make::Array if !input.is_fixed(id) => node.operands.len(),
            _ => 0,
        };
        let halves = [(length / 2, length), (0, length / 2)];
        let halves = halves.into_iter().filter(|(start, end)| end - start > 1);
        let singles = (0..length).map(|position| (position, position + 1));
        cuts.extend(halves.chain(singles).map(|(start, end)| Cut::Elements {
            node: id,
            start,
            end,
        }));
    }
    for (id, slot) in input.slots.iter().enumerate() {
        let Value::Const(own) = slot.value else {
            continue;
        };
        if slot.freedom == Freedom::Fixed || own == Const::Null || slot.ty.descriptor == "C" {
            continue;
        }
        for small in [0, 1, -1, 2] {
            let small = match own.float() {
                Some(_) => Const::from_float(own.ty(), small as f64),
                None => of_integer(small, &slot.ty.descriptor),
            };
            if magnitude(small) < magnitude(own) {
                cuts.push(Cut::Number(id, small));
            }
        }
    }
    cuts
}

impl Cut {
    pub fn applied_to(self, input: &Input) -> Input {
        let mut input = input.clone();
        match self {
            Cut::Static(position) => _ = input.statics.remove(position),
            Cut::Step(node, position) => _ = input.nodes[node].steps.remove(position),
            Cut::Elements { node, start, end } if input.nodes[node].make == Make::Text => {
                input.nodes[node].text.drain(start..end);
            }
            Cut::Elements { node, start, end } => _ = input.nodes[node].operands.drain(start..end),
            Cut::Number(slot, value) => input.slots[slot].value = Value::Const(value),
        }
        input.compacted()
    }
}
