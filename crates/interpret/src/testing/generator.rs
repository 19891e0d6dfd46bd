//! Writes random statements, with branches, switches, nested and irreducible loops, handlers and
//! all effects. Every loop has a counter that ends it.

use super::vocabulary::{ARMS, CLASSES, Memory, PARAMETERS, Vocabulary};
use super::writer::Writer;
use crate::samples::{self, one_in, pick};
use fastrand::Rng;
use pegjava_peg::{Arith, BlockId, Const, EffectId, Exit, Relation, Shape, TableId, Ty, Value};
use pegjava_saturate::Rewrite;

pub(super) const DEEPEST_NESTING: usize = 3;
const NUMBERS: [Ty; 8] = [
    Ty::I32,
    Ty::I32,
    Ty::I32,
    Ty::I32,
    Ty::I64,
    Ty::I64,
    Ty::F32,
    Ty::F64,
];
const ON_NUMBERS: [Arith; 6] = [
    Arith::Add,
    Arith::Add,
    Arith::Sub,
    Arith::Mul,
    Arith::Div,
    Arith::Rem,
];
const ON_BITS: [Arith; 3] = [Arith::And, Arith::Or, Arith::Xor];
const SHIFTS: [Arith; 3] = [Arith::Shl, Arith::Shr, Arith::Ushr];
const NARROWINGS: [Arith; 3] = [Arith::ToByte, Arith::ToChar, Arith::ToShort];

/// Writes the statements inside a compound one.
pub(super) type Body<'b, 'a> = &'b mut dyn FnMut(&mut Generator<'a>);

#[derive(Clone, Copy)]
enum Operand {
    Variable(usize),
    Const(Const),
}

pub(super) struct Generator<'a> {
    pub rng: &'a mut Rng,
    pub vocabulary: &'a Vocabulary,
    pub code: Writer<'a>,
    /// The rule whose accesses are planted.
    planted: Option<&'a Rewrite>,
    /// The places that statements access. They are few, so that accesses meet.
    pub memories: Vec<Memory>,
    /// Where a `break`, a `continue` or the end of the method may be reached.
    escapes: Vec<BlockId>,
    last_test: Option<[Operand; 2]>,
    pub depth: usize,
    statements_left: u32,
}

impl<'a> Generator<'a> {
    /// A generator that goes on writing `code`. Its statements may jump to `end`.
    pub fn new(
        rng: &'a mut Rng,
        vocabulary: &'a Vocabulary,
        code: Writer<'a>,
        planted: Option<&'a Rewrite>,
        memories: Vec<Memory>,
        end: BlockId,
    ) -> Self {
        Generator {
            rng,
            vocabulary,
            code,
            planted,
            memories,
            escapes: vec![end],
            last_test: None,
            depth: 0,
            statements_left: 0,
        }
    }

    /// Writes `count` statements, those inside others included.
    pub fn write_statements(&mut self, count: u32) {
        self.statements_left = count;
        while self.statements_left > 0 {
            self.statement();
        }
    }

    pub fn variable(&mut self, ty: Ty) -> usize {
        let fitting: Vec<_> = (0..PARAMETERS.len())
            .filter(|&it| PARAMETERS[it] == ty)
            .collect();
        pick(self.rng, &fitting)
    }

    fn operand(&mut self, ty: Ty) -> Operand {
        let cases = if ty == Ty::Ref { 24 } else { 6 };
        match self.rng.u32(..cases) {
            0 | 1 => Operand::Const(samples::constant(self.rng, ty)),
            2 if ty == Ty::I32 && self.depth > 0 => {
                Operand::Variable(PARAMETERS.len() + self.rng.u32(..self.depth as u32) as usize)
            }
            _ => Operand::Variable(self.variable(ty)),
        }
    }

    fn read(&mut self, operand: Operand) -> Value {
        match operand {
            Operand::Variable(variable) => self.code.variables[variable],
            Operand::Const(constant) => self.code.constant(constant),
        }
    }

