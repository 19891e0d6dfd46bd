//! The state of the bytecode generator, and the plan of a method: its frames, blocks and
//! subroutines.

use super::support::{NODE, OBJECT, PARAMETERS, STORED, THROWABLE};
use super::writer::{Label, Writer, set_local};
use crate::choices::{Chooser, Chooses};
use pegjava_classfile::{Body, Constant, Frame, Insn, Name, Signature, Type};

const VERSIONS: [u16; 7] = [61, 61, 52, 50, 49, 49, 45];
pub(super) const FIRST_VERSION_WITH_FRAMES: u16 = 50;
/// Slots below this hold the parameters at first, and anything later.
const COMMON_SLOTS: usize = 20;
pub(super) const FUEL_SLOT: usize = COMMON_SLOTS + 1;
const FUEL: i32 = 9;
const MOST_SUBROUTINES: usize = 2;
/// From here on an instruction needs `wide`. A long in the slot before straddles the limit.
const FIRST_WIDE_SLOT: usize = 256;

/// A static method that takes the arguments of `World`.
#[derive(Debug, Clone)]
pub struct BytecodeMethod {
    /// The major version of the class file that the method must be put in.
    pub version: u16,
    /// The descriptor of its result.
    pub result: &'static str,
    /// Its instructions, handlers and frames.
    pub body: Body,
}

impl BytecodeMethod {
    pub(super) fn descriptor(&self) -> String {
        format!("({PARAMETERS}){}", self.result)
    }
}

pub(super) struct Generator<'a> {
    pub chooser: &'a mut Chooser,
    pub code: Writer,
    pub version: u16,
    pub result: &'static str,
    /// The slots that any value may be stored in.
    pub slots: Vec<usize>,
    pub blocks: Vec<Label>,
    /// The number of blocks that have been placed. A jump to one of them goes backwards.
    pub placed: usize,
    /// The subroutines that may be called from here, each with the frame that it returns with.
    pub subroutines: Vec<(Label, Frame)>,
    /// Whether each subroutine is called only by the one before it.
    pub nests_subroutines: bool,
    pub is_in_subroutine: bool,
    pub nesting: usize,
}

impl Chooses for Generator<'_> {
    fn chooser(&mut self) -> &mut Chooser {
        self.chooser
    }
}

pub(crate) fn method(chooser: &mut Chooser) -> BytecodeMethod {
    let version = chooser.pick(&VERSIONS);
    let (_, result, _) = chooser.pick(&STORED);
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
    let mut slot = 0;
    for &ty in signature.parameters.iter() {
        locals[slot] = ty;
        slot += ty.width();
    }
    let mut code = Writer::default();
    code.state.locals = locals;
    code.line = 1;
    code.typed(Insn::Const(Constant::Int(FUEL)), 0);
    code.store(FUEL_SLOT);

    let nests_subroutines = chooser.one_in(2);
    let mut generator = Generator {
        chooser,
        code,
        version,
        result,
        slots,
        blocks: Vec::new(),
        placed: 0,
        subroutines: Vec::new(),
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
            if !has_subroutines {
                return Vec::new();
            }
            this.list(MOST_SUBROUTINES, |this| {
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

    pub(super) fn any_type(&mut self) -> Type {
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
