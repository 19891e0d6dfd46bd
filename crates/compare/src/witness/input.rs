//! An input as the search draws and changes it: a graph of the ways in which its objects are made.

use super::types::JavaType;
use pegjava_classfile::{Constant, Member, Name};
use pegjava_peg::Const;
use rustc_hash::FxHashMap;

/// A position in [`Input::slots`].
pub(super) type SlotId = usize;
/// A position in [`Input::nodes`].
pub(super) type NodeId = usize;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Value {
    Const(Const),
    Node(NodeId),
}

impl Value {
    pub const NULL: Value = Value::Const(Const::Null);
}

/// Which values of its type a slot may hold.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Freedom {
    Any,
    NotNull,
    /// Only the one that it has, which no other slot holds. An array also keeps its length.
    Fixed,
}

/// A place for a value: an argument, a field, an element or an answer.
#[derive(Clone)]
pub(super) struct Slot {
    pub ty: JavaType,
    pub freedom: Freedom,
    pub value: Value,
}

/// How an object comes to be.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Make {
    /// A string that is no other, of the node's text.
    Text,
    /// The box of the only operand.
    Boxed,
    /// An array of the operands.
    Array,
    /// An instance whose constructor has not run.
    Allocate,
    /// What a constructor or a static method makes of the operands.
    Create(Member),
    /// What a method of the first operand returns, such as its iterator.
    Derive(Member),
    /// What a static final field holds.
    Read(Member),
    /// A string literal or a class.
    Constant(Constant),
    /// An instance of an interface that answers as its steps say.
    Stub,
}

/// What is done to an object once it is there.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Action {
    /// A field gets the only operand.
    Set(Member),
    /// A method is called with the operands.
    Call(Member),
    /// A stub's method returns the operand, if there is one, at its next turn.
    Return(Member),
    /// A stub's method throws the operand at its next turn.
    Throw(Member),
}

#[derive(Clone)]
pub(super) struct Step {
    pub action: Action,
    pub operands: Vec<SlotId>,
}

/// An object.
#[derive(Clone)]
pub(super) struct Node {
    pub ty: JavaType,
    pub make: Make,
    pub text: Vec<u16>,
    pub operands: Vec<SlotId>,
    pub steps: Vec<Step>,
}

/// The arguments of a call, and the state before it.
#[derive(Clone, Default)]
pub(super) struct Input {
    pub slots: Vec<Slot>,
    pub nodes: Vec<Node>,
    /// The receiver, if any, comes first.
    pub arguments: Vec<SlotId>,
    /// The stores to static fields, and the calls of static methods.
    pub statics: Vec<Step>,
    /// The class of most values whose type leaves it open, so that they can be compared.
    pub element: Name,
    /// The characters that its strings mostly have, so that they often match.
    pub alphabet: Vec<u16>,
}

/// The copy of each node that has been copied.
type Copies = FxHashMap<NodeId, NodeId>;

impl Input {
    pub fn add_slot(&mut self, slot: Slot) -> SlotId {
        self.slots.push(slot);
        self.slots.len() - 1
    }

    pub fn add_node(&mut self, ty: JavaType, make: Make) -> NodeId {
        self.nodes.push(Node {
            ty,
            make,
            text: Vec::new(),
            operands: Vec::new(),
            steps: Vec::new(),
        });
        self.nodes.len() - 1
    }

    /// Whether the slot that holds the node may hold no other.
    pub fn is_fixed(&self, node: NodeId) -> bool {
        let mut slots = self.slots.iter();
        slots.any(|slot| slot.value == Value::Node(node) && slot.freedom == Freedom::Fixed)
    }

    /// A copy without the slots and nodes that nothing leads to.
    pub fn compacted(&self) -> Input {
        let mut copy = Input {
            element: self.element,
            alphabet: self.alphabet.clone(),
            ..Input::default()
        };
        let mut copies = Copies::default();
        copy.arguments = copy.copy_slots(self, &self.arguments, &mut copies);
        copy.statics = copy.copy_steps(self, &self.statics, &mut copies);
        copy
    }

    /// An equal value that shares no object with `value`.
    pub fn twin_of(&mut self, value: Value) -> Value {
        self.copy_value(&self.clone(), value, &mut Copies::default())
    }

    fn copy_value(&mut self, from: &Input, value: Value, copies: &mut Copies) -> Value {
        let Value::Node(original) = value else {
            return value;
        };
        if let Some(&copy) = copies.get(&original) {
            return Value::Node(copy);
        }
        let node = &from.nodes[original];
        let copy = self.add_node(node.ty.clone(), node.make);
        copies.insert(original, copy);
        self.nodes[copy].text = node.text.clone();
        self.nodes[copy].operands = self.copy_slots(from, &node.operands, copies);
        self.nodes[copy].steps = self.copy_steps(from, &node.steps, copies);
        Value::Node(copy)
    }

    fn copy_slots(&mut self, from: &Input, slots: &[SlotId], copies: &mut Copies) -> Vec<SlotId> {
        let copy = |&slot: &SlotId| {
            let original = from.slots[slot].clone();
            let value = self.copy_value(from, original.value, copies);
            self.add_slot(Slot { value, ..original })
        };
        slots.iter().map(copy).collect()
    }

    fn copy_steps(&mut self, from: &Input, steps: &[Step], copies: &mut Copies) -> Vec<Step> {
        let copy = |step: &Step| Step {
            action: step.action,
            operands: self.copy_slots(from, &step.operands, copies),
        };
        steps.iter().map(copy).collect()
    }
}
