//! Interprets LLVM's IR, and searches for an input on which one function fails to refine another.
//!
//! The interpreter follows the Language Reference of LLVM 22. It tracks poison, `undef` and
//! undefined behaviour, and keeps memory as bytes in objects, with provenance. A run that meets
//! anything else, such as an exception or an unknown intrinsic, shows nothing. The crate shares only
//! the reader with the prover, so it can judge that.
//!
//! - [`find_witness`] gives the verdict `different`.
//! - [`judge`] tests a proof, and counts every difference in calls too.
//! - [`evaluate`] runs one function, so that the interpreter can be compared with `lli`.

mod machine;
mod operation;
mod promise;
mod search;
mod stop;
mod value;
mod world;

use std::fmt;

use pegjava_llvm_ir::{Function, InstructionId, Module, Type};

pub use search::Effort;
pub use world::Side;

use machine::Machine;
use stop::Stop;
use value::{Scalar, Value};
use world::{Input, Mode, Objects, Pair, Pool, World};

/// What [`find_witness`] spends, which takes a few milliseconds.
const WITNESS_EFFORT: Effort = Effort {
    total: 50_000,
    run: 4_000,
    seed: 1,
};

/// An input on which the first function is defined, and the second is not or disagrees.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Witness {
    /// The arguments, such as `i32 %x = 7`.
    pub arguments: Vec<String>,
    /// The objects that pointers name, and the content that the functions read.
    pub memory: Vec<String>,
    /// What the callees without a body answered.
    pub answers: Vec<String>,
    /// What the first function does.
    pub before: String,
    /// What the second function does.
    pub after: String,
}

/// One indented line for each part.
impl fmt::Display for Witness {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for line in self
            .arguments
            .iter()
            .chain(&self.memory)
            .chain(&self.answers)
        {
            writeln!(out, "    {line}")?;
        }
        writeln!(out, "    BEFORE {}", self.before)?;
        write!(out, "    AFTER {}", self.after)
    }
}

/// Searches for a witness. Each array has `BEFORE` first.
///
/// A callee with a body runs, from the module of its side. Both sides must call the others alike,
/// and the difference must remain when those give other answers and write other memory. So two
/// functions that merely call different things have no witness. The result is deterministic.
pub fn find_witness(modules: [&Module; 2], functions: [&Function; 2]) -> Option<Witness> {
    search::search(modules, functions, Mode::Witness, None, WITNESS_EFFORT).witness
}

/// What [`judge`] found.
#[derive(Clone, Debug, Default)]
pub struct Judgement {
    /// An input and a behaviour of the callees under which `AFTER` does not refine `BEFORE`.
    pub witness: Option<Witness>,
    /// The number of inputs that were tried.
    pub trials: u32,
    /// The number of those on which `BEFORE` was defined, and both runs were modelled.
    pub conclusive: u32,
    /// The number of those that ran the target.
    pub reached: u32,
    /// The number of inputs that ran the target, with or without a conclusion.
    pub touched: u32,
}

/// Searches for any failure to refine, and steers towards the `target` instruction of one side.
///
/// No callee runs. Each may do whatever its attributes allow, and both sides must make the same
/// calls. So this also finds fault with what LLVM does by its knowledge of a callee.
pub fn judge(
    modules: [&Module; 2],
    functions: [&Function; 2],
    target: Option<(Side, InstructionId)>,
    effort: Effort,
) -> Judgement {
    search::search(modules, functions, Mode::Judge, target, effort)
}

/// How a run ended.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// It returned these bits, extended with zeros.
    Value(u128),
    /// It returned poison.
    Poison,
    /// Its behaviour is undefined, for this reason.
    Undefined(&'static str),
    /// Its state repeats.
    Endless,
    /// This is not modelled, or is left open by the Language Reference.
    Inconclusive(&'static str),
}

/// Runs a function whose parameters and result are numbers, as if its program had just started.
///
/// The run may take `work` steps. Each argument must fit its type. Metadata about aliasing is
/// taken on trust.
pub fn evaluate(module: &Module, function: &Function, arguments: &[u128], work: u64) -> Outcome {
    let fits = |(ty, &bits): (&Type, &u128)| {
        !ty.is_vector() && value::width(*ty).is_ok_and(|it| bits <= value::mask(it))
    };
    let types = &function.signature.parameters;
    if types.len() != arguments.len() || !types.iter().zip(arguments).all(fits) {
        return Outcome::Inconclusive("arguments that do not fit the parameters");
    }
    let pair = Pair {
        modules: [module; 2],
        functions: [function; 2],
        mode: Mode::Whole,
        pool: Pool::default(),
    };
    let mut objects = Objects::new();
    let input = Input::default();
    let mut world = World::new(&pair, &mut objects, &input);
    world.fuel = work;
    let arguments: Vec<Value> = arguments
        .iter()
        .map(|&it| Scalar::known(it).into())
        .collect();
    match Machine::new(&mut world, Side::Before).start(&arguments) {
        Ok(Some(Value::Scalar(result))) if result.is_poison() => Outcome::Poison,
        Ok(Some(Value::Scalar(result))) if result.is_known() => Outcome::Value(result.bits),
        Ok(_) => Outcome::Inconclusive("a result that is left open"),
        Err(Stop::Undefined(reason)) => Outcome::Undefined(reason),
        Err(Stop::Endless) => Outcome::Endless,
        Err(Stop::Unmodelled(what)) => Outcome::Inconclusive(what),
        Err(Stop::Halted | Stop::Strayed(_)) => {
            Outcome::Inconclusive("a call of a function without a body")
        }
    }
}
