//! Jumps, switches, handlers and subroutines.

use super::generator::{FIRST_VERSION_WITH_FRAMES, FUEL_SLOT, Generator};
use super::support::{THROWABLE, is_assignable, type_of};
use super::writer::{Label, all_assignable};
use crate::choices::Chooses;
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Frame, Handler, Insn, Kind, Switch, Type};
use std::collections::BTreeMap;

const DEEPEST_NESTING: usize = 2;
const CAUGHT: [Option<&str>; 7] = [
    None,
    None,
    Some(THROWABLE),
    Some("java/lang/RuntimeException"),
    Some("Fault"),
    Some("java/lang/NullPointerException"),
    Some("java/lang/ArithmeticException"),
];
const FIRST_KEYS: [i32; 6] = [0, 0, -1, 126, i32::MIN, i32::MAX - 3];

impl Generator<'_> {
    pub(super) fn place(&mut self, label: Label) {
        if self.code.is_at_label() {
            self.code.plain(NOP, 0, None);
        }
        self.code.place(label);
    }

    fn is_handler(&self, label: Label) -> bool {
        self.code.frame(label).stack == [Type::object(THROWABLE)]
    }

    pub(super) fn block(&mut self) {
        if self.placed > 0 && self.is_handler(self.blocks[self.placed - 1]) {
            self.return_without_fuel();
        }
        self.steps(7);
        let next = self.blocks.get(self.placed).copied();
        let jumps = u32::from(!self.blocks.is_empty());
        let ending = self.chooser.weighted(&[8, 1, 3 * jumps, 3 * jumps, 1]);
        match (ending, next) {
            (0, Some(next)) => self.conform(&self.code.frame(next).clone()),
            (0 | 1, _) => self.leave(),
            (2, _) => {
                let target = self.approach_any_block();
                self.before_jump_to(&[target]);
                self.code.emit(Insn::Goto(target), 0, None);
            }
            (3, _) => self.switch(),
            _ => {
                self.have(Type::object(THROWABLE));
                self.code.plain(ATHROW, 1, None);
            }
        }
    }

    /// Shows some locals and returns, perhaps with more values on the stack.
    fn leave(&mut self) {
        self.list(4, |this| {
            let slot = this.chooser.pick(&this.slots);
            if this.code.state.locals[slot] != Type::Top {
                this.code.load(slot);
                this.note();
            }
        });
        self.have(type_of(self.result));
        self.return_top();
    }

    fn return_top(&mut self) {
        self.code.plain(
            IRETURN + type_of(self.result).kind().expect("a value") as u8,
            1,
            None,
        );
    }

    fn use_fuel(&mut self) {
        self.code
            .emit(Insn::Increment(FUEL_SLOT as u16, -1), 0, None);
        self.code.load(FUEL_SLOT);
    }

    /// Nothing here can throw, so a handler that covers it cannot loop.
    fn return_without_fuel(&mut self) {
        let rest = self.code.label(self.code.state.clone());
        self.use_fuel();
        self.code.emit(Insn::Branch(IFGT, rest), 1, None);
        self.push_constant(type_of(self.result));
        self.return_top();
        self.place(rest);
    }

    fn goes_back(&self, target: Label) -> bool {
        self.blocks[..self.placed].contains(&target)
    }

    fn before_jump_to(&mut self, targets: &[Label]) {
        if targets.iter().any(|&target| self.goes_back(target)) {
            self.return_without_fuel();
        }
    }

    /// Brings the stack and the locals into the shape of `frame`.
    fn conform(&mut self, frame: &Frame) {
        self.part(|this| {
            let pairs = this.code.state.stack.iter().zip(&frame.stack);
            let kept = pairs
                .take_while(|(from, to)| is_assignable(**from, **to))
                .count();
            while let Some(&top) = this.code.state.stack[kept..].last() {
                match this.chooser.below(3) {
                    0 => this.code.plain(POP + u8::from(top.width() == 2), 1, None),
                    1 => this.store(),
                    _ => this.note(),
                }
            }
            for &ty in &frame.stack[kept..] {
                this.push(ty);
            }
            for (slot, &ty) in frame.locals.iter().enumerate() {
                if !is_assignable(this.code.state.locals[slot], ty) {
                    this.push(ty);
                    this.code.store(slot);
                }
            }
        });
    }

    fn approach_any_block(&mut self) -> Label {
        let target = self.chooser.pick(&self.blocks);
        self.conform(&self.code.frame(target).clone());
        target
    }

    fn branch(&mut self, target: Label) {
        let (opcode, operands) = self.condition();
        self.code.emit(Insn::Branch(opcode, target), operands, None);
    }

    pub(super) fn branch_away(&mut self) {
        if self.blocks.is_empty() || self.is_in_subroutine {
            return;
        }
        let target = self.approach_any_block();
        if self.goes_back(target) && !self.chooser.one_in(2) {
            self.use_fuel();
            return self.code.emit(Insn::Branch(IFGT, target), 1, None);
        }
        self.before_jump_to(&[target]);
        self.branch(target);
    }

    /// Ends a block with a switch. The table may be empty, have one target for all keys, or lie at
    /// either end of the ints.
    fn switch(&mut self) {
        let default = self.approach_any_block();
        let fitting: Vec<_> = self
            .blocks
            .iter()
            .copied()
            .filter(|&block| self.code.fits(block))
            .collect();
        let first = self.chooser.pick(&FIRST_KEYS);
        let case = |this: &mut Self| {
            (
                first.wrapping_add(this.chooser.below(6) as i32),
                this.chooser.pick(&fitting),
            )
        };
        let cases: BTreeMap<_, _> = self.list(6, case).into_iter().collect();
        self.before_jump_to(&cases.values().copied().chain([default]).collect::<Vec<_>>());
        self.push(Type::Int);
        let switch = Switch {
            cases: cases.into_iter().collect(),
            default,
        };
        self.code.emit(Insn::Switch(Box::new(switch)), 1, None);
    }

    /// The state as a frame that other code can conform to.
    fn reachable_state(&self) -> Frame {
        let mut frame = self.code.state.clone();
        for ty in frame.locals.iter_mut().chain(&mut frame.stack) {
            *ty = match *ty {
                Type::Null => Type::object("Node"),
                Type::Object(class) if class == "Fault" => Type::object(THROWABLE),
                other => other,
            };
        }
        frame
    }

    /// Steps that may be skipped, and that can change what lies on the stack.
    pub(super) fn skip_ahead(&mut self) {
        if self.nesting < DEEPEST_NESTING {
            let frame = self.reachable_state();
            let end = self.code.label(frame.clone());
            self.branch(end);
            self.nesting += 1;
            self.steps(3);
            self.nesting -= 1;
            self.conform(&frame);
            self.place(end);
        }
    }

    pub(super) fn choose_value(&mut self) {
        let ty = self.any_type();
        let mut frame = self.code.state.clone();
        let otherwise = self.code.label(frame.clone());
        frame.stack.push(ty);
        let end = self.code.label(frame);
        self.branch(otherwise);
        self.push(ty);
        self.code.emit(Insn::Goto(end), 0, None);
        self.place(otherwise);
        self.push(ty);
        self.place(end);
    }

    /// Ranges overlap freely, and may cover their own handler.
    pub(super) fn handlers(&mut self) {
        let targets: Vec<_> = self
            .blocks
            .iter()
            .copied()
            .filter(|&block| self.is_handler(block))
            .collect();
        if targets.is_empty() {
            return;
        }
        let is_inferred = self.version < FIRST_VERSION_WITH_FRAMES;
        self.list(5, |this| {
            let target = this.chooser.pick(&targets);
            let class = this.chooser.pick(&CAUGHT).map(Into::into);
            // The old verifier lets no uninitialized object reach a backward jump.
            let fits = |locals: &Vec<Type>| {
                all_assignable(locals, &this.code.frame(target).locals)
                    && !(is_inferred
                        && locals.iter().any(|ty| matches!(ty, Type::Uninitialized(_))))
            };
            // The verifier may look at the locals before or after an instruction.
            let coverable: Vec<_> = this
                .code
                .history
                .windows(2)
                .map(|pair| pair.iter().all(fits))
                .collect();
            let starts: Vec<_> = (0..coverable.len())
                .filter(|&index| coverable[index])
                .collect();
            if !starts.is_empty() {
                let start = this.chooser.pick(&starts);
                let most = this.chooser.pick(&[1000, 1000, 12, 3]);
                let length = coverable[start..]
                    .iter()
                    .take(most)
                    .take_while(|&&it| it)
                    .count();
                this.code.handlers.push(Handler {
                    start: start as u32,
                    end: (start + length) as u32,
                    target,
                    class,
                });
            }
        });
    }

    pub(super) fn call_subroutine(&mut self) {
        if self.subroutines.is_empty() || self.is_in_subroutine && !self.nests_subroutines {
            return;
        }
        // The old verifier may refuse a subroutine that is called at two depths.
        let callable = if self.nests_subroutines {
            &self.subroutines[..1]
        } else {
            &self.subroutines
        };
        let (entry, exit) = self.chooser.pick(callable);
        self.conform(&self.code.frame(entry).clone());
        self.code.emit(Insn::Jsr(entry), 0, None);
        self.code.state = exit;
    }

    pub(super) fn subroutine_bodies(&mut self) {
        self.is_in_subroutine = true;
        while !self.subroutines.is_empty() {
            let (entry, exit) = self.subroutines.remove(0);
            let slot = (FUEL_SLOT + 1 + self.subroutines.len()) as u16;
            self.place(entry);
            self.code.emit(Insn::Store(Kind::Reference, slot), 0, None);
            self.steps(5);
            self.conform(&exit);
            self.code.emit(Insn::Ret(slot), 0, None);
        }
    }
}