    pub fn expression(&mut self, ty: Ty, depth: u32) -> Value {
        if depth == 0 || ty == Ty::Ref || one_in(self.rng, 4) {
            let operand = self.operand(ty);
            return self.read(operand);
        }
        let other = pick(self.rng, &NUMBERS);
        let (operator, operands) = match self.rng.u32(..12) {
            0 => (Arith::Neg, vec![ty]),
            1 if other != ty => (Arith::Convert(ty), vec![other]),
            2 if ty == Ty::I32 => (pick(self.rng, &NARROWINGS), vec![ty]),
            3 if ty == Ty::I32 && other != ty => (
                pick(self.rng, &[Arith::Compare, Arith::CompareNanHigh]),
                vec![other; 2],
            ),
            4 | 5 if ty.is_integer() => (pick(self.rng, &SHIFTS), vec![ty, Ty::I32]),
            6..9 if ty.is_integer() => (pick(self.rng, &ON_BITS), vec![ty; 2]),
            _ => (pick(self.rng, &ON_NUMBERS), vec![ty; 2]),
        };
        let args: Vec<_> = operands
            .into_iter()
            .map(|ty| self.expression(ty, depth - 1))
            .collect();
        self.code.pure(operator, &args)
    }

    pub fn assign(&mut self, value: Value) {
        let variable = self.variable(self.code.ty(value));
        self.code.variables[variable] = value;
    }

    pub fn add_to(&mut self, variable: usize, amount: Value) {
        self.code.variables[variable] = self
            .code
            .pure(Arith::Add, &[self.code.variables[variable], amount]);
    }

    /// Often tests the same operands as the test before.
    pub fn test(&mut self) -> Exit {
        let ty = if one_in(self.rng, 4) {
            Ty::Ref
        } else {
            Ty::I32
        };
        let is_null_test = ty == Ty::Ref && self.rng.bool();
        let fresh = [
            self.operand(ty),
            if is_null_test {
                Operand::Const(Const::Null)
            } else {
                self.operand(ty)
            },
        ];
        let operands = match self.last_test {
            Some(last) if one_in(self.rng, 3) => last,
            _ => fresh,
        };
        self.last_test = Some(operands);
        let mut args = operands.map(|operand| self.read(operand));
        let is_integer = self.code.ty(args[0]).is_integer();
        if is_integer && one_in(self.rng, 4) {
            args[0] = self.expression(Ty::I32, 2);
        }
        // References can only be equal or not.
        let relations = if is_integer {
            &Relation::ALL[..]
        } else {
            &Relation::ALL[..2]
        };
        Exit::Branch(pick(self.rng, relations), args)
    }

    pub fn statements(&mut self) {
        for _ in 0..self.rng.u32(..4) {
            if self.statements_left > 0 {
                self.statement();
            }
        }
    }

    pub fn can_nest(&self) -> bool {
        self.depth < DEEPEST_NESTING
    }

    fn statement(&mut self) {
        self.statements_left = self.statements_left.saturating_sub(1);
        if let Some(rewrite) = self.planted
            && one_in(self.rng, 3)
        {
            return self.plant(rewrite);
        }
        match self.rng.u32(..29) {
            27 if self.can_nest() => self.scale_choice(),
            28 => self.store_neighbours(),
            24..27 if self.can_nest() && self.planted.is_none() => self.loop_pattern(),
            0..3 if self.can_nest() => self.branch(&mut Self::statements),
            3..7 if self.can_nest() => self.repeat(&mut Self::statements),
            7 | 8 if self.can_nest() => self.attempt(&mut Self::statements),
            9 if self.can_nest() => self.switch_on_flag(),
            10 | 11 => self.leave_early(),
            12..16 => self.access(),
            16 => {
                let (id, operands) = pick(self.rng, &self.vocabulary.others);
                self.perform(id, &operands);
            }
            17 | 18 => self.perform_twice(),
            19 => {
                let ty = pick(self.rng, &NUMBERS);
                let operator = pick(self.rng, &ON_NUMBERS);
                let left = self.expression(ty, 1);
                let right = self.expression(ty, 1);
                let both =
                    [[left, right], [right, left]].map(|args| self.code.pure(operator, &args));
                self.code.effect(self.vocabulary.observe, &both);
            }
            _ => {
                let ty = pick(self.rng, &PARAMETERS[2..]);
                let value = self.expression(ty, 2);
                self.assign(value);
            }
        }
    }

    fn perform(&mut self, id: EffectId, operands: &[Ty]) {
        let args: Vec<_> = operands.iter().map(|&ty| self.expression(ty, 0)).collect();
        if let Some(result) = self.code.effect(id, &args)
            && self.rng.bool()
        {
            self.assign(result);
        }
    }

