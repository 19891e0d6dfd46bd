//! Pairs of flows for the laws on calls. The machine runs no bodies, so each pair has none left
//! that is reached.

use super::flows::{self, Ending};
use super::vocabulary::{CLASSES, PARAMETERS, Vocabulary};
use super::writer::Writer;
use crate::samples::pick;
use fastrand::Rng;
use pegjava_laws::{Bodies, Recursion, eliminate_tail_calls, inline_calls};
use pegjava_passes::outlinings;
use pegjava_peg::{Arith, Const, Definition, EffectId, Exit, Flow, Relation, Shape, Symbols, Ty};
use std::rc::Rc;

/// Gives every call the same body.
struct OneBody<'v> {
    symbols: &'v Symbols,
    definition: Rc<Definition>,
}

impl Bodies for OneBody<'_> {
    fn symbols(&self) -> &Symbols {
        self.symbols
    }

    fn definition(&mut self, _: EffectId, _: Option<EffectId>) -> Option<Rc<Definition>> {
        Some(self.definition.clone())
    }
}

fn inlined(mut caller: Flow, call: EffectId, body: Flow, vocabulary: &Vocabulary) -> Option<Flow> {
    let mut bodies = OneBody {
        symbols: &vocabulary.symbols,
        definition: Rc::new(Definition {
            flow: body,
            result: None,
        }),
    };
    let sites = inline_calls(&mut caller, &mut bodies, |id| id == call);
    if sites.is_empty() { None } else { Some(caller) }
}

/// Statements under a handler, and a call to the same statements under that handler.
pub(super) fn inlining(
    rng: &mut Rng,
    vocabulary: &Vocabulary,
    statements: u32,
) -> Option<[Flow; 2]> {
    let handler = if rng.bool() {
        Some(pick(rng, &[None, Some(CLASSES[0])]))
    } else {
        None
    };
    let written = |statements, ending, handler| {
        flows::generate_method(&mut rng.clone(), vocabulary, statements, ending, handler)
    };
    let caller = written(0, Ending::Call, handler);
    let body = written(statements, Ending::Return, None);
    Some([
        written(statements, Ending::Return, handler),
        inlined(caller, vocabulary.method, body, vocabulary)?,
    ])
}

/// A recursion that is at most three calls deep, once unfolded and once as a loop.
pub(super) fn tail_recursion(
    rng: &mut Rng,
    vocabulary: &Vocabulary,
    statements: u32,
) -> Option<[Flow; 2]> {
    let recursive =
        flows::generate_method(rng, vocabulary, statements.min(4), Ending::Recursion, None);
    let recursion = Recursion {
        calls: vec![vocabulary.method],
        receiver_check: None,
        params: vec![(None, None); PARAMETERS.len()],
    };
    let mut looping = recursive.clone();
    // Inlining stops at a size, which three more copies must stay under.
    if recursive.size() > 100 {
        return None;
    }
    let eliminated = eliminate_tail_calls(&mut looping, &recursion);
    if eliminated.is_empty() {
        return None;
    }
    let unfolded = inlined(recursive.clone(), vocabulary.method, recursive, vocabulary)?;
    Some([unfolded, looping])
}

/// A loop that fills an array, and the same after it was outlined and inlined again.
pub(super) fn outlining(rng: &mut Rng, vocabulary: &Vocabulary) -> Option<[Flow; 2]> {
    let store = vocabulary
        .memories
        .iter()
        .find(|it| it.shape == Shape::Element)?
        .store;
    let array = rng.usize(..3);
    let count = rng.i32(1..5);
    let is_guarded = rng.bool();
    let filling = |parameters: &[Ty], array: usize, is_guarded: bool| {
        let mut code = Writer::new(&vocabulary.symbols, parameters);
        let [zero, one, count] = [0, 1, count].map(|it| code.constant(Const::I32(it)));
        code.variables = vec![zero];
        let [header, body, exit, handler] = [(); 4].map(|()| code.label());
        if is_guarded {
            code.handlers.push((None, handler));
        }
        code.fall_into(header);
        code.end(
            Exit::Branch(Relation::Lt, [code.variables[0], count]),
            &[body, exit],
        );
        code.resume_at(body);
        code.effect(store, &[code.parameter(array), code.variables[0], count]);
        code.variables[0] = code.pure(Arith::Add, &[code.variables[0], one]);
        code.end(Exit::Goto, &[header]);
        code.resume_at(handler);
        code.catch();
        code.end(Exit::Return(Some(one)), &[]);
        code.resume_at(exit);
        let result = if parameters.len() > 1 {
            Some(zero)
        } else {
            None
        };
        code.end(Exit::Return(result), &[]);
        code.finish()
    };
    let method = filling(&PARAMETERS, array, is_guarded);
    let body = filling(&[Ty::Ref], 0, false);
    let outlined = outlinings(&method, &vocabulary.symbols, vocabulary.observe, &body).last()?;
    Some([
        method,
        inlined(outlined.flow, vocabulary.observe, body, vocabulary)?,
    ])
}
