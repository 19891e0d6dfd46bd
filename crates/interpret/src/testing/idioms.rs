//! Writes what the rules and steps on loops look for, and near misses. Every loop ends soon.

use super::flows::Generator;
use super::vocabulary::PARAMETERS;
use crate::samples::{one_in, pick};
use pegjava_peg::{Arith, Const, Exit, Relation, Ty, Value};

/// A counter's course.
#[derive(Clone, Copy)]
struct Range {
    first: Value,
    step: Value,
    stays: Relation,
    bound: Value,
}

/// Gets the counter's variable.
type Body<'b, 'a> = &'b mut dyn FnMut(&mut Generator<'a>, usize);

impl<'a> Generator<'a> {
    pub fn idiom(&mut self) {
        let range = self.range();
        match self.rng.u32(..8) {
            0 => self.twin_loops(),
            1 => self.carried_call(range),
            2 => self.counted(range, &mut |this, outer| this.inner_counter(outer)),
            3 => self.same_test_twice(),
            _ => {
                let (is_idle, twins) = (
                    self.rng.bool(),
                    [self.variable(Ty::I32), self.variable(Ty::I32)],
                );
                self.code.variables[twins[1]] = self.code.variables[twins[0]];
                self.counted(range, &mut |this, counter| {
                    this.counting_body(counter, twins, is_idle)
                });
            }
        }
        let seen = self.code.variables[..PARAMETERS.len()].to_vec();
        self.code.effect(self.vocabulary.observe, &seen);
    }

    fn int(&mut self, value: i32) -> Value {
        self.code.constant(Const::I32(value))
    }

    /// One of the eight integers from `base`.
    fn near(&mut self, base: i32) -> Value {
        let (free, mask, base) = (self.expression(Ty::I32, 0), self.int(7), self.int(base));
        let offset = self.code.pure(Arith::And, &[free, mask]);
        self.code.pure(Arith::Add, &[offset, base])
    }

    fn invariant(&mut self) -> Value {
        let constant = pick(self.rng, &[2, 3, -5, 8, 65536]);
        if self.rng.bool() {
            self.int(constant)
        } else {
            self.code.parameter(self.rng.usize(3..7))
        }
    }

    fn range(&mut self) -> Range {
        let (step, base) = (
            pick(self.rng, &[1, 1, 1, 2, 3]),
            pick(self.rng, &[0, -4, i32::MAX - 11, i32::MIN + 4]),
        );
        let (first, bound, stays) = (
            self.near(base),
            self.near(base),
            pick(self.rng, &[Relation::Lt, Relation::Le]),
        );
        match self.rng.bool() {
            true => Range {
                first,
                step: self.int(step),
                stays,
                bound,
            },
            false => Range {
                first,
                step: self.int(-step),
                stays: stays.mirrored(),
                bound,
            },
        }
    }

    fn counted(&mut self, range: Range, body: Body<'_, 'a>) {
        let counter = PARAMETERS.len() + self.depth;
        self.code.variables[counter] = range.first;
        let [header, start, exit] = [(); 3].map(|()| self.code.label());
        self.code.fall_into(header);
        let args = [self.code.variables[counter], range.bound];
        match one_in(self.rng, 4) {
            true => self
                .code
                .end(Exit::Branch(range.stays, args), &[start, exit]),
            false => self
                .code
                .end(Exit::Branch(range.stays.negated(), args), &[exit, start]),
        }
        self.code.resume_at(start);
        self.depth += 1;
        body(self, counter);
        self.depth -= 1;
        self.add_to(counter, range.step);
        self.code.end(Exit::Goto, &[header]);
        self.code.resume_at(exit);
    }

    fn add_to(&mut self, variable: usize, amount: Value) {
        self.code.variables[variable] = self
            .code
            .pure(Arith::Add, &[self.code.variables[variable], amount]);
    }

