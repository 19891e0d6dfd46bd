//! The unknowns of one proof, and the paths that it has yet to follow.

use super::{Stop, Stopped};
use pegjava_classfile::{Constant, Member, Name, Type, utf16};
use pegjava_lift::ty_of;
use pegjava_peg::{Arith, Const, Relation, Ty};
use pegjava_saturate::range_of;
use pegjava_solve::{Answer, Bit, Effort, Problem, Word};
use rustc_hash::FxHashMap;

const EFFORT: Effort = Effort {
    conflicts: 2000,
    refinements: 4,
    work: 1_000_000,
};
/// The work after which a proof is given up.
const MOST_WORK: u64 = 10_000_000;
const MOST_PATHS: usize = 200;

/// A value of the JVM.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Value {
    /// Its position among the words.
    word: usize,
    pub ty: Ty,
    /// A class that it has unless it is null.
    pub class: Option<Name>,
}

/// Something that depends on its operand alone, or on nothing.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Function {
    ArrayLength,
    StringLength,
    InstanceOf(Name),
    FinalField(Member),
}

#[derive(Default)]
pub(super) struct Symbols {
    problem: Problem,
    words: Vec<Word>,
    functions: FxHashMap<Function, u32>,
    objects: FxHashMap<Constant, Value>,
    /// The results of steps, by their position and descriptor. Both sides share them.
    results: FxHashMap<(usize, Name), Value>,
    /// The decisions that each path starts with which has not been followed yet.
    pending: Vec<Vec<bool>>,
    paths: usize,
    /// The decisions of the current path, of which the first may be repeated from an earlier one.
    decisions: Vec<bool>,
    /// What holds on the current path. There is one condition for each decision so far.
    conditions: Vec<Bit>,
}

fn ty_of_descriptor(descriptor: &str) -> Ty {
    let kind = Type::of_descriptor(descriptor).ok().and_then(Type::kind);
    kind.map_or(Ty::Ref, ty_of)
}

impl Symbols {
    /// Moves on to another path. The answer is no once all have been followed.
    pub fn next_path(&mut self) -> bool {
        let Some(decisions) = self.pending.pop() else {
            return false;
        };
        self.decisions = decisions;
        self.conditions.clear();
        self.paths += 1;
        true
    }

    /// Whether a comparison holds on the current path. If it may also fail, that is another path.
    pub fn holds(&mut self, relation: Relation, left: Value, right: Value) -> Stopped<bool> {
        let bit = self
            .problem
            .test(relation, &self.words[left.word], &self.words[right.word]);
        let position = self.conditions.len();
        if position == self.decisions.len() {
            if self.paths + self.pending.len() > MOST_PATHS || self.problem.work() > MOST_WORK {
                return Err(Stop::TooHard);
            }
            let may_hold = self.is_possible(bit);
            if may_hold && self.is_possible(!bit) {
                self.pending.push([&self.decisions[..], &[false]].concat());
            }
            self.decisions.push(may_hold);
        }
        let holds = self.decisions[position];
        self.conditions.push(if holds { bit } else { !bit });
        Ok(holds)
    }

    fn is_possible(&mut self, bit: Bit) -> bool {
        let all = self.problem.all(&[&self.conditions[..], &[bit]].concat());
        self.problem.check(all, EFFORT) != Answer::Impossible
    }

    /// Whether two lists of values are certainly the same on the current path.
    pub fn are_same(&mut self, left: &[Value], right: &[Value]) -> bool {
        left.len() == right.len()
            && left.iter().zip(right).all(|(left, right)| {
                left.ty == right.ty && {
                    let same = self
                        .problem
                        .same(&self.words[left.word], &self.words[right.word]);
                    !self.is_possible(!same)
                }
            })
    }

    fn add(&mut self, word: Word, ty: Ty) -> Value {
        self.words.push(word);
        Value {
            word: self.words.len() - 1,
            ty,
            class: None,
        }
    }

    /// Adds a word that has this descriptor.
    fn typed(&mut self, word: Word, descriptor: &str) -> Value {
        if let Some([low, high]) = range_of(descriptor) {
            self.problem.assume_between(&word, low.into(), high.into());
        }
        let mut value = self.add(word, ty_of_descriptor(descriptor));
        if let Ok(Type::Object(class)) = Type::of_descriptor(descriptor) {
            value.class = Some(class);
        }
        value
    }

    /// Any value with this descriptor.
    pub fn unknown(&mut self, descriptor: &str) -> Value {
        let word = self.problem.unknown(ty_of_descriptor(descriptor));
        self.typed(word, descriptor)
    }

    /// What the step at this position of a path gives.
    pub fn result(&mut self, position: usize, descriptor: &str) -> Value {
        let key = (position, Name::from(descriptor));
        if !self.results.contains_key(&key) {
            let value = self.unknown(descriptor);
            self.results.insert(key, value);
        }
        self.results[&key]
    }

    /// A number or null. Each call gives a value that is unequal to all others as a [`Value`].
    pub fn number(&mut self, constant: Const) -> Value {
        let word = self.problem.constant(constant);
        self.add(word, constant.ty())
    }

    pub fn int(&mut self, number: i32) -> Value {
        self.number(Const::I32(number))
    }

    pub fn constant(&mut self, constant: Constant) -> Stopped<Value> {
        let number = match constant {
            Constant::Null => Const::Null,
            Constant::Int(number) => Const::I32(number),
            Constant::Long(number) => Const::I64(number),
            Constant::Float(bits) => Const::F32(bits),
            Constant::Double(bits) => Const::F64(bits),
            Constant::String(_) => return Ok(self.object(constant, "Ljava/lang/String;")),
            Constant::Class(_) => return Ok(self.object(constant, "Ljava/lang/Class;")),
            Constant::Linked { .. } => return Err(Stop::TooHard),
        };
        Ok(self.number(number))
    }

    fn object(&mut self, constant: Constant, descriptor: &str) -> Value {
        if let Some(&known) = self.objects.get(&constant) {
            return known;
        }
        let word = self.problem.new_constant_object();
        if let Constant::String(text) = constant {
            let length = self.problem.constant(Const::I32(utf16(&text).len() as i32));
            let number = self.number_of(Function::StringLength);
            self.problem.define(number, &[&word], &length);
        }
        let value = self.typed(word, descriptor);
        self.objects.insert(constant, value);
        value
    }

    fn number_of(&mut self, function: Function) -> u32 {
        let next = self.functions.len() as u32;
        *self.functions.entry(function).or_insert(next)
    }

    pub fn apply(&mut self, function: Function, operand: Option<Value>) -> Value {
        let descriptor = match function {
            Function::ArrayLength | Function::StringLength => "I",
            Function::InstanceOf(_) => "Z",
            Function::FinalField(field) => field.descriptor.as_str(),
        };
        let number = self.number_of(function);
        let operands = Vec::from_iter(operand.map(|it| &self.words[it.word]));
        let word = self
            .problem
            .call(number, &operands, ty_of_descriptor(descriptor));
        if matches!(function, Function::ArrayLength | Function::StringLength) {
            self.problem.assume_between(&word, 0, i32::MAX.into());
        }
        self.typed(word, descriptor)
    }

    pub fn compute(&mut self, operator: Arith, operands: &[Value]) -> Value {
        let words: Vec<_> = operands.iter().map(|it| &self.words[it.word]).collect();
        let word = self.problem.apply(operator, &words);
        self.add(word, operator.result(operands[0].ty))
    }

    /// The symbols before the first path.
    pub fn new() -> Symbols {
        Symbols {
            pending: vec![Vec::new()],
            ..Symbols::default()
        }
    }
}
