//! Evaluates nodes on demand, each operator as its definition reads.

use crate::{Datum, Instruction, Machine, Meaning, Outcome, Performed, Program, Stuck, Token};
use pegjava_jvm::malformed;
use pegjava_peg::{Const, EffectId, Id, IdVec, LoopId, Op, Relation, Symbols, Ty};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::rc::Rc;

/// What a handler is given where nothing was thrown. It must not be null.
const NOTHING_THROWN: Datum = Datum::Object(0);
const STACK_MARGIN: usize = 256 << 10;
const STACK_SEGMENT: usize = 8 << 20;

/// Bounds on one interpreter's work.
#[derive(Debug, Clone, Copy)]
pub struct Limits {
    /// How many meanings it may compute.
    pub fuel: u64,
    /// How far it looks for the end of a loop.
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
    /// Only the outcome is wanted, so a loop that nothing runs in need not be followed to its end.
    skips_idle_loops: bool,
    uncaught: Option<(Datum, M::State)>,
}

impl<'a, M: Machine> Interpreter<'a, M> {
    pub fn new(
        program: &'a Program,
        symbols: &'a Symbols,
        machine: &'a mut M,
        arguments: &'a [Datum],
        initial: M::State,
        limits: Limits,
    ) -> Self {
        let (iterations, known) = (
            IdVec::filled(program.headers.len(), 0),
            FxHashMap::default(),
        );
        let (skips_idle_loops, uncaught) = (false, None);
        Interpreter {
            program,
            symbols,
            machine,
            arguments,
            initial,
            limits,
            iterations,
            known,
            skips_idle_loops,
            uncaught,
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
        let key = (
            id,
            self.program.varies_in[id]
                .iter()
                .map(|&it| self.iterations[it])
                .collect(),
        );
        if let Some(known) = self.known.get(&key) {
            return known.clone();
        }
        self.limits.fuel = self.limits.fuel.checked_sub(1).ok_or(Stuck::OutOfFuel)?;
        // A θ recurses once for each earlier iteration.
        let answer = stacker::maybe_grow(STACK_MARGIN, STACK_SEGMENT, || self.compute(id));
        self.known.insert(key, answer.clone());
        answer
    }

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
            Op::Param(position, _) => Meaning::Value(
                *self
                    .arguments
                    .get(usize::from(position))
                    .ok_or_else(ill_typed)?,
            ),
            Op::Const(constant) => Meaning::Value(self.machine.constant(constant)),
            Op::Arith(operator, ty) => {
                let operands: Option<SmallVec<[Const; 2]>> =
                    self.values(args)?.iter().map(|it| it.as_const()).collect();
                let result = operands
                    .filter(|it| it[0].ty() == ty)
                    .and_then(|it| operator.apply(&it));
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
                Meaning::Gate(self.symbols.tables[table].arm(self.values(args)?[0].as_int()?))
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
            Op::Iterations(ty) => Meaning::Value(Datum::Const(Const::from_integer(
                ty,
                self.meaning(args[0])?.count()?.into(),
            ))),
            Op::Eval(_, of) => {
                let iteration = self.meaning(args[1])?.count()?;
                self.meaning_in(args[0], of, iteration)?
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
                without_effect(
                    Token {
                        in_flight: None,
                        ..token
                    },
                    Some(exception),
                    None,
                )
            }
            Op::Fork => without_effect(
                self.meaning(args[0])?.token()?,
                None,
                Some(self.meaning(args[1])?.gate()?),
            ),
            Op::Return => {
                let token = self.meaning(args[0])?.token()?;
                without_effect(token, self.values(&args[1..])?.first().copied(), None)
            }
            Op::Val(_) => Meaning::Value(
                self.meaning(args[0])?
                    .instruction()?
                    .performed
                    .result
                    .ok_or_else(ill_typed)?,
            ),
            Op::Out | Op::Exc(..) | Op::Arm(_) => Meaning::Token(token_after(
                &*self.meaning(args[0])?.instruction()?,
                node.op,
            )),
            Op::Opaque(..) | Op::Root => return Err(Stuck::Unmodelled(format!("{:?}", node.op))),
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

    /// That a condition never holds cannot be observed, so such a search runs out of fuel.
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

    fn runs_iteration(&mut self, of: LoopId, iteration: u32) -> Result<bool, Stuck> {
        let program = self.program;
        let mut is_running = false;
        for &header in &program.headers[of] {
            is_running |= self
                .meaning_in(header, of, iteration)?
                .token()?
                .is_running();
        }
        // A `throw` that its handlers pass over has no token after it, so nothing else would ask for it.
        for &end in program.peg[program.peg.root]
            .args
            .iter()
            .filter(|&&end| program.varies_in[end].contains(&of))
        {
            self.meaning_in(end, of, iteration)?;
        }
        Ok(is_running)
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
            for &(number, class) in program.handlers.get(&id).into_iter().flatten() {
                if way_out.is_none()
                    && class.map_or(Ok(true), |class| self.machine.catches(class, exception))?
                {
                    way_out = Some(number);
                }
            }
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
            let uncaught = performed.thrown.filter(|_| way_out.is_none());
            Token {
                is_live: leaves_by(None),
                state: performed.completed.clone(),
                uncaught: uncaught
                    .map(|it| Rc::new((it, performed.interrupted.clone())))
                    .or(before.uncaught.clone()),
                in_flight: None,
            }
        }
    }
}
