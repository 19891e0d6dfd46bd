//! Evaluates nodes on demand, each operator as its definition reads.

use crate::machine::{Machine, Performed};
use crate::meaning::{Instruction, Meaning, Outcome, Token};
use crate::program::Program;
use pegjava_jvm::{Datum, Stuck, malformed};
use pegjava_peg::{Const, EffectId, Id, IdVec, LoopId, Op, Relation, Symbols, Ty};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::rc::Rc;

/// The exception that a handler is given where nothing was thrown. It must not be null.
const NOTHING_THROWN: Datum = Datum::Object(0);
const STACK_MARGIN: usize = 256 << 10;
const STACK_SEGMENT: usize = 8 << 20;

/// Bounds on one interpreter's work.
#[derive(Debug, Clone, Copy)]
pub struct Limits {
    /// How many meanings the interpreter may compute.
    pub fuel: u64,
    /// How many iterations it tries in search of a loop's end.
    pub iterations: u32,
}

/// A node, and the iteration numbers of the loops that it varies in.
type Question = (Id, SmallVec<[u32; 4]>);
type Answer<State> = Result<Meaning<State>, Stuck>;

/// The meanings of one program's nodes, for one input.
pub struct Interpreter<'a, M: Machine> {
    program: &'a Program,
    symbols: &'a Symbols,
    machine: &'a mut M,
    arguments: &'a [Datum],
    initial: M::State,
    limits: Limits,
    iterations: IdVec<LoopId, u32>,
    known: FxHashMap<Question, Answer<M::State>>,
    /// Whether only the outcome is wanted, so that a loop which nothing runs in need not be
    /// followed to its end.
    skips_idle_loops: bool,
    uncaught: Option<(Datum, M::State)>,
}

impl<'a, M: Machine> Interpreter<'a, M> {
    /// An interpreter for one call with these `arguments`, whose entry token has the state
    /// `initial`.
    pub fn new(
        program: &'a Program,
        symbols: &'a Symbols,
        machine: &'a mut M,
        arguments: &'a [Datum],
        initial: M::State,
        limits: Limits,
    ) -> Self {
        Interpreter {
            program,
            symbols,
            machine,
            arguments,
            initial,
            limits,
            iterations: IdVec::filled(program.headers.len(), 0),
            known: FxHashMap::default(),
            skips_idle_loops: false,
            uncaught: None,
        }
    }

    /// The meaning of `node` when each loop is in the iteration that `iteration_of` gives.
    pub fn meaning_at(
        &mut self,
        node: Id,
        iteration_of: impl FnMut(LoopId) -> u32,
    ) -> Answer<M::State> {
        self.iterations = self.program.headers.ids().map(iteration_of).collect();
        self.meaning(node)
    }

    /// The meaning of the root. Each effect on a running token is performed once, and after those
    /// that its token depends on.
    pub fn run(mut self) -> Result<Outcome<M::State>, Stuck> {
        self.skips_idle_loops = true;
        let peg = &self.program.peg;
        let mut outcomes = Vec::new();
        for &end in &peg[peg.root].args {
            if let Op::Theta(_, endless, _) = peg[end].op {
                self.first_iteration(endless, None)?;
                continue;
            }
            let instruction = self.meaning(end)?.instruction()?;
            if peg[end].op == Op::Return && instruction.before.is_running() {
                outcomes.push(Outcome::Returned(
                    instruction.performed.result,
                    instruction.before.state.clone(),
                ));
            }
        }
        outcomes.extend(
            self.uncaught
                .map(|(exception, state)| Outcome::Threw(exception, state)),
        );
        match outcomes.len() {
            1 => Ok(outcomes.remove(0)),
            count => malformed(format!("the method ends in {count} ways")),
        }
    }

    fn meaning(&mut self, id: Id) -> Answer<M::State> {
        if self.program.peg[id].args.is_empty() {
            return self.compute(id);
        }
        let loops = &self.program.varies_in[id];
        let key = (id, loops.iter().map(|&of| self.iterations[of]).collect());
        if let Some(known) = self.known.get(&key) {
            return known.clone();
        }
        self.limits.fuel = self.limits.fuel.checked_sub(1).ok_or(Stuck::OutOfFuel)?;
        // A θ recurses once for each earlier iteration.
        let answer = stacker::maybe_grow(STACK_MARGIN, STACK_SEGMENT, || self.compute(id));
        self.known.insert(key, answer.clone());
        answer
    }