    fn perform_twice(&mut self) {
        let (id, operands) = pick(self.rng, &self.vocabulary.others);
        let args: Vec<_> = operands.iter().map(|&ty| self.expression(ty, 0)).collect();
        self.perform_earlier(id, &args);
        self.interfere();
        if one_in(self.rng, 4) && self.can_nest() {
            self.attempt(&mut |this| _ = this.code.effect(id, &args));
        } else {
            self.code.effect(id, &args);
        }
    }

    /// Performs an effect that a later one may be answered from, sometimes inside another
    /// statement.
    pub fn perform_earlier(&mut self, id: EffectId, args: &[Value]) -> Option<Value> {
        let body = &mut |this: &mut Self| {
            this.interfere();
            this.code.effect(id, args);
        };
        match self.rng.u32(..12) {
            0 if self.can_nest() => self.branch(body),
            1 if self.can_nest() => self.attempt(body),
            2..5 if self.can_nest() => self.repeat(body),
            _ => return self.code.effect(id, args),
        }
        None
    }

    /// Sometimes writes what might change memory.
    pub fn interfere(&mut self) {
        match self.rng.u32(..8) {
            0 => self.statements(),
            1 | 2 => self.access(),
            3 if self.can_nest() => self.branch(&mut Self::access),
            _ => {}
        }
    }

    fn access(&mut self) {
        let memory = pick(self.rng, &self.memories);
        let address = match memory.shape {
            Shape::Static => &[][..],
            Shape::Field => &[Ty::Ref],
            Shape::Element => &[Ty::Ref, Ty::I32],
        };
        if one_in(self.rng, 8) {
            let address: Vec<_> = address.iter().map(|&ty| self.expression(ty, 0)).collect();
            for _ in 0..3 {
                let value = self.expression(memory.ty, 0);
                self.code
                    .effect(memory.store, &[&address[..], &[value]].concat());
            }
        } else if self.rng.bool() {
            self.perform(memory.store, &[address, &[memory.ty]].concat());
        } else {
            self.perform(memory.load, address);
        }
    }

    /// Ends the block with `exit`, writes each arm, and merges them.
    pub fn fork(&mut self, exit: Exit, arms: usize, mut arm: impl FnMut(&mut Self, usize)) {
        let labels: Vec<_> = (0..arms).map(|_| self.code.label()).collect();
        let merge = self.code.label();
        self.code.end(exit, &labels);
        self.depth += 1;
        for (number, label) in labels.into_iter().enumerate() {
            self.code.resume_at(label);
            arm(self, number);
            self.code.end(Exit::Goto, &[merge]);
        }
        self.depth -= 1;
        self.code.resume_at(merge);
    }

    fn branch(&mut self, body: Body<'_, 'a>) {
        let (exit, arms) = if one_in(self.rng, 5) {
            (Exit::Switch(TableId(0), self.expression(Ty::I32, 1)), ARMS)
        } else {
            (self.test(), 2)
        };
        self.fork(exit, arms, |this, arm| {
            if arm == 0 {
                body(this)
            } else {
                this.statements()
            }
        });
    }

    /// Merges a constant from each arm of a switch, only to compute with it.
    fn scale_choice(&mut self) {
        let key = self.expression(Ty::I32, 1);
        let chosen = PARAMETERS.len() + self.depth;
        self.fork(Exit::Switch(TableId(0), key), ARMS, |this, _| {
            this.code.variables[chosen] = this.code.constant(samples::constant(this.rng, Ty::I32));
        });
        let zero = self.code.constant(Const::I32(0));
        let choice = std::mem::replace(&mut self.code.variables[chosen], zero);
        let factor = self.code.constant(samples::constant(self.rng, Ty::I32));
        let scaled = self
            .code
            .pure(pick(self.rng, &ON_NUMBERS), &[choice, factor]);
        self.assign(scaled);
    }

