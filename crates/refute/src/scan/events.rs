//! Reads the stores and calls of a method from its bytecode.
//!
//! Values are followed through straight-line code only. The stack here is the top of the real one,
//! and is emptied wherever paths meet or an instruction is not understood.

use pegjava_classfile::opcode::*;
use pegjava_classfile::{Body, Insn, Member, Name, Signature, access, shuffle};
use pegjava_lift::operator_of;
use pegjava_peg::Arith;
use pegjava_sandbox::{Classes, is_reference};
use rustc_hash::{FxHashMap, FxHashSet};

/// Where a chain of fields starts.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Root {
    Static,
    /// The parameter in this slot.
    Parameter(u16),
}

/// A field of the root, or of an object that final fields lead to.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Place {
    pub root: Root,
    /// The last of those final fields.
    via: Option<Member>,
    pub field: Member,
    pub is_final: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Value {
    Other,
    /// The parameter in this slot.
    Parameter(u16),
    Content(Place),
    /// The content plus or minus something else.
    Stepped(Place),
    /// Some other value that changes whenever the content does.
    Derived(Place),
}

impl Value {
    fn source(self) -> Option<Place> {
        match self {
            Value::Content(place) | Value::Stepped(place) | Value::Derived(place) => Some(place),
            Value::Other | Value::Parameter(_) => None,
        }
    }
}

pub(super) enum Event {
    /// `f = f + k`, or `f = f - k`.
    Step(Place),
    /// A parameter is stored.
    Assignment(Place),
    /// `arguments` has an entry for each slot of the callee's parameters.
    Call {
        opcode: u8,
        callee: Member,
        arguments: Vec<Value>,
    },
}

#[derive(Default)]
pub(super) struct Events {
    /// The events, each with the index of its instruction.
    pub indexed: Vec<(u32, Event)>,
    /// The fields whose content shows in the result.
    pub returned: FxHashSet<Member>,
}

#[derive(Clone, Copy)]
struct Operand {
    value: Value,
    width: usize,
}

struct Reader<'r, 'a> {
    classes: &'r mut Classes<'a>,
    /// The slots that some instruction stores to. Any other still holds its parameter.
    assigned: FxHashSet<u16>,
    locals: FxHashMap<u16, Value>,
    stack: Vec<Operand>,
    returned: FxHashSet<Member>,
}

pub(super) fn events_of(body: &Body, classes: &mut Classes) -> Events {
    let assigned_slot = |insn: &Insn| match *insn {
        Insn::Store(_, slot) | Insn::Increment(slot, _) => Some(slot),
        _ => None,
    };
    let handlers = body.handlers.iter().map(|handler| handler.target);
    let joins: FxHashSet<u32> = body
        .insns
        .iter()
        .flat_map(Insn::targets)
        .chain(handlers)
        .collect();
    let mut reader = Reader {
        classes,
        assigned: body.insns.iter().filter_map(assigned_slot).collect(),
        locals: FxHashMap::default(),
        stack: Vec::new(),
        returned: FxHashSet::default(),
    };
    let mut indexed = Vec::new();
    for (index, insn) in (0..).zip(&body.insns) {
        if joins.contains(&index) {
            reader.stack.clear();
            reader.locals.clear();
        }
        indexed.extend(reader.read(insn).map(|event| (index, event)));
    }
    Events {
        indexed,
        returned: reader.returned,
    }
}

/// Whether a method of the JDK changes its receiver again in each call.
pub(super) fn steps_receiver(method: &Member) -> bool {
    let name = method.name.as_str();
    match method.class.as_str() {
        "java/util/concurrent/atomic/AtomicInteger" | "java/util/concurrent/atomic/AtomicLong" => {
            name.contains("crement") || name == "addAndGet" || name == "getAndAdd"
        }
        "java/util/concurrent/atomic/LongAdder" => name.contains("crement") || name == "add",
        "java/util/List" | "java/util/ArrayList" | "java/util/LinkedList" => name == "add",
        _ => false,
    }
}

impl Reader<'_, '_> {
    fn pop(&mut self) -> Value {
        self.stack
            .pop()
            .map_or(Value::Other, |operand| operand.value)
    }

    fn push(&mut self, value: Value, width: usize) {
        self.stack.push(Operand { value, width });
    }

    fn push_result(&mut self, value: Value, insn: &Insn) {
        if let Ok(Some(result)) = insn.declared_result() {
            self.push(value, result.width());
        }
    }

