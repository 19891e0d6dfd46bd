//! The values of one method's witness, which the searches for its callers try.

use super::input::{Freedom, Input, Make, Value};
use crate::nest_of;
use fastrand::Rng;
use pegjava_classfile::Name;
use pegjava_peg::Const;

/// The strings and primitives on which the two versions of a method have disagreed.
#[derive(Debug, Clone, Default)]
pub struct Leads {
    /// The top-level class around the method.
    nest: String,
    texts: Vec<Vec<u16>>,
    /// Each value with the descriptor of its type.
    primitives: Vec<(Name, Const)>,
}

fn nest_around(class: Name) -> String {
    nest_of(&format!("{class}.class")).into()
}

/// One of the items, or now and then none, since not every place of their type needs them.
fn mostly_one_of<'i, T>(items: &'i [T], rng: &mut Rng) -> Option<&'i T> {
    if items.is_empty() || rng.u32(..4) == 0 {
        return None;
    }
    Some(&items[rng.u32(..items.len() as u32) as usize])
}

impl Leads {
    /// The values of an input for a method of `class`.
    pub(super) fn of(class: Name, input: &Input) -> Leads {
        let mut leads = Leads {
            nest: nest_around(class),
            ..Leads::default()
        };
        for node in input.nodes.iter().filter(|node| node.make == Make::Text) {
            leads.texts.push(node.text.clone());
        }
        for slot in input.slots.iter().filter(|slot| slot.ty.class().is_none()) {
            if let Value::Const(value) = slot.value {
                leads.primitives.push((slot.ty.descriptor, value));
            }
        }
        leads
    }

    /// Whether there are any values, and the methods of `class` may call the one that they are for.
    pub(super) fn may_help_in(&self, class: Name) -> bool {
        let has_values = !self.texts.is_empty() || !self.primitives.is_empty();
        has_values && self.nest == nest_around(class)
    }

    /// Puts the values into most places of their types.
    pub(super) fn plant_in(&self, input: &mut Input, rng: &mut Rng) {
        for node in &mut input.nodes {
            if node.make == Make::Text
                && let Some(text) = mostly_one_of(&self.texts, rng)
            {
                node.text = text.clone();
            }
        }
        for slot in &mut input.slots {
            let of_type = |&&(descriptor, _): &&(Name, Const)| descriptor == slot.ty.descriptor;
            let fitting: Vec<_> = self.primitives.iter().filter(of_type).collect();
            if slot.freedom != Freedom::Fixed
                && let Some(&&(_, value)) = mostly_one_of(&fitting, rng)
            {
                slot.value = Value::Const(value);
            }
        }
    }
}
