//! `stream-loop`: a stream whose source can be walked by a loop of the method's own.
//!
//! ```java
//! int sum = Arrays.stream(a).filter(x -> x > 0).sum();    // before
//!
//! int sum = 0;                                            // after
//! for (int x : a) if (x > 0) sum += x;
//! ```
//!
//! **Conditions.** The source is an array, a range, a string's `chars` or a list, so the stream is
//! sequential and the JDK's own. Nothing but the next operation sees it. The loop runs where the
//! terminal operation was, which is also when the JDK reads the elements. For a list, every
//! function and the terminal operation must be harmless, so that none changes the list while it is
//! walked.
//!
//! **Exceptions.** A null source throws where the stream was made, and a null function where its
//! stage was. Then the functions run in the JDK's order, as `pipeline` and `running` argue, under
//! the handlers of the terminal operation.
//!
//! **Fallback.** A copy of the original code runs for a list that is null or not exactly an
//! `ArrayList`.

use super::operation::element_of;
use super::pipeline::{Pipeline, run_stages};
use super::running::Running;
use crate::idioms::code::{Code, Expr, Var, all, call};
use crate::idioms::edit::Edits;
use crate::idioms::jdk;
use crate::idioms::rewriter::{Attempt, No, OrNo, Rewriter, Spot};
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Insn, Type, descriptor_parts};

