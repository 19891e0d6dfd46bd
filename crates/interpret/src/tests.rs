//! The meaning of small graphs that are written by hand.

use crate::{
    AbstractMachine, AbstractState, Datum, Interpreter, Limits, Machine, Meaning, Program, Stuck,
};
use pegjava_peg::{
    Action, Arith, Const, Effect, Id, LoopId, Op, Peg, Place, Relation, Shape, Sort, Stored,
    Symbols, Ty,
};

const INT: Sort = Sort::Value(Ty::I32);
const LOOP: LoopId = LoopId(0);
const LIMITS: Limits = Limits {
    fuel: 10_000,
    iterations: 100,
};

fn int(peg: &mut Peg, value: i32) -> Id {
    peg.add(Op::Const(Const::I32(value)), [])
}

/// Adds `θ(0, θ + step)`.
fn sum_of(peg: &mut Peg, step: Id) -> Id {
    let zero = int(peg, 0);
    let theta = peg.add_unique(Op::Theta(INT, LOOP, Default::default()), [zero]);
    let next = peg.add(Op::Arith(Arith::Add, Ty::I32), [theta, step]);
    peg.nodes[theta].args.push(next);
    theta
}

/// The graph of `for (i = 0; i != n; i++) sum += i;`, with `sum` in the loop and after it.
struct Triangle {
    program: Program,
    inside: Id,
    after: Id,
}

impl Triangle {
    fn new() -> Triangle {
        let mut peg = Peg::default();
        let one = int(&mut peg, 1);
        let counter = sum_of(&mut peg, one);
        let inside = sum_of(&mut peg, counter);
        let bound = peg.add(Op::Param(0, Ty::I32), []);
        let stops = peg.add(Op::Test(Relation::Eq, Ty::I32), [counter, bound]);
        let last = peg.add(Op::Pass(LOOP), [stops]);
        let after = peg.add(Op::Eval(INT, LOOP), [inside, last]);
        Triangle {
            program: Program::new(peg),
            inside,
            after,
        }
    }

    fn value(&self, node: Id, bound: i32, iteration: u32) -> Result<Datum, Stuck> {
        let symbols = Symbols::default();
        let mut machine = AbstractMachine::new(&symbols, 0);
        let arguments = [Datum::int(bound)];
        let mut interpreter = Interpreter::new(
            &self.program,
            &symbols,
            &mut machine,
            &arguments,
            AbstractState::default(),
            LIMITS,
        );
        interpreter
            .meaning_at(node, |_| iteration)
            .and_then(Meaning::value)
    }
}

#[test]
fn a_theta_has_a_value_even_in_iterations_that_are_not_run() {
    let triangle = Triangle::new();
    assert_eq!(triangle.value(triangle.inside, 2, 0), Ok(Datum::int(0)));
    assert_eq!(triangle.value(triangle.inside, 2, 4), Ok(Datum::int(6)));
}

#[test]
fn an_eval_takes_the_last_iteration_and_does_not_vary() {
    let triangle = Triangle::new();
    assert_eq!(triangle.value(triangle.after, 5, 3), Ok(Datum::int(10)));
    assert!(triangle.program.varies_in[triangle.after].is_empty());
}

#[test]
fn a_loop_that_does_not_end_soon_runs_out_of_fuel() {
    let triangle = Triangle::new();
    assert_eq!(triangle.value(triangle.after, -1, 0), Err(Stuck::OutOfFuel));
}

fn on_object(action: Action, result: Option<Ty>) -> Effect {
    Effect {
        action,
        result,
        dereferences: true,
        result_is_non_null: false,
        returns_receiver: false,
        range: None,
        may_initialize: false,
    }
}

#[test]
fn a_narrow_field_gives_back_what_was_stored_narrowed() {
    let place = Place {
        shape: Shape::Field,
        number: 0,
        stored: Stored::Narrowed(Arith::ToByte),
    };
    let mut symbols = Symbols::default();
    let store = symbols.effects.push(on_object(Action::Store(place), None));
    let load = symbols
        .effects
        .push(on_object(Action::Load(place), Some(Ty::I32)));
    let mut machine = AbstractMachine::new(&symbols, 0);
    let object = Datum::Object(1 << 32);
    let stored = machine
        .perform(
            store,
            &[object, Datum::int(200)],
            &AbstractState::default(),
            true,
        )
        .unwrap();
    let loaded = machine
        .perform(load, &[object], &stored.completed, true)
        .unwrap();
    assert_eq!(loaded.result, Some(Datum::int(-56)));
}

#[test]
fn only_an_effect_on_a_running_token_throws() {
    let mut symbols = Symbols::default();
    let length = symbols
        .effects
        .push(on_object(Action::Length, Some(Ty::I32)));
    let mut machine = AbstractMachine::new(&symbols, 0);
    for is_running in [true, false] {
        let performed = machine
            .perform(
                length,
                &[Datum::NULL],
                &AbstractState::default(),
                is_running,
            )
            .unwrap();
        assert_eq!(performed.thrown.is_some(), is_running);
    }
}