    fn read(&mut self, insn: &Insn) -> Option<Event> {
        match *insn {
            Insn::Const(_) | Insn::Typed(NEW, _) => self.push_result(Value::Other, insn),
            Insn::Typed(CHECKCAST, _) => {}
            Insn::Load(kind, slot) if !self.assigned.contains(&slot) => {
                self.push(Value::Parameter(slot), kind.width())
            }
            Insn::Load(kind, slot) => self.push(
                self.locals.get(&slot).copied().unwrap_or(Value::Other),
                kind.width(),
            ),
            Insn::Store(_, slot) => {
                let value = self.pop();
                // Through a copy of a reference, later code could undo a change without naming the
                // field.
                let is_number = value
                    .source()
                    .is_some_and(|place| !is_reference(&place.field.descriptor));
                self.locals
                    .insert(slot, if is_number { value } else { Value::Other });
            }
            Insn::Increment(slot, _) => _ = self.locals.remove(&slot),
            Insn::Field(opcode @ (GETFIELD | GETSTATIC), field) => {
                let place = self.pop_place(&field, opcode == GETSTATIC);
                self.push_result(place.map_or(Value::Other, Value::Content), insn);
            }
            Insn::Field(opcode, field) => {
                let value = self.pop();
                let place = self.pop_place(&field, opcode == PUTSTATIC)?;
                return match value {
                    Value::Stepped(source) if source == place => Some(Event::Step(place)),
                    Value::Parameter(_) => Some(Event::Assignment(place)),
                    _ => None,
                };
            }
            Insn::Invoke(opcode, callee) => {
                let arguments = self.pop_arguments(callee.descriptor, opcode != INVOKESTATIC);
                let result = match arguments.first() {
                    Some(&Value::Content(place))
                        if steps_receiver(&callee) && !callee.descriptor.ends_with('Z') =>
                    {
                        Value::Derived(place)
                    }
                    _ => Value::Other,
                };
                self.push_result(result, insn);
                return Some(Event::Call {
                    opcode,
                    callee,
                    arguments,
                });
            }
            Insn::InvokeDynamic(site) => {
                self.pop_arguments(site.descriptor, false);
                self.push_result(Value::Other, insn);
            }
            Insn::Plain(IRETURN..=ARETURN) => {
                let source = self.pop().source();
                self.returned.extend(source.map(|place| place.field));
            }
            Insn::Plain(opcode) => self.read_plain(opcode),
            _ => self.stack.clear(),
        }
        None
    }

    fn read_plain(&mut self, opcode: u8) {
        if let Some((_, second, result)) = arithmetic_kinds(opcode) {
            let right = if second.is_some() {
                self.pop()
            } else {
                Value::Other
            };
            let left = self.pop();
            let value = operator_of(opcode).map_or(Value::Other, |(operator, _)| {
                combined(operator, left, right)
            });
            self.push(value, result.width());
        } else if !matches!(opcode, POP..=SWAP)
            || shuffle(opcode, &mut self.stack, |it| it.width).is_none()
        {
            self.stack.clear();
        }
    }

    fn pop_place(&mut self, named: &Member, is_static: bool) -> Option<Place> {
        let holder = if is_static { None } else { Some(self.pop()) };
        let (root, via) = match holder {
            None => (Root::Static, None),
            Some(Value::Parameter(slot)) => (Root::Parameter(slot), None),
            Some(Value::Content(outer)) if outer.is_final => (outer.root, Some(outer.field)),
            Some(_) => return None,
        };
        let field = self.classes.field(named)?;
        Some(Place {
            root,
            via,
            field: field.member,
            is_final: field.has(access::FINAL),
        })
    }

    fn pop_arguments(&mut self, descriptor: Name, has_receiver: bool) -> Vec<Value> {
        let mut slots = Vec::new();
        let Ok(signature) = Signature::of(descriptor) else {
            self.stack.clear();
            return slots;
        };
        for parameter in signature.parameters.iter().rev() {
            slots.extend(std::iter::repeat_n(self.pop(), parameter.width()));
        }
        if has_receiver {
            slots.push(self.pop());
        }
        slots.reverse();
        slots
    }
}

fn combined(operator: Arith, left: Value, right: Value) -> Value {
    if left.source() == right.source() {
        return Value::Other;
    }
    match (operator, left, right) {
        (Arith::Add | Arith::Sub, Value::Content(place), _)
        | (Arith::Add, _, Value::Content(place)) => Value::Stepped(place),
        (Arith::ToByte | Arith::ToChar | Arith::ToShort, Value::Stepped(_), _) => left,
        (Arith::Add | Arith::Sub | Arith::Xor | Arith::Neg | Arith::Convert(_), ..) => left
            .source()
            .or(right.source())
            .map_or(Value::Other, Value::Derived),
        _ => Value::Other,
    }
}
