//! Puts a trial into words.

use pegjava_llvm_ir::{Flags, Instruction, Type};

use crate::Witness;
use crate::machine::{EventKind, Mismatch};
use crate::operation::float::Arithmetic;
use crate::value::{Scalar, State, Value, mask, signed};
use crate::world::{ObjectId, Origin, Side, Source, World};

/// The most lines in a list.
const MAX_LINES: usize = 40;

pub(super) struct Report<'w, 'a> {
    world: &'w World<'a>,
}

impl<'w, 'a> Report<'w, 'a> {
    pub fn new(world: &'w World<'a>) -> Self {
        Self { world }
    }

    pub fn witness(&self, arguments: &[Value], before: String, after: String) -> Witness {
        let function = self.world.pair.functions[0];
        let parameters = function
            .body
            .iter()
            .flat_map(|it| &it.values)
            .zip(arguments);
        let argument = |(parameter, value): (&pegjava_llvm_ir::Value, _)| {
            format!(
                "{} %{} = {}",
                parameter.ty,
                parameter.name,
                self.value(parameter.ty, value)
            )
        };
        Witness {
            arguments: parameters.map(argument).collect(),
            memory: shorten(self.objects(arguments).chain(self.contents()).collect()),
            answers: shorten(self.answers().collect()),
            before,
            after,
        }
    }

    pub fn returns(&self, result: Option<&Value>) -> String {
        let ty = self.world.pair.functions[0].signature.result;
        result.map_or("returns".into(), |it| {
            format!("returns {}", self.value(ty, it))
        })
    }

    pub fn leaves(&self, mismatch: &Mismatch, value: Scalar) -> String {
        let value = self.scalar(mismatch.ty, value);
        format!(
            "leaves {} {value} at {}",
            mismatch.ty,
            self.pointer(mismatch.place)
        )
    }

    pub fn undefined(&self, at: Option<&Instruction>, reason: &str) -> String {
        match at {
            Some(it) => format!(
                "is undefined at `{}`: {reason}",
                self.world.pair.modules[1].text(it.span)
            ),
            None => format!("is undefined on entry: {reason}"),
        }
    }

    pub fn event_text(&self, index: usize) -> &str {
        self.world.pair.modules[0].text(self.world.events[index].text)
    }

    /// The objects of the input, in the order in which they appeared.
    fn inputs(&self) -> Vec<ObjectId> {
        let mut objects = Vec::new();
        for object in self.world.draws.iter().map(|it| it.value.object()) {
            let origin = self.world.objects.origin(object);
            if matches!(origin, Origin::Input(_) | Origin::Neighbour(_))
                && !objects.contains(&object)
            {
                objects.push(object);
            }
        }
        objects
    }

    fn objects(&self, arguments: &[Value]) -> impl Iterator<Item = String> {
        let exclusive = arguments
            .iter()
            .flat_map(Value::scalars)
            .map(Scalar::object);
        let exclusive =
            exclusive.filter(|&it| matches!(self.world.objects.origin(it), Origin::Exclusive(_)));
        exclusive.chain(self.inputs()).filter_map(|object| {
            let name = self.name(object);
            if let Origin::Neighbour(end) = self.world.objects.origin(object) {
                let above = Scalar::pointer(self.world.objects.at(end), end);
                return Some(format!(
                    "{name} is another object, which ends at {}",
                    self.pointer(above)
                ));
            }
            let extent = self.world.extents.get(&object)?;
            if extent.open {
                return Some(format!("{name} is a large object"));
            }
            let offset = |address: u64| address.wrapping_sub(object.base()) as i64;
            let is_writable =
                extent.written || self.world.events.iter().any(|it| it.overwrites(object));
            let kind = if is_writable {
                "a writable"
            } else {
                "a read-only"
            };
            let size = extent.addresses.end - extent.addresses.start;
            Some(format!(
                "{name} is {kind} object of {size} bytes from offset {}",
                offset(extent.addresses.start)
            ))
        })
    }

