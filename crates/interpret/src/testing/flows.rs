//! Generates the flows of whole methods: random statements, and an ending that observes them.

use super::generator::{DEEPEST_NESTING, Generator};
use super::vocabulary::{PARAMETERS, Vocabulary};
use super::writer::Writer;
use crate::samples::pick;
use fastrand::Rng;
use pegjava_peg::{Arith, ClassId, Const, Exit, Flow, Relation, Ty};
use pegjava_saturate::Rewrite;

/// What follows a method's statements.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Ending {
    /// The method shows its variables to an unknown call, and returns one of them.
    Return,
    /// The method returns the result of [`Vocabulary::method`].
    Call,
    /// The method calls itself with its fourth argument lowered, until the two low bits of that are
    /// zero.
    Recursion,
}

/// A method of about this many statements, among which are instances of the `planted` rule.
pub(super) fn generate(
    rng: &mut Rng,
    vocabulary: &Vocabulary,
    statements: u32,
    planted: Option<&Rewrite>,
) -> Flow {
    write(rng, vocabulary, statements, planted, Ending::Return, None)
}

/// A method with this ending, all of which `handler` covers. The handler draws no random number, so
/// the statements are the same with any.
pub(super) fn generate_method(
    rng: &mut Rng,
    vocabulary: &Vocabulary,
    statements: u32,
    ending: Ending,
    handler: Option<Option<ClassId>>,
) -> Flow {
    write(rng, vocabulary, statements, None, ending, handler)
}

fn write(
    rng: &mut Rng,
    vocabulary: &Vocabulary,
    statements: u32,
    planted: Option<&Rewrite>,
    ending: Ending,
    handler: Option<Option<ClassId>>,
) -> Flow {
    let mut code = Writer::new(&vocabulary.symbols, &PARAMETERS);
    let zero = code.constant(Const::I32(0));
    code.variables.extend([zero; DEEPEST_NESTING + 1]);
    let end = code.label();
    let memories = (0..3).map(|_| pick(rng, &vocabulary.memories)).collect();
    let landing = code.label();
    code.handlers.extend(handler.map(|class| (class, landing)));
    let mut generator = Generator::new(rng, vocabulary, code, planted, memories, end);
    generator.write_statements(statements);
    let result = generator.variable(Ty::I32);
    let mut code = generator.code;
    let mut seen = code.variables[..PARAMETERS.len()].to_vec();
    if ending == Ending::Recursion {
        let [three, one] = [3, 1].map(|it| code.constant(Const::I32(it)));
        let deeper = code.label();
        let depth = code.pure(Arith::And, &[code.parameter(3), three]);
        code.end(Exit::Branch(Relation::Eq, [depth, zero]), &[end, deeper]);
        code.resume_at(deeper);
        seen[3] = code.pure(Arith::Sub, &[code.parameter(3), one]);
    }
    if ending == Ending::Return {
        code.effect(vocabulary.observe, &seen);
        code.end(Exit::Goto, &[end]);
    } else {
        let returned = code.effect(vocabulary.method, &seen);
        code.end(Exit::Return(returned), &[]);
    }
    code.resume_at(end);
    code.end(Exit::Return(Some(code.variables[result])), &[]);
    code.resume_at(landing);
    code.catch();
    code.end(Exit::Return(Some(zero)), &[]);
    code.finish()
}
