//! An input as a list of statements, which both a sandbox and a Java program run.

use super::input::{Action, Input, Make, NodeId, SlotId, Step, Value};
use pegjava_classfile::{Constant, Member, Name};
use pegjava_peg::Const;

#[derive(Clone)]
pub(super) enum Operand {
    /// A number or `null`, with the descriptor of its place.
    Const(Const, Name),
    /// The box of a number, with the descriptor of that.
    Boxed(Const, Name),
    /// A string that is no other.
    Text(Vec<u16>),
    /// What an earlier statement has made, which a witness calls `o[n]`.
    Object(usize),
}

pub(super) enum Operation {
    /// Yields a string or box that is used more than once.
    Share(Operand),
    Array(Name, Vec<Operand>),
    Allocate(Name),
    /// Calls a constructor or a static method.
    Create(Member, Vec<Operand>),
    /// Calls a method of the first operand.
    Call(Member, Vec<Operand>),
    Read(Member),
    Constant(Constant),
    Stub(Name),
    /// Writes a field of an object, or else a static one.
    Set(Member, Option<usize>, Operand),
    /// Adds an answer to a method of a stub.
    Return(Member, usize, Operand),
    Throw(Member, usize, Operand),
}

/// The part of an input that a statement comes from.
#[derive(Clone, Copy)]
pub(super) enum Part {
    Node(NodeId),
    /// A step of a node, or else one of the static state, by its position.
    Step(Option<NodeId>, usize),
}

pub(super) struct Statement {
    pub operation: Operation,
    /// It yields the next object if this is a node.
    pub part: Part,
}

#[derive(Default)]
pub(super) struct Script {
    pub statements: Vec<Statement>,
    /// The receiver, if any, comes first.
    pub arguments: Vec<Operand>,
    pub objects: usize,
}

#[derive(Clone, Copy)]
enum Progress {
    NotBegun,
    Begun,
    Made(usize),
}

struct Writer<'i> {
    input: &'i Input,
    script: Script,
    progress: Vec<Progress>,
    /// How many slots hold each node.
    uses: Vec<usize>,
}

impl Script {
    pub fn has_stub(&self) -> bool {
        let mut statements = self.statements.iter();
        statements.any(|it| matches!(it.operation, Operation::Stub(_)))
    }

    /// `None` if an object is needed to make itself. The input must be compacted.
    pub fn of(input: &Input) -> Option<Script> {
        let mut writer = Writer {
            input,
            script: Script::default(),
            progress: vec![Progress::NotBegun; input.nodes.len()],
            uses: vec![0; input.nodes.len()],
        };
        for slot in &input.slots {
            if let Value::Node(node) = slot.value {
                writer.uses[node] += 1;
            }
        }
        writer.script.arguments = writer.operands(&input.arguments)?;
        writer.steps(None, &input.statics)?;
        Some(writer.script)
    }
}

impl Writer<'_> {
    fn operands(&mut self, slots: &[SlotId]) -> Option<Vec<Operand>> {
        let operand = |&slot: &SlotId| {
            let slot = &self.input.slots[slot];
            match slot.value {
                Value::Const(value) => Some(Operand::Const(value, slot.ty.descriptor)),
                Value::Node(node) => self.object(node),
            }
        };
        slots.iter().map(operand).collect()
    }

    fn object(&mut self, id: NodeId) -> Option<Operand> {
        match self.progress[id] {
            Progress::Made(number) => return Some(Operand::Object(number)),
            Progress::Begun => return None,
            Progress::NotBegun => self.progress[id] = Progress::Begun,
        }
        let node = &self.input.nodes[id];
        let class = node.ty.class()?;
        let operands = self.operands(&node.operands)?;
        let operation = match (node.make, &operands[..]) {
            (Make::Text, _) => Operation::Share(Operand::Text(node.text.clone())),
            (Make::Boxed, &[Operand::Const(value, ty)]) => {
                Operation::Share(Operand::Boxed(value, ty))
            }
            (Make::Boxed, _) => return None,
            (Make::Array, _) => Operation::Array(class, operands),
            (Make::Allocate, _) => Operation::Allocate(class),
            (Make::Create(method), _) => Operation::Create(method, operands),
            (Make::Derive(method), _) => Operation::Call(method, operands),
            (Make::Read(field), _) => Operation::Read(field),
            (Make::Constant(constant), _) => Operation::Constant(constant),
            (Make::Stub, _) => Operation::Stub(class),
        };
        let operation = match operation {
            Operation::Share(value) if self.uses[id] == 1 => return Some(value),
            other => other,
        };
        let number = self.script.objects;
        self.script.objects += 1;
        self.progress[id] = Progress::Made(number);
        let part = Part::Node(id);
        self.script.statements.push(Statement { operation, part });
        self.steps(Some((id, number)), &node.steps)?;
        Some(Operand::Object(number))
    }

    /// `holder` is the node that has the steps, and the number of its object.
    fn steps(&mut self, holder: Option<(NodeId, usize)>, steps: &[Step]) -> Option<()> {
        let (node, number) = holder.unzip();
        for (position, step) in steps.iter().enumerate() {
            let mut operands = self.operands(&step.operands)?;
            let operation = match step.action {
                Action::Set(field) => Operation::Set(field, number, operands.pop()?),
                Action::Call(method) => match number {
                    Some(receiver) => {
                        operands.insert(0, Operand::Object(receiver));
                        Operation::Call(method, operands)
                    }
                    None => Operation::Create(method, operands),
                },
                Action::Return(method) => {
                    let nothing = Operand::Const(Const::Null, "V".into());
                    Operation::Return(method, number?, operands.pop().unwrap_or(nothing))
                }
                Action::Throw(method) => Operation::Throw(method, number?, operands.pop()?),
            };
            let part = Part::Step(node, position);
            self.script.statements.push(Statement { operation, part });
        }
        Some(())
    }
}
