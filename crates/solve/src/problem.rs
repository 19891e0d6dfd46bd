//! Values, conditions on them, and the question whether those can hold.
//!
//! A function is Ackermann's: each application gets a result of its own, and equal operands force
//! equal results. A costly operator starts as such a function too. It gets its circuit only once a
//! model has given it a wrong result.

use crate::circuit::{Bit, Circuit, Outputs};
use crate::floats::negated;
use crate::integers::{Bits, constant, is_constant, resized, sign};
use crate::operators::{REFERENCE_WIDTH, is_costly, width_of};
use crate::sat::{Outcome, Sat};
use pegjava_peg::{Arith, Const, Relation, Ty};
use rustc_hash::FxHashMap;

/// An application is only compared with this many earlier ones of its function.
const MOST_APPLICATIONS_COMPARED: usize = 48;
/// The conflicts that a search may meet before its work is first checked.
const FIRST_SLICE: u64 = 32;

/// A value.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Word {
    ty: Ty,
    bits: Bits,
}

/// How hard one question is tried.
#[derive(Clone, Copy)]
pub struct Effort {
    /// The conflicts that the SAT solver may meet.
    pub conflicts: u64,
    /// Costly operators get their circuits only if there are no more of them than this.
    pub refinements: usize,
    /// The work after which the search stops, in the units of [`Problem::work`].
    pub work: u64,
}

/// Whether a condition can hold together with all that is assumed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Answer {
    /// It cannot. This is the only answer that is certain.
    Impossible,
    /// There is a model, which [`Problem::value_in_model`] shows.
    Possible,
    /// The effort did not suffice.
    Unknown,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Function {
    /// A function that the caller has numbered.
    Numbered(u32),
    Operator(Arith, Ty),
}

#[derive(Clone)]
struct Application {
    operands: Vec<Word>,
    result: Word,
}

/// Values, and what is assumed of them.
pub struct Problem {
    circuit: Circuit,
    sat: Sat,
    applications: FxHashMap<Function, Vec<Application>>,
    /// The costly operators that have no circuit yet, each after its operands.
    unrefined: Vec<(Arith, Application)>,
    /// How many references have been made, null included.
    references: usize,
    /// The number of each constant reference but null.
    objects: FxHashMap<Const, Word>,
    model: Outputs,
}

impl Default for Problem {
    fn default() -> Problem {
        Problem {
            circuit: Circuit::new(),
            sat: Sat::new(),
            applications: FxHashMap::default(),
            unrefined: Vec::new(),
            references: 1,
            objects: FxHashMap::default(),
            model: Outputs::default(),
        }
    }
}

impl Problem {
    /// The work so far. A unit is about one propagation of the SAT solver.
    pub fn work(&self) -> u64 {
        self.sat.work() + self.circuit.gates.len() as u64
    }

    /// A value of which nothing is known.
    pub fn unknown(&mut self, ty: Ty) -> Word {
        self.references += usize::from(ty == Ty::Ref);
        let bits = (0..width_of(ty)).map(|_| self.circuit.input()).collect();
        Word { ty, bits }
    }

    /// An integer of which only its least and greatest value are known.
    pub fn unknown_between(&mut self, ty: Ty, low: i64, high: i64) -> Word {
        let mut word = self.unknown(ty);
        if low >= 0 {
            let digits = (i64::BITS - high.leading_zeros()) as usize;
            word.bits = resized(&word.bits[..digits], width_of(ty), Bit::FALSE);
        }
        self.assume_between(&word, low, high);
        word
    }

    /// Assumes that an integer lies between two bounds, which its type can hold.
    pub fn assume_between(&mut self, word: &Word, low: i64, high: i64) {
        let width = word.bits.len();
        let is_below = self.circuit.less(&word.bits, &constant(low, width));
        let is_above = self.circuit.less(&constant(high, width), &word.bits);
        self.assume(!is_below);
        self.assume(!is_above);
    }

    /// A reference that is not null, and differs from all other constants.
    pub fn new_constant_object(&mut self) -> Word {
        self.references += 1;
        Word {
            ty: Ty::Ref,
            bits: constant(self.references as i64 - 1, REFERENCE_WIDTH),
        }
    }

    /// The value of a constant.
    pub fn constant(&mut self, value: Const) -> Word {
        let number = match value {
            Const::I32(number) => number.into(),
            Const::I64(number) => number,
            Const::F32(bits) => bits.into(),
            Const::F64(bits) => bits as i64,
            Const::Null => 0,
            Const::Text(_) => {
                let fresh = self.new_constant_object();
                return self.objects.entry(value).or_insert(fresh).clone();
            }
        };
        Word {
            ty: value.ty(),
            bits: constant(number, width_of(value.ty())),
        }
    }

    /// `yes` if the test holds, and otherwise `no`.
    pub fn choice(&mut self, test: Bit, yes: &Word, no: &Word) -> Word {
        Word {
            ty: yes.ty,
            bits: self.circuit.select(test, &yes.bits, &no.bits),
        }
    }

    /// Whether all the conditions hold.
    pub fn all(&mut self, conditions: &[Bit]) -> Bit {
        self.circuit.all(conditions)
    }