    /// The meaning of a node with one loop in another iteration.
    fn meaning_in(&mut self, id: Id, of: LoopId, iteration: u32) -> Answer<M::State> {
        let outer = std::mem::replace(&mut self.iterations[of], iteration);
        let answer = self.meaning(id);
        self.iterations[of] = outer;
        answer
    }

    fn values(&mut self, ids: &[Id]) -> Result<SmallVec<[Datum; 4]>, Stuck> {
        ids.iter().map(|&id| self.meaning(id)?.value()).collect()
    }

    fn compute(&mut self, id: Id) -> Answer<M::State> {
        let node = &self.program.peg[id];
        let args = &node.args[..];
        let ill_typed = || {
            Stuck::Malformed(format!(
                "the operands of {id:?} = {:?} do not fit it",
                node.op
            ))
        };
        Ok(match node.op {
            Op::Param(position, _) => {
                let argument = self.arguments.get(usize::from(position));
                Meaning::Value(*argument.ok_or_else(ill_typed)?)
            }
            Op::Const(constant) => Meaning::Value(self.machine.constant(constant)),
            Op::Arith(operator, ty) => {
                let operands: Option<SmallVec<[Const; 2]>> =
                    self.values(args)?.iter().map(|it| it.as_const()).collect();
                let result = operands
                    .filter(|operands| operands[0].ty() == ty)
                    .and_then(|operands| operator.apply(&operands));
                Meaning::Value(Datum::Const(result.ok_or_else(ill_typed)?))
            }
            Op::Case(case) => Meaning::Gate(case),
            Op::Test(relation, ty) => {
                let holds = match self.values(args)?[..] {
                    [left, right] if ty == Ty::Ref => (left == right) == (relation == Relation::Eq),
                    [Datum::Const(left), Datum::Const(right)] => relation.holds(left, right),
                    _ => return Err(ill_typed()),
                };
                Meaning::Gate((!holds).into())
            }
            Op::Not => Meaning::Gate((self.meaning(args[0])?.gate()? == 0).into()),
            Op::Table(table) => {
                let key = self.values(args)?[0].as_int()?;
                Meaning::Gate(self.symbols.tables[table].arm(key))
            }
            Op::Which => Meaning::Gate(self.first_live(args)?.unwrap_or(0)),
            Op::Phi(_) => {
                let case = self.meaning(args[0])?.gate()?;
                self.meaning(*args.get(1 + case as usize).ok_or_else(ill_typed)?)?
            }
            Op::Theta(_, of, _) => match self.iterations[of].checked_sub(1) {
                None => self.meaning(args[0])?,
                Some(previous) => self.meaning_in(args[1], of, previous)?,
            },
            Op::Pass(of) => Meaning::Count(self.first_iteration(of, Some(args[0]))?),
            Op::Iterations(ty) => {
                let count = self.meaning(args[0])?.count()?;
                Meaning::Value(Datum::Const(Const::from_integer(ty, count.into())))
            }
            Op::Eval(_, of) => {
                let iteration = self.meaning(args[1])?.count()?;
                self.meaning_in(args[0], of, iteration)?
            }
            Op::Even(_, of) | Op::Odd(_, of) => {
                let even = self.iterations[of].checked_mul(2).ok_or(Stuck::OutOfFuel)?;
                let is_odd = matches!(node.op, Op::Odd(..));
                self.meaning_in(args[0], of, even + u32::from(is_odd))?
            }
            Op::Entry => Meaning::Token(Token {
                is_live: true,
                state: self.initial.clone(),
                uncaught: None,
                in_flight: None,
            }),
            Op::Skip | Op::Detour(_) => Meaning::Token(self.meaning(args[0])?.token()?),
            Op::Effect {
                id: effect,
                is_safe,
            } => self.effect(id, effect, is_safe)?,
            Op::Catch => {
                let token = self.meaning(args[0])?.token()?;
                let Some(exception) = token.in_flight else {
                    return malformed("no exception leads to a handler");
                };
                let caught = Token {
                    in_flight: None,
                    ..token
                };
                without_effect(caught, Some(exception), None)
            }
            Op::Fork => {
                let token = self.meaning(args[0])?.token()?;
                let arm = self.meaning(args[1])?.gate()?;
                without_effect(token, None, Some(arm))
            }
            Op::Return => {
                let token = self.meaning(args[0])?.token()?;
                without_effect(token, self.values(&args[1..])?.first().copied(), None)
            }
            Op::Val(_) => {
                let instruction = self.meaning(args[0])?.instruction()?;
                Meaning::Value(instruction.performed.result.ok_or_else(ill_typed)?)
            }
            Op::Out | Op::Exc(..) | Op::Arm(_) => {
                let instruction = self.meaning(args[0])?.instruction()?;
                Meaning::Token(token_after(&instruction, node.op))
            }
            Op::Apply(..) | Op::Opaque(..) | Op::Root => {
                return Err(Stuck::Unmodelled(format!("{:?}", node.op)));
            }
        })
    }