    /// Stores to elements at or near one index, and reads one of them.
    fn store_neighbours(&mut self) {
        let mut memories = self.vocabulary.memories.iter().copied();
        let Some(memory) = memories.find(|it| it.shape == Shape::Element && it.ty == Ty::I32)
        else {
            return;
        };
        let array = self.expression(Ty::Ref, 0);
        let base = self.expression(Ty::I32, 0);
        let address = |this: &mut Self| {
            let offset = this.code.constant(Const::I32(this.rng.i32(0..3)));
            let other = this.expression(Ty::Ref, 0);
            let array = if one_in(this.rng, 5) { other } else { array };
            [array, this.code.pure(Arith::Add, &[base, offset])]
        };
        for _ in 0..3 {
            let [array, index] = address(self);
            let value = self.expression(Ty::I32, 0);
            self.code.effect(memory.store, &[array, index, value]);
        }
        let address = address(self);
        if let Some(element) = self.code.effect(memory.load, &address) {
            self.assign(element);
        }
    }

    /// Merges constants, only to test them.
    fn switch_on_flag(&mut self) {
        let test = self.test();
        let flag = PARAMETERS.len() + self.depth;
        self.fork(test, 2, |this, _| {
            this.code.variables[flag] = this.expression(Ty::I32, 0)
        });
        let zero = self.code.constant(Const::I32(0));
        let key = std::mem::replace(&mut self.code.variables[flag], zero);
        let (exit, arms) = if self.rng.bool() {
            (Exit::Switch(TableId(0), key), ARMS)
        } else {
            (Exit::Branch(pick(self.rng, &Relation::ALL), [key, zero]), 2)
        };
        self.fork(exit, arms, |this, _| this.statements());
    }

    fn leave_early(&mut self) {
        let test = self.test();
        let leaving = self.code.label();
        let staying = self.code.label();
        self.code.end(test, &[leaving, staying]);
        self.code.resume_at(leaving);
        match self.rng.u32(..6) {
            0 => self.perform(self.vocabulary.throw, &[Ty::Ref]),
            1..4 => {
                let result = self.code.constant(Const::I32(self.rng.i32(0..2)));
                self.code.end(Exit::Return(Some(result)), &[]);
            }
            _ => self.code.end(Exit::Goto, &[pick(self.rng, &self.escapes)]),
        }
        self.code.resume_at(staying);
    }

    pub fn repeat(&mut self, body: Body<'_, 'a>) {
        let counter = PARAMETERS.len() + self.depth;
        self.code.variables[counter] = self.code.constant(Const::I32(0));
        let sum = self.variable(Ty::I32);
        if self.rng.bool() {
            self.code.variables[sum] = self.code.variables[counter];
        }
        let [header, start, latch, exit] = [(); 4].map(|()| self.code.label());
        if one_in(self.rng, 8) {
            // A second entry makes the loop irreducible.
            let test = self.test();
            self.code.end(test, &[header, latch]);
        } else {
            self.code.end(Exit::Goto, &[header]);
        }
        self.code.resume_at(header);
        self.depth += 1;
        let [one, limit] = [1, self.rng.i32(1..5)].map(|it| self.code.constant(Const::I32(it)));
        let goes_on =
            |this: &Self| Exit::Branch(Relation::Lt, [this.code.variables[counter], limit]);
        let counts_at_top = self.rng.bool();
        if counts_at_top || one_in(self.rng, 3) {
            let test = if counts_at_top {
                goes_on(self)
            } else {
                self.test()
            };
            self.code.end(test, &[start, exit]);
            self.code.resume_at(start);
        }
        self.escapes.extend([latch, exit]);
        body(self);
        self.escapes.truncate(self.escapes.len() - 2);
        if self.rng.bool() {
            let step = self.expression(Ty::I32, 1);
            self.add_to(sum, step);
        }
        self.depth -= 1;
        self.code.fall_into(latch);
        self.add_to(counter, one);
        if counts_at_top {
            self.code.end(Exit::Goto, &[header]);
        } else {
            self.code.end(goes_on(self), &[header, exit]);
        }
        self.code.resume_at(exit);
    }

    fn attempt(&mut self, body: Body<'_, 'a>) {
        let handler = self.code.label();
        let merge = self.code.label();
        let class = pick(self.rng, &[None, Some(CLASSES[0]), Some(CLASSES[1])]);
        self.code.handlers.push((class, handler));
        self.depth += 1;
        body(self);
        self.code.handlers.pop();
        self.code.end(Exit::Goto, &[merge]);
        self.code.resume_at(handler);
        let exception = self.code.catch();
        if one_in(self.rng, 3) {
            self.assign(exception);
        }
        self.statements();
        self.depth -= 1;
        self.code.fall_into(merge);
    }
}
