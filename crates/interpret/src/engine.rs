//! Lets the small JVM run each method by interpreting its PEG.
//!
//! The JVM's heap is changed in place, so it performs only the effects on running tokens. A token's
//! state is the number of effects before it, which shows that they are asked for in order.

use crate::interpreter::{Interpreter, Limits};
use crate::machine::{Machine, Performed};
use crate::meaning::Outcome;
use crate::program::Program;
use pegjava_classfile::{Class, ClassLookup, Constant, Member, Method};
use pegjava_jvm::{Abrupt, Completion, Datum, Engine, Jvm, Stuck, malformed};
use pegjava_lift::{LiftError, SymbolTable, lift};
use pegjava_passes::{Simplification, build, simplify};
use pegjava_peg::{ClassId, Const, EffectId};
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::rc::Rc;

const LIMITS: Limits = Limits {
    fuel: 2_000_000,
    iterations: 1_000_000,
};

/// Runs methods by their graphs.
pub struct GraphEngine<'c> {
    classes: &'c dyn ClassLookup,
    passes: &'c [Simplification],
    lifted: RefCell<FxHashMap<Member, Rc<Lifted<'c>>>>,
}

struct Lifted<'c> {
    program: Program,
    symbol_table: SymbolTable<'c>,
}

/// Serves the interpreter during one call.
struct Frame<'f, 'c> {
    jvm: &'f mut Jvm<'c>,
    symbol_table: &'f SymbolTable<'c>,
    effects_performed: u64,
}

impl<'c> GraphEngine<'c> {
    /// An engine that applies `passes` to each method before it runs it.
    pub fn new(classes: &'c dyn ClassLookup, passes: &'c [Simplification]) -> Self {
        GraphEngine {
            classes,
            passes,
            lifted: RefCell::default(),
        }
    }

    fn lift(&self, class: &Class, method: &Method) -> Result<Lifted<'c>, LiftError> {
        let mut symbol_table = SymbolTable::new(method, self.classes);
        let mut flow = lift(&class.body_of(method)?, method, &mut symbol_table)?;
        simplify(&mut flow, &symbol_table.symbols, self.passes);
        let program = Program::new(build(&flow, &symbol_table.symbols));
        Ok(Lifted {
            program,
            symbol_table,
        })
    }

    fn lifted(&self, class: &Class, method: &Method) -> Result<Rc<Lifted<'c>>, Stuck> {
        if let Some(known) = self.lifted.borrow().get(&method.member()) {
            return Ok(known.clone());
        }
        let refusal = |cause: &dyn std::fmt::Display| {
            Stuck::Unmodelled(format!("{}.{}: {cause}", method.class, method.name))
        };
        if method.code().is_none() {
            return Err(refusal(&"it has no code"));
        }
        let lifted = Rc::new(self.lift(class, method).map_err(|cause| refusal(&cause))?);
        self.lifted
            .borrow_mut()
            .insert(method.member(), lifted.clone());
        Ok(lifted)
    }
}

impl<'c> Engine<'c> for GraphEngine<'c> {
    fn run(
        &self,
        jvm: &mut Jvm<'c>,
        class: &Class,
        method: &Method,
        arguments: &[Datum],
    ) -> Completion {
        let lifted = self.lifted(class, method)?;
        let mut frame = Frame {
            jvm,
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
            Constant::String(text) => self.jvm.intern_string(text),
            _ => Datum::Const(constant),
        }
    }
}