    fn contents(&self) -> impl Iterator<Item = String> {
        self.world.draws.iter().filter_map(|draw| {
            let Source::Memory(cell) = draw.source else {
                return None;
            };
            let place = self.pointer(Scalar::pointer(cell.object, cell.address));
            let line = format!(
                "{place} holds {} {}",
                draw.ty,
                self.scalar(draw.ty, draw.value)
            );
            Some(match cell.epoch {
                0 => line,
                event => format!("{line} after call {event}"),
            })
        })
    }

    fn answers(&self) -> impl Iterator<Item = String> {
        self.world
            .events
            .iter()
            .zip(1..)
            .filter_map(|(event, number)| {
                let EventKind::Call(signature) = event.kind else {
                    return None;
                };
                let callee = self.value(Type::pointer(0), &event.operands[0]);
                let outcome = match signature.result {
                    _ if event.halts => "does not return".into(),
                    ty if ty.is_void() => "returns".into(),
                    ty => format!("returns {}", self.value(ty, &event.answer)),
                };
                Some(format!("call {number}, of {callee}, {outcome}"))
            })
    }

    fn value(&self, ty: Type, value: &Value) -> String {
        let Value::Members(members) = value else {
            return value
                .scalar()
                .map(|it| self.scalar(ty, it))
                .unwrap_or_default();
        };
        let member = |(value, index)| self.value(ty.member(index).unwrap_or(ty), value);
        let list = members
            .iter()
            .zip(0..)
            .map(member)
            .collect::<Vec<_>>()
            .join(", ");
        if ty.is_vector() {
            format!("<{list}>")
        } else {
            format!("{{{list}}}")
        }
    }

    fn scalar(&self, ty: Type, scalar: Scalar) -> String {
        let format = Arithmetic::new(ty, Flags::empty(), Side::Before);
        if let Some(number) = format.ok().and_then(|it| it.decode(scalar)) {
            if number.is_nan() && scalar.is_known() {
                return format!("NaN with the bits {:#x}", scalar.bits);
            }
            return format!("{number:?}");
        }
        match ty.int_bits() {
            _ if scalar.is_poison() => "poison".into(),
            Some(bits) if scalar.state == State::Undef && scalar.unknown != mask(bits) => {
                let known = scalar.bits & !scalar.unknown;
                format!("{known:#x} with undef in the bits {:#x}", scalar.unknown)
            }
            _ if scalar.state == State::Undef => "undef".into(),
            _ if !scalar.is_known() => "an unspecified value".into(),
            Some(1) => (scalar.bits == 1).to_string(),
            Some(bits) => signed(scalar.bits, bits).to_string(),
            None if ty.is_pointer() => self.pointer(scalar),
            None => format!("{:#x}", scalar.bits),
        }
    }

    fn pointer(&self, pointer: Scalar) -> String {
        let object = pointer.object();
        let start = match self.world.objects.origin(object) {
            Origin::Nothing if pointer.bits == 0 => return "null".into(),
            Origin::Nothing => return format!("the address {:#x}", pointer.bits),
            Origin::Neighbour(end) => end,
            _ => self
                .world
                .locals
                .get(&object)
                .map_or(object.base(), |it| it.start),
        };
        match pointer.address().wrapping_sub(start) as i64 {
            0 => self.name(object),
            offset => format!("{}{offset:+}", self.name(object)),
        }
    }

    fn name(&self, object: ObjectId) -> String {
        match self.world.objects.origin(object) {
            Origin::Global(name) => format!("@{name}"),
            Origin::Label(function, label) => format!("blockaddress(@{function}, %{label})"),
            Origin::Local(_, number) => format!("alloca{number}"),
            Origin::Allocated(event) => format!("fresh{}", event + 1),
            Origin::Exclusive(index) => format!("argument{}", index + 1),
            _ => format!(
                "object{}",
                self.inputs().iter().take_while(|&&it| it != object).count() + 1
            ),
        }
    }
}

fn shorten(mut lines: Vec<String>) -> Vec<String> {
    if lines.len() > MAX_LINES {
        let more = lines.len() - MAX_LINES;
        lines.truncate(MAX_LINES);
        lines.push(format!("and {more} more"));
    }
    lines
}