    /// Whether one of the conditions holds.
    pub fn any(&mut self, conditions: &[Bit]) -> Bit {
        self.circuit.any(conditions)
    }

    /// Whether two values of one type are the same. All NaNs are, and the two zeros are not.
    pub fn same(&mut self, left: &Word, right: &Word) -> Bit {
        assert_eq!(left.ty, right.ty, "only values of one type are compared");
        let is_equal = self.circuit.equal(&left.bits, &right.bits);
        if !matches!(left.ty, Ty::F32 | Ty::F64) {
            return is_equal;
        }
        let nans = [left, right].map(|word| self.circuit.is_nan(&word.bits));
        let are_nans = self.all(&nans);
        self.circuit.or(is_equal, are_nans)
    }

    /// A comparison of two integers, or of two references for identity.
    pub fn test(&mut self, relation: Relation, left: &Word, right: &Word) -> Bit {
        match relation {
            Relation::Eq => self.same(left, right),
            Relation::Lt => self.circuit.less(&left.bits, &right.bits),
            Relation::Gt => self.circuit.less(&right.bits, &left.bits),
            Relation::Ne | Relation::Ge | Relation::Le => {
                !self.test(relation.negated(), left, right)
            }
        }
    }

    /// The result of an operator, as [`Arith::apply`] defines it.
    pub fn apply(&mut self, operator: Arith, operands: &[&Word]) -> Word {
        let left = operands[0];
        let right = operands[operands.len() - 1];
        let ty = left.ty;
        if operator == Arith::Sub && !ty.is_integer() {
            let bits = negated(&right.bits);
            return self.apply(Arith::Add, &[left, &Word { ty, bits }]);
        }
        let are_constant = is_constant(&left.bits) && is_constant(&right.bits);
        let is_cheap = are_constant || !is_costly(operator, ty, &left.bits, &right.bits);
        if is_cheap && let Some(bits) = self.circuit.apply(operator, ty, &left.bits, &right.bits) {
            return Word {
                ty: operator.result(ty),
                bits,
            };
        }
        let function = Function::Operator(operator, ty);
        if let Some(known) = self.known_result(function, operands) {
            return known;
        }
        let result = self.unknown(operator.result(ty));
        self.add_application(function, operands, &result);
        if operator == Arith::Rem && ty.is_integer() {
            self.bound_remainder(&left.bits, &right.bits, &result.bits);
        }
        if operator == Arith::Div && ty.is_integer() {
            self.bound_quotient(&left.bits, &right.bits, &result.bits);
        }
        let application = Application {
            operands: operands.iter().copied().cloned().collect(),
            result: result.clone(),
        };
        self.unrefined.push((operator, application));
        result
    }

    /// Assumes what is known of a quotient without dividing, where the divisor is positive.
    fn bound_quotient(&mut self, dividend: &[Bit], divisor: &[Bit], quotient: &[Bit]) {
        let circuit = &mut self.circuit;
        let is_positive = circuit.less(&constant(0, divisor.len()), divisor);
        let is_above_one = circuit.less(&constant(1, divisor.len()), divisor);
        let is_zero = !circuit.any(quotient);
        let keeps_sign = !circuit.xor(sign(dividend), sign(quotient));
        let [dividend, quotient] = [dividend, quotient].map(|bits| circuit.magnitude(bits));
        let is_small = circuit.below(&dividend, divisor);
        let is_zero_if_small = !circuit.xor(is_small, is_zero);
        let grows = circuit.below(&dividend, &quotient);
        let shrinks = circuit.below(&quotient, &dividend);
        let clauses: [&[Bit]; 4] = [
            &[!is_positive, is_zero, keeps_sign],
            &[!is_positive, is_zero_if_small],
            &[!is_positive, !grows],
            &[!is_above_one, is_zero, shrinks],
        ];
        for clause in clauses {
            let holds = self.any(clause);
            self.assume(holds);
        }
    }

    /// Assumes what is known of a remainder without dividing.
    fn bound_remainder(&mut self, dividend: &[Bit], divisor: &[Bit], remainder: &[Bit]) {
        let circuit = &mut self.circuit;
        let is_zero = !circuit.any(remainder);
        let keeps_sign = !circuit.xor(sign(dividend), sign(remainder));
        let [dividend, divisor, remainder] =
            [dividend, divisor, remainder].map(|bits| circuit.magnitude(bits));
        let is_defined = circuit.any(&divisor);
        let is_reduced = circuit.below(&remainder, &divisor);
        // A dividend below twice the divisor needs at most one subtraction.
        let is_small = circuit.below(&dividend, &divisor);
        let difference = circuit.subtract(&dividend, &divisor);
        let once_reduced = circuit.select(is_small, &dividend, &difference);
        let is_done = circuit.below(&once_reduced, &divisor);
        let is_that = circuit.equal(&remainder, &once_reduced);
        for clause in [
            [is_zero, keeps_sign],
            [!is_defined, is_reduced],
            [!is_done, is_that],
        ] {
            let holds = self.any(&clause);
            self.assume(holds);
        }
    }

