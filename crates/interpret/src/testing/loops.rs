//! Writes what the rules, passes and laws on loops look for, and near misses. Every loop ends soon.

use super::generator::Generator;
use super::vocabulary::PARAMETERS;
use crate::samples::{one_in, pick};
use pegjava_peg::{Arith, Const, Exit, Relation, Ty, Value};

/// The values of a counter: from `first` by `step`, while it is in the relation `stays` to `bound`.
#[derive(Clone, Copy)]
struct Range {
    first: Value,
    step: Value,
    stays: Relation,
    bound: Value,
}

/// Writes the body of a loop, given the variable of its counter.
type Body<'b, 'a> = &'b mut dyn FnMut(&mut Generator<'a>, usize);

impl<'a> Generator<'a> {
    /// Writes one of the shapes, and an effect that observes the variables after it.
    pub fn loop_pattern(&mut self) {
        let range = self.range();
        match self.rng.u32(..8) {
            0 => self.twin_loops(),
            1 => self.carried_call(range),
            2 => self.counted(range, &mut |this, outer| this.inner_counter(outer)),
            3 => self.same_test_twice(),
            _ => {
                let is_idle = self.rng.bool();
                let twins = [self.variable(Ty::I32), self.variable(Ty::I32)];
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
        let free = self.expression(Ty::I32, 0);
        let mask = self.int(7);
        let base = self.int(base);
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
        let step = pick(self.rng, &[1, 1, 1, 2, 3]);
        let base = pick(self.rng, &[0, -4, i32::MAX - 11, i32::MIN + 4]);
        let first = self.near(base);
        let bound = self.near(base);
        let stays = pick(self.rng, &[Relation::Lt, Relation::Le]);
        if self.rng.bool() {
            Range {
                first,
                step: self.int(step),
                stays,
                bound,
            }
        } else {
            Range {
                first,
                step: self.int(-step),
                stays: stays.mirrored(),
                bound,
            }
        }
    }

    fn counted(&mut self, range: Range, body: Body<'_, 'a>) {
        let counter = PARAMETERS.len() + self.depth;
        self.code.variables[counter] = range.first;
        let [header, start, exit] = [(); 3].map(|()| self.code.label());
        self.code.fall_into(header);
        let args = [self.code.variables[counter], range.bound];
        if one_in(self.rng, 4) {
            self.code
                .end(Exit::Branch(range.stays, args), &[start, exit])
        } else {
            self.code
                .end(Exit::Branch(range.stays.negated(), args), &[exit, start])
        }
        self.code.resume_at(start);
        self.depth += 1;
        body(self, counter);
        self.depth -= 1;
        self.add_to(counter, range.step);
        self.code.end(Exit::Goto, &[header]);
        self.code.resume_at(exit);
    }

    fn counting_body(&mut self, counter: usize, twins: [usize; 2], is_idle: bool) {
        let step = self.invariant();
        let factor = self.invariant();
        let last = self.variable(Ty::I32);
        let operator = pick(self.rng, &[Arith::Mul, Arith::Mul, Arith::Add, Arith::Sub]);
        let before = self
            .code
            .pure(operator, &[self.code.variables[twins[0]], factor]);
        self.add_to(twins[0], step);
        if !is_idle && self.can_nest() && self.rng.bool() {
            let test = self.test();
            let extra = self.invariant();
            self.fork(test, 2, |this, arm| {
                if arm == 1 {
                    this.add_to(twins[0], extra);
                }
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
            let range = self.range();
            let sum = self.variable(Ty::I32);
            let step = self.invariant();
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
        let call = pick(self.rng, &self.vocabulary.pure_calls);
        let carrier = self.variable(Ty::I32);
        let is_carried = self.rng.bool();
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
                    _ => {
                        let factor = this.code.variables[if kind == 3 { 3 } else { sum }];
                        Some(this.code.pure(Arith::Mul, &[index, factor]))
                    }
                };
                this.add_to(sum, added.unwrap_or(index));
            });
        }
    }

    fn same_test_twice(&mut self) {
        let args = [self.code.parameter(3), self.code.parameter(4)];
        let relation = pick(self.rng, &Relation::ALL);
        let factor = self.invariant();
        let second = pick(
            self.rng,
            &[relation, relation.negated(), relation.mirrored()],
        );
        for relation in [relation, second] {
            self.fork(Exit::Branch(relation, args), 2, |this, arm| {
                let mut seen = Vec::new();
                if arm == 0 {
                    seen.push(this.code.pure(Arith::Mul, &[args[0], factor]));
                }
                this.code.effect(this.vocabulary.observe, &seen);
            });
            let product = self.code.pure(Arith::Mul, &[args[0], factor]);
            self.assign(product);
        }
    }
}