    fn first_live(&mut self, tokens: &[Id]) -> Result<Option<u32>, Stuck> {
        for (number, &token) in (0..).zip(tokens) {
            if self.meaning(token)?.token()?.is_live {
                return Ok(Some(number));
            }
        }
        Ok(None)
    }

    /// The first iteration in which `condition` holds. That it never holds cannot be observed, so
    /// such a search runs out of fuel.
    fn first_iteration(&mut self, of: LoopId, condition: Option<Id>) -> Result<u32, Stuck> {
        for iteration in 0..self.limits.iterations {
            if self.skips_idle_loops && !self.runs_iteration(of, iteration)? {
                return Ok(iteration);
            }
            if let Some(condition) = condition
                && self.meaning_in(condition, of, iteration)?.gate()? == 0
            {
                return Ok(iteration);
            }
        }
        Err(Stuck::OutOfFuel)
    }

    /// Whether control reaches a header of the loop in this iteration.
    fn runs_iteration(&mut self, of: LoopId, iteration: u32) -> Result<bool, Stuck> {
        let program = self.program;
        let mut is_running = false;
        for &header in &program.headers[of] {
            is_running |= self
                .meaning_in(header, of, iteration)?
                .token()?
                .is_running();
        }
        // A `throw` that its handlers pass over has no token after it, so nothing else would ask
        // for it.
        for &end in &program.peg[program.peg.root].args {
            if program.varies_in[end].contains(&of) {
                self.meaning_in(end, of, iteration)?;
            }
        }
        Ok(is_running)
    }

    /// The number of the first handler of an effect that takes `exception`.
    fn handler_for(&mut self, effect: Id, exception: Datum) -> Result<Option<u32>, Stuck> {
        for &(number, class) in self.program.handlers.get(&effect).into_iter().flatten() {
            let catches = match class {
                Some(class) => self.machine.catches(class, exception)?,
                None => true,
            };
            if catches {
                return Ok(Some(number));
            }
        }
        Ok(None)
    }

    fn effect(&mut self, id: Id, effect: EffectId, is_safe: bool) -> Answer<M::State> {
        let program = self.program;
        let before = self.meaning(program.peg[id].args[0])?.token()?;
        let operands = self.values(&program.peg[id].args[1..])?;
        let performed =
            self.machine
                .perform(effect, &operands, &before.state, before.is_running())?;
        let mut way_out = None;
        if let Some(exception) = performed.thrown {
            if is_safe {
                return malformed(format!("{id:?} is marked safe, but throws"));
            }
            way_out = self.handler_for(id, exception)?;
            if way_out.is_none() {
                self.uncaught = Some((exception, performed.interrupted.clone()));
            }
        }
        Ok(Meaning::Instruction(Rc::new(Instruction {
            before,
            performed,
            way_out,
        })))
    }
}

fn without_effect<State: Clone>(
    before: Token<State>,
    result: Option<Datum>,
    way_out: Option<u32>,
) -> Meaning<State> {
    let performed = Performed {
        result,
        thrown: None,
        completed: before.state.clone(),
        interrupted: before.state.clone(),
    };
    Meaning::Instruction(Rc::new(Instruction {
        before,
        performed,
        way_out,
    }))
}

fn token_after<State: Clone>(instruction: &Instruction<State>, projection: Op) -> Token<State> {
    let Instruction {
        before,
        performed,
        way_out,
    } = instruction;
    let leaves_by = |way: Option<u32>| before.is_live && *way_out == way;
    match projection {
        Op::Arm(arm) => Token {
            is_live: leaves_by(Some(arm)),
            ..before.clone()
        },
        Op::Exc(handler, _) => Token {
            is_live: leaves_by(Some(handler)),
            state: performed.interrupted.clone(),
            uncaught: before.uncaught.clone(),
            in_flight: Some(performed.thrown.unwrap_or(NOTHING_THROWN)),
        },
        _ => {
            let uncaught = match (performed.thrown, way_out) {
                (Some(exception), None) => {
                    Some(Rc::new((exception, performed.interrupted.clone())))
                }
                _ => before.uncaught.clone(),
            };
            Token {
                is_live: leaves_by(None),
                state: performed.completed.clone(),
                uncaught,
                in_flight: None,
            }
        }
    }
}