    /// The result of the caller's function of this number, of which nothing else is known.
    pub fn call(&mut self, number: u32, operands: &[&Word], ty: Ty) -> Word {
        if let Some(known) = self.known_result(Function::Numbered(number), operands) {
            return known;
        }
        let result = self.unknown(ty);
        self.define(number, operands, &result);
        result
    }

    /// Assumes that the caller's function of this number has this result.
    pub fn define(&mut self, number: u32, operands: &[&Word], result: &Word) {
        self.add_application(Function::Numbered(number), operands, result);
    }

    fn known_result(&self, function: Function, operands: &[&Word]) -> Option<Word> {
        let mut earlier = self.applications.get(&function)?.iter();
        let known = earlier.find(|it| it.operands.iter().eq(operands.iter().copied()))?;
        Some(known.result.clone())
    }

    fn add_application(&mut self, function: Function, operands: &[&Word], result: &Word) {
        let commutes =
            matches!(function, Function::Operator(operator, _) if operator.is_commutative());
        let mut earlier = self.applications.remove(&function).unwrap_or_default();
        for other in earlier.iter().rev().take(MOST_APPLICATIONS_COMPARED) {
            let mut agree = self.all_same(operands.iter().copied(), &other.operands);
            if commutes {
                let agree_swapped = self.all_same(operands.iter().rev().copied(), &other.operands);
                agree = self.circuit.or(agree, agree_swapped);
            }
            if agree != Bit::FALSE {
                let is_same = self.same(result, &other.result);
                let is_congruent = self.circuit.or(!agree, is_same);
                self.assume(is_congruent);
            }
        }
        earlier.push(Application {
            operands: operands.iter().copied().cloned().collect(),
            result: result.clone(),
        });
        self.applications.insert(function, earlier);
    }

    fn all_same<'w>(&mut self, left: impl Iterator<Item = &'w Word>, right: &[Word]) -> Bit {
        let each: Vec<_> = left
            .zip(right)
            .map(|(left, right)| self.same(left, right))
            .collect();
        self.all(&each)
    }

    /// Takes a condition to hold in all later questions.
    pub fn assume(&mut self, condition: Bit) {
        if condition != Bit::TRUE {
            self.sat.assert(condition, &self.circuit);
        }
    }

    /// Asks whether the condition can hold.
    pub fn check(&mut self, condition: Bit, effort: Effort) -> Answer {
        if self.references >= 1 << REFERENCE_WIDTH {
            return Answer::Unknown;
        }
        let refines = self.unrefined.len() <= effort.refinements;
        let most_work = self.work().saturating_add(effort.work);
        let mut conflicts_left = effort.conflicts;
        // The cost of a conflict grows with the circuit, so the work is checked between slices.
        let mut slice = FIRST_SLICE;
        while conflicts_left > 0 && self.work() <= most_work {
            self.sat.allow_conflicts(slice.min(conflicts_left));
            match self.sat.satisfy(condition, &self.circuit) {
                Outcome::Refuted => return Answer::Impossible,
                Outcome::OutOfBudget => {
                    conflicts_left = conflicts_left.saturating_sub(slice);
                    slice += slice / 2;
                }
                Outcome::Satisfied(model) => {
                    self.model = model;
                    if !refines || !self.refine() {
                        return Answer::Possible;
                    }
                }
            }
        }
        Answer::Unknown
    }

    /// Gives its circuit to the first costly operator that the model gets wrong. Says whether there
    /// was one.
    fn refine(&mut self) -> bool {
        while let Some(position) = self
            .unrefined
            .iter()
            .position(|(operator, it)| self.is_wrong(*operator, it))
        {
            let (operator, Application { operands, result }) = self.unrefined.remove(position);
            let left = &operands[0];
            let right = &operands[operands.len() - 1];
            if let Some(bits) = self
                .circuit
                .apply(operator, left.ty, &left.bits, &right.bits)
            {
                let is_exact = self.same(
                    &result,
                    &Word {
                        ty: result.ty,
                        bits,
                    },
                );
                self.assume(is_exact);
                return true;
            }
        }
        false
    }

    fn is_wrong(&self, operator: Arith, application: &Application) -> bool {
        let values: Option<Vec<_>> = application
            .operands
            .iter()
            .map(|it| self.value_in_model(it))
            .collect();
        values.and_then(|values| operator.apply(&values))
            != self.value_in_model(&application.result)
    }

    /// Whether the condition holds in the last model, which must be newer than it.
    pub fn holds_in_model(&self, condition: Bit) -> bool {
        self.model.holds(condition)
    }

    /// The value in the last model, which must be newer than it. `None` for an object.
    pub fn value_in_model(&self, word: &Word) -> Option<Const> {
        let number = self.model.number(&word.bits);
        Some(match word.ty {
            Ty::I32 | Ty::I64 => Const::from_integer(word.ty, number as i64),
            Ty::F32 => Const::from_float(Ty::F32, f32::from_bits(number as u32).into()),
            Ty::F64 => Const::from_float(Ty::F64, f64::from_bits(number)),
            Ty::Ref if number == 0 => Const::Null,
            Ty::Ref => return None,
        })
    }
}
