//! Collects instructions, and tracks the types of the stack and the locals as it goes.

use super::support::is_assignable;
use pegjava_classfile::{Body, Frame, Handler, Insn, Type};

/// More than any method needs, since the verifier only wants a bound.
const MAX_STACK: u16 = 200;

/// A jump target. It stands in for an instruction index until the body is finished.
pub(super) type Label = u32;

/// What a label stands for.
struct Target {
    /// The index of the instruction, once the label is placed.
    index: u32,
    frame: Frame,
}

#[derive(Default)]
pub(super) struct Writer {
    /// The types before the next instruction.
    pub state: Frame,
    pub line: u16,
    /// The locals before each instruction.
    pub history: Vec<Vec<Type>>,
    /// The exception table, whose targets are still labels.
    pub handlers: Vec<Handler>,
    body: Body,
    labels: Vec<Target>,
}

impl Writer {
    pub fn position(&self) -> u32 {
        self.body.insns.len() as u32
    }

    pub fn emit(&mut self, insn: Insn, pops: usize, pushed: Option<Type>) {
        self.history.push(self.state.locals.clone());
        self.body.insns.push(insn);
        self.body.lines.push(Some(self.line));
        self.state.stack.truncate(self.state.stack.len() - pops);
        self.state.stack.extend(pushed);
    }

    pub fn plain(&mut self, opcode: u8, pops: usize, pushed: Option<Type>) {
        self.emit(Insn::Plain(opcode), pops, pushed);
    }

    /// Emits an instruction that names its result's type.
    pub fn typed(&mut self, insn: Insn, pops: usize) {
        let result = insn.declared_result().expect("a valid descriptor");
        self.emit(insn, pops, result);
    }

    pub fn load(&mut self, slot: usize) {
        let ty = self.state.locals[slot];
        self.emit(
            Insn::Load(ty.kind().expect("a value"), slot as u16),
            0,
            Some(ty),
        );
    }

    pub fn store(&mut self, slot: usize) {
        let ty = *self.state.stack.last().expect("a value");
        self.emit(
            Insn::Store(ty.kind().expect("a value"), slot as u16),
            1,
            None,
        );
        set_local(&mut self.state.locals, slot, ty);
    }

    pub fn label(&mut self, frame: Frame) -> Label {
        self.labels.push(Target { index: 0, frame });
        self.labels.len() as Label - 1
    }

    pub fn frame(&self, label: Label) -> &Frame {
        &self.labels[label as usize].frame
    }

    /// Two labels must not fall on one instruction, so the caller emits something in between.
    pub fn place(&mut self, label: Label) {
        self.labels[label as usize].index = self.position();
        self.state = self.frame(label).clone();
        self.body.frames.push((self.position(), self.state.clone()));
    }

    pub fn is_at_label(&self) -> bool {
        self.body
            .frames
            .last()
            .is_some_and(|&(index, _)| index == self.position())
    }

    pub fn fits(&self, label: Label) -> bool {
        let frame = self.frame(label);
        frame.stack.len() == self.state.stack.len()
            && all_assignable(&self.state.stack, &frame.stack)
            && all_assignable(&self.state.locals, &frame.locals)
    }

    pub fn finish(mut self, has_frames: bool) -> Body {
        let index = |label: Label| self.labels[label as usize].index;
        for insn in &mut self.body.insns {
            insn.retarget(index);
        }
        self.body.handlers = self
            .handlers
            .iter()
            .map(|it| Handler {
                target: index(it.target),
                ..*it
            })
            .collect();
        if !has_frames {
            self.body.frames.clear();
        }
        for (_, frame) in &mut self.body.frames {
            let used = frame.locals.iter().rposition(|&ty| ty != Type::Top);
            frame
                .locals
                .truncate(used.map_or(0, |slot| slot + frame.locals[slot].width()));
        }
        Body {
            max_stack: MAX_STACK,
            max_locals: self.state.locals.len() as u16,
            ..self.body
        }
    }
}

pub(super) fn all_assignable(from: &[Type], to: &[Type]) -> bool {
    from.iter()
        .zip(to)
        .all(|(&from, &to)| is_assignable(from, to))
}

/// Writing half of a wide value ruins the other half.
pub(super) fn set_local(locals: &mut [Type], slot: usize, ty: Type) {
    if slot > 0 && locals[slot - 1].width() == 2 {
        locals[slot - 1] = Type::Top;
    }
    locals[slot..slot + ty.width()].fill(Type::Top);
    locals[slot] = ty;
}
