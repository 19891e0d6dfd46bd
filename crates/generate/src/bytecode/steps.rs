//! The steps inside a block. Each works on whatever the stack holds.

use super::generator::Generator;
use super::support::{NODE, OBJECT, STORED, member, type_of};
use crate::choices::Chooses;
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Constant, Insn, Member, Type, shuffle};

/// Beyond this depth a step stores instead of pushing more.
const DEEPEST_STACK: usize = 7;

type Step = fn(&mut Generator);

/// Each step with its weight. A new rule family adds the instructions that it matches here.
const STEPS: [(u32, Step); 16] = [
    (5, |it| it.note()),
    (8, |it| it.push_any()),
    (12, |it| it.store()),
    (16, |it| it.arithmetic()),
    (14, |it| it.shuffle()),
    (4, |it| it.increment()),
    (5, |it| it.field()),
    (4, |it| it.element()),
    (3, |it| it.call()),
    (2, |it| it.type_test()),
    (1, |it| it.lock()),
    (3, |it| it.construct()),
    (4, |it| it.skip_ahead()),
    (3, |it| it.choose_value()),
    (7, |it| it.branch_away()),
    (6, |it| it.call_subroutine()),
];

impl Generator<'_> {
    pub(super) fn steps(&mut self, most: usize) {
        self.list(most, |this| {
            let weights = STEPS.map(|(weight, _)| weight);
            let (_, step) = STEPS[this.chooser.weighted(&weights)];
            this.code.line += u16::from(this.chooser.one_in(2));
            step(this);
            while this.code.state.stack.len() > DEEPEST_STACK {
                this.store();
            }
        });
    }

    fn top(&mut self) -> Type {
        if self.code.state.stack.is_empty() {
            self.push_any();
        }
        *self.code.state.stack.last().expect("a value")
    }

    fn push_any(&mut self) {
        let ty = self.any_type();
        self.push(ty);
    }

    /// Makes the top of the stack observable.
    pub(super) fn note(&mut self) {
        let descriptor = match self.top() {
            Type::Int => {
                self.code.plain(I2L, 1, Some(Type::Long));
                "(J)V"
            }
            Type::Float => {
                self.code.plain(F2D, 1, Some(Type::Double));
                "(D)V"
            }
            Type::Long => "(J)V",
            Type::Double => "(D)V",
            _ => "(Ljava/lang/Object;)V",
        };
        self.code.typed(
            Insn::Invoke(INVOKESTATIC, member("World", "note", descriptor)),
            1,
        );
    }

    pub(super) fn store(&mut self) {
        let top = self.top();
        let alike = self.slots_holding(top);
        let slots = if alike.is_empty() || self.chooser.one_in(4) {
            &self.slots
        } else {
            &alike
        };
        self.code.store(self.chooser.pick(slots));
    }

    fn arithmetic(&mut self) {
        let top = self.top();
        let takes_top = |&opcode: &u8| {
            arithmetic_kinds(opcode).is_some_and(|(left, ..)| Type::of_kind(left) == top)
        };
        let fitting: Vec<_> = (IADD..=DCMPG).filter(takes_top).collect();
        let opcode = if fitting.is_empty() {
            IADD
        } else {
            self.chooser.pick(&fitting)
        };
        let (left, right, result) = arithmetic_kinds(opcode).expect("an arithmetic opcode");
        let left = Type::of_kind(left);
        let right = right.map(Type::of_kind);
        self.have(left);
        if let Some(right) = right.filter(|&right| !self.code.state.stack.ends_with(&[left, right]))
        {
            self.push(right);
        }
        self.code.plain(
            opcode,
            1 + usize::from(right.is_some()),
            Some(Type::of_kind(result)),
        );
    }

    fn shuffle(&mut self) {
        self.top();
        self.rearrange(POP);
    }

    /// Applies one of the stack instructions from `first` on.
    fn rearrange(&mut self, first: u8) {
        let after = |opcode: u8| {
            let mut stack = self.code.state.stack.clone();
            shuffle(opcode, &mut stack, Type::width).map(|()| (opcode, stack))
        };
        let (opcode, stack) = self
            .chooser
            .pick(&(first..=SWAP).filter_map(after).collect::<Vec<_>>());
        self.code.plain(opcode, 0, None);
        self.code.state.stack = stack;
    }

    fn increment(&mut self) {
        let slots = self.slots_holding(Type::Int);
        if !slots.is_empty() {
            let amount = self
                .chooser
                .pick(&[1, -1, 0, 127, 128, -129, i16::MAX, i16::MIN]);
            self.code.emit(
                Insn::Increment(self.chooser.pick(&slots) as u16, amount),
                0,
                None,
            );
        }
    }

    /// Unlike javac, this stores any int into a narrow field.
    fn field(&mut self) {
        let (prefix, descriptor, _) = self.chooser.pick(&STORED);
        let is_static = self.chooser.one_in(2);
        let (field, read) = if is_static {
            (
                member("World", &format!("{prefix}Static"), descriptor),
                GETSTATIC,
            )
        } else {
            self.have(Type::object(NODE));
            (
                member(NODE, &format!("{prefix}Field"), descriptor),
                GETFIELD,
            )
        };
        self.access(
            Insn::Field(read, field),
            Insn::Field(read + 1, field),
            usize::from(!is_static),
            type_of(descriptor),
        );
    }

    fn element(&mut self) {
        let (prefix, descriptor, load) = self.chooser.pick(&STORED);
        if load == IALOAD {
            self.have(Type::object("[I"));
        } else {
            self.code.typed(
                Insn::Field(
                    GETSTATIC,
                    member(
                        "World",
                        &format!("{prefix}Array"),
                        &format!("[{descriptor}"),
                    ),
                ),
                0,
            );
        }
        self.push(Type::Int);
        if !self.chooser.one_in(8) {
            self.code.typed(Insn::Const(Constant::Int(3)), 0);
            self.code.plain(IAND, 2, Some(Type::Int));
        }
        self.access(
            Insn::Plain(load),
            Insn::Plain(load + (IASTORE - IALOAD)),
            2,
            type_of(descriptor),
        );
    }

    /// Reads a place, writes it, or writes and then reads it. Its `operands` are on the stack.
    fn access(&mut self, read: Insn, write: Insn, operands: usize, ty: Type) {
        let (reads, writes) = self
            .chooser
            .pick(&[(true, false), (false, true), (true, true)]);
        if reads && writes && operands > 0 {
            self.code
                .plain(if operands == 1 { DUP } else { DUP2 }, 0, None);
            self.code
                .state
                .stack
                .extend_from_within(self.code.state.stack.len() - operands..);
        }
        if writes {
            self.push(ty);
            self.code.emit(write, operands + 1, None);
        }
        if reads {
            self.code.emit(read, operands, Some(ty));
        }
    }

    fn call(&mut self) {
        match self.chooser.below(4) {
            0 => {
                let (_, descriptor, _) = self.chooser.pick(&STORED);
                self.have(type_of(descriptor));
                let same = member("World", "same", &format!("({descriptor}){descriptor}"));
                self.code.typed(Insn::Invoke(INVOKESTATIC, same), 1);
            }
            1 => {
                self.have(Type::object(NODE));
                self.push(Type::Int);
                let take = Member {
                    in_interface: true,
                    ..member("Sink", "take", "(I)I")
                };
                self.code.typed(Insn::Invoke(INVOKEINTERFACE, take), 2);
            }
            which => {
                self.have(Type::Int);
                self.code.typed(
                    Insn::Invoke(
                        INVOKESTATIC,
                        member("World", ["touch", "check"][which % 2], "(I)I"),
                    ),
                    1,
                );
            }
        }
    }

    fn type_test(&mut self) {
        if self.chooser.one_in(3) {
            self.have(Type::object("[I"));
            return self.code.plain(ARRAYLENGTH, 1, Some(Type::Int));
        }
        self.have(Type::object(OBJECT));
        let class = self.chooser.pick(&[NODE, NODE, "Leaf", OBJECT, "[I"]);
        self.code.typed(
            Insn::Typed(self.chooser.pick(&[INSTANCEOF, CHECKCAST]), class.into()),
            1,
        );
    }

    fn lock(&mut self) {
        self.have(Type::object(NODE));
        self.code
            .plain(DUP, 0, self.code.state.stack.last().copied());
        self.code.plain(MONITORENTER, 1, None);
        self.code.plain(MONITOREXIT, 1, None);
    }

    /// Spreads an uninitialized object over the stack and the locals before its constructor runs.
    fn construct(&mut self) {
        let class = self.chooser.pick(&[NODE, "Leaf"]);
        self.allocate(class);
        let object = self.top();
        let home = self.chooser.pick(&self.slots);
        self.code.store(home);
        self.list(3, |this| match this.chooser.below(4) {
            0 => this.code.load(home),
            1 => {
                this.code.load(home);
                this.rearrange(DUP);
            }
            2 => {
                this.code.load(home);
                this.code.store(this.chooser.pick(&this.slots));
            }
            _ => this.choose_value(),
        });
        self.code.load(home);
        self.push(Type::Int);
        self.code.typed(
            Insn::Invoke(INVOKESPECIAL, member(class, "<init>", "(I)V")),
            2,
        );
        let state = &mut self.code.state;
        let copies = state
            .locals
            .iter_mut()
            .chain(&mut state.stack)
            .filter(|ty| **ty == object);
        for ty in copies {
            *ty = Type::object(class);
        }
    }
}
