//! One call: lifts the method, and serves the interpreter while it runs the graph.

use super::heap::narrowed;
use super::{Abrupt, Completion, Jvm, unmodelled};
use crate::machine::malformed;
use crate::{Datum, Interpreter, Limits, Machine, Outcome, Performed, Program, Stuck};
use pegjava_classfile::{
    Class, Constant, Method, PoolAdditions, access, decode, inline_subroutines,
};
use pegjava_lift::{LiftError, SymbolTable, lift};
use pegjava_peg::{ClassId, Const, EffectId, StepSet, build, simplify};
use std::rc::Rc;

const LIMITS: Limits = Limits {
    fuel: 2_000_000,
    iterations: 1_000_000,
};
const DEEPEST_CALLS: u32 = 200;

pub(super) struct Lifted<'c> {
    program: Program,
    symbol_table: SymbolTable<'c>,
}

struct Frame<'f, 'c> {
    jvm: &'f mut Jvm<'c>,
    symbol_table: &'f SymbolTable<'c>,
    effects_performed: u64,
}

impl<'c> Jvm<'c> {
    fn lift(&self, class: &Class, method: &Method, code: &[u8]) -> Result<Lifted<'c>, LiftError> {
        let body = inline_subroutines(decode(code, method, &PoolAdditions::new(&class.pool))?)?;
        let mut symbol_table = SymbolTable::new(method, self.classes);
        let mut flow = lift(&body, method, &mut symbol_table)?;
        if self.steps != StepSet::default() {
            simplify(&mut flow, &symbol_table.symbols, self.steps);
        }
        Ok(Lifted {
            program: Program::new(build(&flow, &symbol_table.symbols)),
            symbol_table,
        })
    }

    fn lifted(&mut self, class: &Class, method: &Method) -> Result<Rc<Lifted<'c>>, Stuck> {
        let key = (method.class, method.name, method.descriptor);
        if !self.lifted.contains_key(&key) {
            let refusal = |cause: &dyn std::fmt::Display| {
                format!("{}.{}: {cause}", method.class, method.name)
            };
            let Some(code) = method.code() else {
                return unmodelled(refusal(&"it has no code"));
            };
            let lifted = self
                .lift(class, method, code)
                .or_else(|cause| unmodelled(refusal(&cause)))?;
            self.lifted.insert(key, Rc::new(lifted));
        }
        Ok(self.lifted[&key].clone())
    }

    pub(super) fn run(
        &mut self,
        class: &Class,
        method: &Method,
        arguments: &[Datum],
    ) -> Completion {
        if self.depth == DEEPEST_CALLS {
            return Err(Stuck::OutOfFuel.into());
        }
        let lock = (method.flags & access::SYNCHRONIZED != 0).then(|| match arguments.first() {
            Some(&receiver) if !method.is_static() => receiver,
            _ => self.heap.intern("java/lang/Class", class.name),
        });
        lock.map(|lock| self.count_monitor(lock, 1)).transpose()?;
        self.depth += 1;
        let completion = match self.stepper.clone() {
            Some(stepper) => stepper.run(self, class, method, arguments),
            None => self.interpret(class, method, arguments),
        };
        self.depth -= 1;
        lock.map(|lock| self.count_monitor(lock, -1)).transpose()?;
        Ok(completion?
            .map(|it| narrowed(it, method.descriptor.rsplit(')').next().unwrap_or_default())))
    }

    fn interpret(&mut self, class: &Class, method: &Method, arguments: &[Datum]) -> Completion {
        let lifted = self.lifted(class, method)?;
        let mut frame = Frame {
            jvm: self,
            symbol_table: &lifted.symbol_table,
            effects_performed: 0,
        };
        let outcome = Interpreter::new(
            &lifted.program,
            &lifted.symbol_table.symbols,
            &mut frame,
            arguments,
            0,
            LIMITS,
        )
        .run();
        let performed = frame.effects_performed;
        match outcome? {
            Outcome::Returned(result, seen) if seen == performed => Ok(result),
            Outcome::Threw(exception, seen) if seen == performed => Err(Abrupt::Threw(exception)),
            _ => Ok(malformed(
                "an effect on a running token does not lead to the end",
            )?),
        }
    }
}

impl Machine for Frame<'_, '_> {
    type State = u64;

    fn perform(
        &mut self,
        id: EffectId,
        operands: &[Datum],
        &seen: &u64,
        is_running: bool,
    ) -> Result<Performed<u64>, Stuck> {
        let unused_result = self.symbol_table.symbols.effects[id]
            .result
            .map(Datum::zero);
        if !is_running {
            return Ok(Performed {
                result: unused_result,
                thrown: None,
                completed: seen,
                interrupted: seen,
            });
        }
        if seen != self.effects_performed {
            return malformed("two effects consume one running token");
        }
        self.effects_performed += 1;
        self.jvm.fuel = self.jvm.fuel.checked_sub(1).ok_or(Stuck::OutOfFuel)?;
        let (result, thrown) = match self.jvm.execute(self.symbol_table.insn(id), operands) {
            Ok(result) => (result, None),
            Err(Abrupt::Threw(exception)) => (unused_result, Some(exception)),
            Err(Abrupt::Stuck(stuck)) => return Err(stuck),
            Err(Abrupt::Repeats) => return Err(Stuck::OutOfFuel),
        };
        Ok(Performed {
            result,
            thrown,
            completed: seen + 1,
            interrupted: seen + 1,
        })
    }

    fn catches(&mut self, class: ClassId, exception: Datum) -> Result<bool, Stuck> {
        self.jvm
            .is_instance(exception, self.symbol_table.class_name(class))
    }

    fn constant(&mut self, constant: Const) -> Datum {
        match self.symbol_table.constant(constant) {
            Constant::String(text) => self.jvm.heap.intern("java/lang/String", text),
            _ => Datum::Const(constant),
        }
    }
}
