//! Code that pushes a value of a given type.

use super::generator::Generator;
use super::support::{NODE, OBJECT, STORED, THROWABLE, is_assignable, member, type_of};
use crate::choices::Chooses;
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Constant, Insn, Type};

const INTS: [i32; 18] = [
    0,
    1,
    -1,
    0,
    1,
    2,
    3,
    7,
    31,
    32,
    127,
    128,
    -129,
    255,
    256,
    65535,
    i32::MAX,
    i32::MIN,
];
const LONGS: [i64; 9] = [0, 1, -1, 2, 64, 0xffff_ffff, 1 << 31, i64::MAX, i64::MIN];
const DOUBLES: [f64; 9] = [0.0, 1.0, -0.0, 2.0, -1.0, 0.1, 3e9, f64::NAN, f64::INFINITY];
const INT_ARRAY_CODE: u8 = 10;

impl Generator<'_> {
    pub(super) fn slots_holding(&self, ty: Type) -> Vec<usize> {
        self.slots
            .iter()
            .copied()
            .filter(|&slot| is_assignable(self.code.state.locals[slot], ty))
            .collect()
    }

    pub(super) fn push(&mut self, ty: Type) {
        self.part(|this| {
            let slots = this.slots_holding(ty);
            let is_primitive = !matches!(ty, Type::Object(_));
            let weights = [
                if is_primitive { 8 } else { 1 },
                if slots.is_empty() { 0 } else { 16 },
                4,
            ];
            match this.chooser.weighted(&weights) {
                0 => this.push_constant(ty),
                1 => this.code.load(this.chooser.pick(&slots)),
                _ => this.push_from_heap(ty),
            }
        });
    }

    fn push_two(&mut self, ty: Type) {
        self.push(ty);
        self.push(ty);
    }

    /// Uses the value on top of the stack if it will do.
    pub(super) fn have(&mut self, ty: Type) {
        if !self
            .code
            .state
            .stack
            .last()
            .is_some_and(|&top| is_assignable(top, ty))
        {
            self.push(ty);
        }
    }

    pub(super) fn push_constant(&mut self, ty: Type) {
        let constant = match ty {
            Type::Int => Constant::Int(self.chooser.pick(&INTS)),
            Type::Long => Constant::Long(self.chooser.pick(&LONGS)),
            Type::Float => Constant::Float((self.chooser.pick(&DOUBLES) as f32).to_bits()),
            Type::Double => Constant::Double(self.chooser.pick(&DOUBLES).to_bits()),
            _ => Constant::Null,
        };
        self.code.typed(Insn::Const(constant), 0);
    }

    fn push_from_heap(&mut self, ty: Type) {
        let (name, descriptor) = match ty {
            Type::Object(class) if class == THROWABLE => {
                self.allocate("Fault");
                self.code
                    .plain(DUP, 0, self.code.state.stack.last().copied());
                self.code.emit(
                    Insn::Invoke(INVOKESPECIAL, member("Fault", "<init>", "()V")),
                    2,
                    Some(Type::object("Fault")),
                );
                return;
            }
            Type::Object(class) if class == "[I" && self.chooser.one_in(3) => {
                self.code.typed(Insn::Const(Constant::Int(4)), 0);
                return self.code.typed(Insn::NewPrimitiveArray(INT_ARRAY_CODE), 1);
            }
            Type::Object(class) if class == "[I" => ("intArray".into(), "[I"),
            Type::Object(class) if class == "Leaf" => ("leaf".into(), "LLeaf;"),
            _ => {
                let fitting: Vec<_> = STORED
                    .into_iter()
                    .filter(|(_, descriptor, _)| is_assignable(type_of(descriptor), ty))
                    .collect();
                let (prefix, descriptor, _) = self.chooser.pick(&fitting);
                (format!("{prefix}Static"), descriptor)
            }
        };
        self.code.typed(
            Insn::Field(GETSTATIC, member("World", &name, descriptor)),
            0,
        );
    }

    pub(super) fn allocate(&mut self, class: &str) {
        self.code.emit(
            Insn::Typed(NEW, class.into()),
            0,
            Some(Type::Uninitialized(self.code.position())),
        );
    }

    /// Pushes operands and returns a branch on them.
    pub(super) fn condition(&mut self) -> (u8, usize) {
        let relation = self.chooser.below(6) as u8;
        match self.chooser.weighted(&[5, 4, 1, 1, 2]) {
            0 => self.push(Type::Int),
            1 => {
                self.push_two(Type::Int);
                return (IF_ICMPEQ + relation, 2);
            }
            2 => {
                self.push(Type::object(OBJECT));
                return (IFNULL + relation % 2, 1);
            }
            3 => {
                self.push_two(Type::object(NODE));
                return (IF_ACMPEQ + relation % 2, 2);
            }
            _ => {
                let opcode = LCMP + self.chooser.below(5) as u8;
                let (kind, ..) = arithmetic_kinds(opcode).expect("a comparison");
                self.push_two(Type::of_kind(kind));
                self.code.plain(opcode, 2, Some(Type::Int));
            }
        }
        (IFEQ + relation, 1)
    }
}