    fn counting_body(&mut self, counter: usize, twins: [usize; 2], is_idle: bool) {
        let (step, factor, last) = (self.invariant(), self.invariant(), self.variable(Ty::I32));
        let operator = pick(self.rng, &[Arith::Mul, Arith::Mul, Arith::Add, Arith::Sub]);
        let before = self
            .code
            .pure(operator, &[self.code.variables[twins[0]], factor]);
        self.add_to(twins[0], step);
        if !is_idle && self.can_nest() && self.rng.bool() {
            let (test, extra) = (self.test(), self.invariant());
            self.fork(test, 2, |this, arm| {
                (0..arm).for_each(|_| this.add_to(twins[0], extra))
            });
        } else {
            let other = if one_in(self.rng, 4) { factor } else { step };
            self.add_to(twins[1], other);
        }
        let after = self
            .code
            .pure(Arith::Mul, &[self.code.variables[twins[0]], factor]);
        if !twins.contains(&last) {
            self.code.variables[last] = self
                .code
                .pure(operator, &[self.code.variables[counter], factor]);
        }
        if !is_idle {
            self.code.effect(self.vocabulary.observe, &[before, after]);
        }
    }

    fn inner_counter(&mut self, outer: usize) {
        if self.can_nest() {
            let (range, sum, step) = (self.range(), self.variable(Ty::I32), self.invariant());
            let kept = self.code.variables[sum];
            self.code.variables[sum] = self.code.variables[outer];
            self.counted(range, &mut |this, _| {
                this.code
                    .effect(this.vocabulary.observe, &[this.code.variables[sum]]);
                this.add_to(sum, step);
            });
            self.code.variables[sum] = kept;
        }
    }

    /// Sometimes the call for the next iteration is made at the end of this one.
    fn carried_call(&mut self, range: Range) {
        let (call, carrier, is_carried) = (
            pick(self.rng, &self.vocabulary.pure_calls),
            self.variable(Ty::I32),
            self.rng.bool(),
        );
        if is_carried {
            self.code.variables[carrier] = self
                .code
                .effect(call, &[range.first])
                .expect("it has a result");
        }
        self.counted(range, &mut |this, counter| {
            let result = this
                .code
                .effect(call, &[this.code.variables[counter]])
                .expect("it has a result");
            this.code.effect(
                this.vocabulary.observe,
                &[result, this.code.variables[carrier]],
            );
            if is_carried {
                let next = this
                    .code
                    .pure(Arith::Add, &[this.code.variables[counter], range.step]);
                this.code.variables[carrier] =
                    this.code.effect(call, &[next]).expect("it has a result");
            }
        });
    }

    fn twin_loops(&mut self) {
        let range = Range {
            first: self.int(0),
            step: self.int(1),
            stays: Relation::Lt,
            bound: self.near(-2),
        };
        let memory = *self
            .vocabulary
            .memories
            .iter()
            .find(|it| it.shape == pegjava_peg::Shape::Element)
            .expect("there are arrays");
        let array = self.code.parameter(self.rng.usize(..2));
        for sum in [3, 4] {
            let kind = self.rng.u32(..6);
            self.counted(range, &mut |this, counter| {
                let index = this.code.variables[counter];
                let added = match kind {
                    0 => this.code.effect(memory.store, &[array, index, index]),
                    1 | 2 => this.code.effect(memory.load, &[array, index]),
                    _ => Some(this.code.pure(
                        Arith::Mul,
                        &[index, this.code.variables[if kind == 3 { 3 } else { sum }]],
                    )),
                };
                this.add_to(sum, added.unwrap_or(index));
            });
        }
    }

    fn same_test_twice(&mut self) {
        let args = [self.code.parameter(3), self.code.parameter(4)];
        let (relation, factor) = (pick(self.rng, &Relation::ALL), self.invariant());
        for relation in [
            relation,
            pick(
                self.rng,
                &[relation, relation.negated(), relation.mirrored()],
            ),
        ] {
            self.fork(Exit::Branch(relation, args), 2, |this, arm| {
                let product = (arm == 0).then(|| this.code.pure(Arith::Mul, &[args[0], factor]));
                this.code
                    .effect(this.vocabulary.observe, product.as_slice());
            });
            let product = self.code.pure(Arith::Mul, &[args[0], factor]);
            self.assign(product);
        }
    }
}