/// Where the elements of a stream come from.
#[derive(Clone, Copy, PartialEq)]
enum Source {
    /// A whole array, with the written type of its elements.
    Array(&'static str),
    /// `range` or `rangeClosed`.
    Range { is_closed: bool },
    /// A string's `chars`.
    Characters,
    /// A list, which must turn out to be an `ArrayList`.
    List,
}

/// The source of the stream that the call at `spot` makes.
fn source(rewriter: &Rewriter, spot: Spot) -> Option<Source> {
    let method = rewriter.callee(spot)?;
    let (parameters, result) = descriptor_parts(&method.descriptor)?;
    let element = element_of(result.strip_prefix('L')?.strip_suffix(';')?.into())?;
    let is_of_streams = element_of(method.class).is_some();
    match (method.class.as_str(), method.name.as_str(), &parameters[..]) {
        ("java/util/Arrays", "stream", [_]) => Some(Source::Array(element)),
        (_, "of", [array]) if is_of_streams && array.starts_with('[') => {
            Some(Source::Array(element))
        }
        (_, name @ ("range" | "rangeClosed"), _) if is_of_streams => Some(Source::Range {
            is_closed: name != "range",
        }),
        (jdk::STRING, "chars", []) => Some(Source::Characters),
        ("java/util/List" | "java/util/ArrayList", "stream", [])
            if !matches!(rewriter.insn(spot)?, Insn::Invoke(INVOKESPECIAL, _)) =>
        {
            Some(Source::List)
        }
        _ => None,
    }
}

/// The idiom `stream-loop`. It never declines: `stream-sink` follows, and says why a stream stays.
pub(crate) fn as_loop(rewriter: &mut Rewriter, end: Spot) -> Attempt {
    try_loop(rewriter, end).or(Err(No::Match))
}

fn try_loop(rewriter: &mut Rewriter, end: Spot) -> Attempt {
    rewriter.stream_operation(end).or_no_match()?;
    let mut pipeline = rewriter.pipeline(end)?;
    let start = rewriter.definition(pipeline.head).or_no_match()?;
    rewriter.sole_user(pipeline.head).or_no_match()?;
    rewriter.leads_once_to(start, end).or_no_match()?;
    let source = source(rewriter, start).or_no_match()?;
    let gains = !pipeline.stages.is_empty()
        || !pipeline.terminal.needs_stages()
        || pipeline.functions().count() > 0;
    gains.or_no_match()?;
    // The loop would jump backwards while an object awaits its constructor.
    (!rewriter.is_constructing(end)).or_no_match()?;
    if source == Source::List {
        // A list that is changed on the way fails in a manner that only its own spliterator knows.
        pipeline.terminal.is_harmless().or_no_match()?;
        pipeline
            .functions()
            .all(|function| rewriter.is_harmless_function(function))
            .or_no_match()?;
    }
    rewriter.check_place()?;

    if source == Source::List {
        let mut guard = Code::returning("Z");
        let list = rewriter.input(&mut guard, rewriter.inst(start).args[0]);
        guard.give_whether(all([!list.is_null(), list.is_exactly("ArrayList")]));
        pipeline = rewriter.guard_pipeline(start, end, guard)?;
    }
    rewrite(rewriter, &pipeline, source);
    Ok(())
}

fn rewrite(rewriter: &mut Rewriter, pipeline: &Pipeline, source: Source) {
    let start = rewriter.definition(pipeline.head).expect("the source");
    let args = rewriter.args(start);
    let mut edits = Edits::default();
    edits.remove([start]);
    // The guard has tested a list for null, and a range has no reference.
    if matches!(source, Source::Array(_) | Source::Characters) {
        let mut check = Code::returning("V");
        let source = rewriter.input(&mut check, args[0]);
        check.check_not_null(source);
        edits.replace(start, check, None);
    }
    pipeline.remove_stages(rewriter, &mut edits);

    let mut code = Code::with_result(rewriter.call_result(pipeline.end));
    let operands: Vec<_> = args
        .iter()
        .map(|&arg| rewriter.input(&mut code, arg))
        .collect();
    let stages = pipeline.bind_stages(rewriter, &mut code);
    let running = Running::begin(&pipeline.terminal, rewriter, &mut code);
    let done = code.label();
    walk(&mut code, source, &operands, |code, element| {
        let element = code.bind(element);
        run_stages(code, &stages, element, |code, element| {
            running.accept(code, element, Some(done))
        });
    });
    code.place(done);
    running.finish(&mut code);
    rewriter.replace(pipeline.end, code, edits);
}

/// Writes a loop that runs `visit` for each element. `operands` are those of the call that made the
/// stream.
fn walk(code: &mut Code, source: Source, operands: &[Var], visit: impl FnOnce(&mut Code, Expr)) {
    let first = operands[0];
    match source {
        Source::Array(element) => walk_array(code, first, element, visit),
        Source::Range { is_closed: false } => code.count(first, operands[1], |code, number| {
            visit(code, number.into())
        }),
        Source::Range { is_closed: true } => walk_closed_range(code, first, operands[1], visit),
        Source::Characters => {
            let length = code.bind(call!("String.length()I", first));
            code.count(0, length, |code, at| {
                visit(code, call!("String.charAt(I)C", first, at))
            });
        }
        Source::List => {
            let iterator = code.bind(call!("ArrayList.iterator()Iterator", first));
            code.repeat_while(call!("Iterator.hasNext()Z", iterator).holds(), |code| {
                visit(code, call!("Iterator.next()Object", iterator))
            });
        }
    }
}

fn walk_array(code: &mut Code, array: Var, element: &str, visit: impl FnOnce(&mut Code, Expr)) {
    let opcode = match element {
        "I" => IALOAD,
        "J" => LALOAD,
        "D" => DALOAD,
        _ => AALOAD,
    };
    let array = match array.ty {
        Type::Object(class) if class.starts_with('[') => code.bind(array),
        _ => code.bind(array.cast(&format!("[{}", jdk::descriptor(element)))),
    };
    let length = code.bind(array.length());
    code.count(0, length, |code, at| {
        let ty = Some(jdk::type_of(element));
        visit(
            code,
            Expr::of(Insn::Plain(opcode), [array.into(), at.into()], ty),
        );
    });
}

/// Writes a loop that runs `visit` for each number from `first` to `last`, with both.
pub(crate) fn walk_closed_range(
    code: &mut Code,
    first: Var,
    last: Var,
    visit: impl FnOnce(&mut Code, Expr),
) {
    code.when(first.at_most(last), |code| {
        let number = code.bind(first);
        let again = code.label();
        let end = code.label();
        code.place(again);
        visit(code, number.into());
        // The test comes before the step, because `last` may be the greatest number of its type.
        code.jump_if(number.at_least(last), end);
        code.set(number, number + Expr::from(1).converted(number.ty));
        code.jump(again);
        code.place(end);
    });
}
