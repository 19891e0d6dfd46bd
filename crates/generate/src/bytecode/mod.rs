//! Generates verifiable bytecode that javac would never write.
//!
//! It first invents a frame for each block. Any block may then jump to any other, after code that
//! brings the stack and the locals into that block's shape. Backward jumps and handlers use up
//! fuel, so every method ends.

mod class;
mod control;
mod steps;
mod support;
mod values;
mod writer;

pub(crate) use class::class;

use crate::choices::{Chooser, Chooses};
use pegjava_classfile::{Body, Constant, Frame, Insn, Name, Signature, Type};
use support::{NODE, OBJECT, PARAMETERS, STORED, THROWABLE};
use writer::{Label, Writer, set_local};

const VERSIONS: [u16; 7] = [61, 61, 52, 50, 49, 49, 45];
const FIRST_VERSION_WITH_FRAMES: u16 = 50;
/// Slots below this hold the parameters at first, and anything later.
const COMMON_SLOTS: usize = 20;
const FUEL_SLOT: usize = COMMON_SLOTS + 1;
const FUEL: i32 = 9;
const MOST_SUBROUTINES: usize = 2;
/// From here on an instruction needs `wide`. A long in the slot before straddles the limit.
const FIRST_WIDE_SLOT: usize = 256;

/// A static method that takes the arguments of `World`.
#[derive(Debug, Clone)]
pub struct BytecodeMethod {
    pub version: u16,
    /// The descriptor of its result.
    pub result: &'static str,
    pub body: Body,
}

impl BytecodeMethod {
    fn descriptor(&self) -> String {
        format!("({PARAMETERS}){}", self.result)
    }
}

struct Generator<'a> {
    chooser: &'a mut Chooser,
    code: Writer,
    version: u16,
    result: &'static str,
    /// The slots that any value may be stored in.
    slots: Vec<usize>,
    blocks: Vec<Label>,
    /// The number of blocks that have been placed. A jump to one of them goes backwards.
    placed: usize,
    /// Those that may be called from here, each with the frame that it returns with.
    subroutines: Vec<(Label, Frame)>,
    /// Each subroutine is called only by the one before it.
    nests_subroutines: bool,
    is_in_subroutine: bool,
    nesting: usize,
}

impl Chooses for Generator<'_> {
    fn chooser(&mut self) -> &mut Chooser {
        self.chooser
    }
}

pub(crate) fn method(chooser: &mut Chooser) -> BytecodeMethod {
    let (version, result) = (chooser.pick(&VERSIONS), chooser.pick(&STORED).1);
    let mut slots: Vec<_> = (0..COMMON_SLOTS)
        .chain([0, 1, 0, 1, 16, 17, 18, 16, 17, 18])
        .collect();
    let mut locals = vec![Type::Top; FUEL_SLOT + 1 + MOST_SUBROUTINES];
    if chooser.one_in(12) {
        slots.extend((FIRST_WIDE_SLOT - 1..FIRST_WIDE_SLOT + 2).cycle().take(12));
        locals.resize(FIRST_WIDE_SLOT + 3, Type::Top);
    }
    let signature =
        Signature::of(Name::from(&format!("({PARAMETERS})V"))).expect("a valid descriptor");
    signature.parameters.iter().fold(0, |slot, &ty| {
        locals[slot] = ty;
        slot + ty.width()
    });
    let mut code = Writer::default();
    (code.state.locals, code.line) = (locals, 1);
    code.typed(Insn::Const(Constant::Int(FUEL)), 0);
    code.store(FUEL_SLOT);
    let (blocks, subroutines) = (Vec::new(), Vec::new());
    let nests_subroutines = chooser.one_in(2);
    let mut generator = Generator {
        chooser,
        code,
        version,
        result,
        slots,
        blocks,
        placed: 0,
        subroutines,
        nests_subroutines,
        is_in_subroutine: false,
        nesting: 0,
    };
    generator.whole_method();
    BytecodeMethod {
        version,
        result,
        body: generator.code.finish(version >= FIRST_VERSION_WITH_FRAMES),
    }
}

impl Generator<'_> {
    fn whole_method(&mut self) {
        let common = self.part(|this| this.varied(&this.code.state.clone()));
        self.blocks = self.list(6, |this| {
            let mut frame = if this.chooser.one_in(2) {
                this.varied(&common)
            } else {
                common.clone()
            };
            if this.chooser.one_in(4) {
                frame.stack = vec![Type::object(THROWABLE)];
            }
            this.code.label(frame)
        });
        self.subroutines = self.part(|this| {
            let has_subroutines =
                this.version < FIRST_VERSION_WITH_FRAMES && this.chooser.one_in(2);
            let most = if has_subroutines {
                MOST_SUBROUTINES
            } else {
                return Vec::new();
            };
            this.list(most, |this| {
                (
                    this.code.label(common.clone()),
                    this.part(|this| this.varied(&common)),
                )
            })
        });
        self.part(|this| {
            this.part(Self::block);
            while let Some(&label) = this.blocks.get(this.placed) {
                this.place(label);
                this.placed += 1;
                this.part(Self::block);
            }
        });
        self.part(Self::handlers);
        self.part(Self::subroutine_bodies);
    }

    fn any_type(&mut self) -> Type {
        let objects = [NODE, NODE, "Leaf", "[I", OBJECT].map(Type::object);
        let primitives = [
            Type::Int,
            Type::Int,
            Type::Int,
            Type::Int,
            Type::Int,
            Type::Long,
            Type::Long,
            Type::Float,
            Type::Double,
        ];
        self.chooser.pick(&[&primitives[..], &objects].concat())
    }

    /// `frame` with some locals of other types, and perhaps another stack.
    fn varied(&mut self, frame: &Frame) -> Frame {
        let mut frame = frame.clone();
        self.list(3, |this| {
            let slot = this.chooser.pick(&this.slots);
            let ty = if this.chooser.one_in(4) {
                Type::Top
            } else {
                this.any_type()
            };
            set_local(&mut frame.locals, slot, ty);
        });
        frame.stack.truncate(self.chooser.below(4));
        frame
            .stack
            .extend((0..self.chooser.weighted(&[3, 2, 1])).map(|_| self.any_type()));
        frame
    }
}
