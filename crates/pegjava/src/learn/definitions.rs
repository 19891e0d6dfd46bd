//! Finds the callees of an example that are plain functions, whose bodies a proof may use.

use super::teacher::Teacher;
use pegjava_classfile::{Class, Method, PoolAdditions, decode};
use pegjava_learn::{Definition, Reading};
use pegjava_lift::{SymbolTable, lift, narrow_results};
use pegjava_peg::{Action, Behaviour, Callee, EffectId, Flow, Symbols};

/// The number of the first loop in a callee. The example's own loops have the numbers below it.
pub(super) const FIRST_CALLEE_LOOP: u32 = 32;
const MOST_EFFECTS: usize = 256;

/// The code that a call runs.
struct Body {
    call: EffectId,
    flow: Flow,
}

pub(super) fn flow_of(
    class: &Class,
    method: &Method,
    symbol_table: &mut SymbolTable,
) -> Option<Flow> {
    let body = decode(method.code()?, method, &PoolAdditions::new(&class.pool)).ok()?;
    lift(&body, method, symbol_table).ok()
}

/// What is known of the method that an effect calls, if it is a call.
pub(super) fn callee(id: EffectId, symbols: &Symbols) -> Option<Callee> {
    match symbols.effects[id].action {
        Action::Call(callee) => Some(callee),
        _ => None,
    }
}

impl Teacher<'_> {
    /// The static methods in reach of `home` that only compute a value and certainly return it.
    pub fn definitions(&self, home: &Method, symbol_table: &mut SymbolTable) -> Vec<Definition> {
        let bodies = self.pure_bodies(home, symbol_table);
        let mut definitions = Vec::new();
        let mut first_loop = FIRST_CALLEE_LOOP;
        while let Some((definition, loops)) =
            next_definition(&bodies, &definitions, first_loop, &symbol_table.symbols)
        {
            definitions.push(definition);
            first_loop += loops;
        }
        definitions
    }

    /// Lifts the pure static methods that the effects of `symbol_table` call.
    fn pure_bodies(&self, home: &Method, symbol_table: &mut SymbolTable) -> Vec<Body> {
        let mut bodies = Vec::new();
        for number in 0..MOST_EFFECTS {
            // Lifting a body adds the calls in it, so the table grows meanwhile.
            if number >= symbol_table.symbols.effects.len() {
                break;
            }
            let call = EffectId(number as u32);
            let insn = symbol_table.insn(call);
            let Some((class, method)) = self.callees.certain_target(home.class, insn) else {
                continue;
            };
            let is_pure = callee(call, &symbol_table.symbols)
                .is_some_and(|callee| callee.behaviour == Behaviour::Pure);
            if is_pure
                && method.is_static()
                && self.callees.is_silent(class.name)
                && let Some(mut flow) = flow_of(class, method, symbol_table)
            {
                narrow_results(&mut flow, &method.descriptor);
                bodies.push(Body { call, flow });
            }
        }
        bodies
    }
}

/// The first new body that is a total function, and the number of its loops. It may call only what
/// is `defined` before it, which rules out recursion.
fn next_definition(
    bodies: &[Body],
    defined: &[Definition],
    first_loop: u32,
    symbols: &Symbols,
) -> Option<(Definition, u32)> {
    let is_defined = |id: EffectId| defined.iter().any(|definition| definition.id == id);
    for Body { call, flow } in bodies {
        if !is_defined(*call)
            && let Some(reading) = Reading::of(flow, symbols, first_loop, is_defined)
            && let Some(function) = reading.total_function()
        {
            let parameters = flow.params.iter().map(|&param| flow.values[param].ty);
            let definition = Definition {
                id: *call,
                parameters: parameters.collect(),
                body: function.clone(),
            };
            return Some((definition, reading.loops));
        }
    }
    None
}
