//! A stream whose source can be walked by a loop of the method's own.

use super::function::{Bound, Function};
use super::pipeline::{Pipeline, Storage, element_of, run_stages};
use crate::idioms::code::{Code, Expr, Var, all, call};
use crate::idioms::edit::Edits;
use crate::idioms::jdk;
use crate::idioms::rewriter::{Attempt, No, OrNo, Rewriter, Spot};
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Insn, Type, descriptor_parts};
use pegjava_peg::Value;

#[derive(Clone, Copy, PartialEq)]
enum Source {
    /// With the type of its elements.
    Array(&'static str),
    Range {
        is_closed: bool,
    },
    Characters,
    /// It must turn out to be an `ArrayList`.
    List,
}

impl Storage for Code {
    fn variable(&mut self, start: Expr) -> Var {
        self.bind(start)
    }

    fn constant(&mut self, value: Expr) -> Var {
        self.bind(value)
    }

    fn operand(&mut self, rewriter: &Rewriter, value: Value) -> Var {
        rewriter.input(self, value)
    }

    fn function(&mut self, rewriter: &Rewriter, function: &Function) -> Bound {
        function.bind(|value| rewriter.input(self, value))
    }
}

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

/// Any other stream is left to the idiom that follows, which also says why one stays.
pub(crate) fn as_loop(rewriter: &mut Rewriter, end: Spot) -> Attempt {
    rewriter.stream_operation(end).or_no_match()?;
    let mut pipeline = rewriter.pipeline(end).or(Err(No::Match))?;
    let start = rewriter.definition(pipeline.head).filter(|&it| {
        rewriter.sole_user(pipeline.head).is_some() && rewriter.leads_once_to(it, end)
    });
    let (start, source) = start
        .and_then(|start| Some((start, source(rewriter, start)?)))
        .or_no_match()?;
    // A list that is changed on the way fails in a manner that only its own spliterator knows.
    let is_harmless = || {
        pipeline.terminal.is_harmless()
            && pipeline
                .functions()
                .all(|it| rewriter.is_harmless_function(it))
    };
    let gains = !pipeline.stages.is_empty()
        || !pipeline.terminal.needs_stages()
        || pipeline.functions().count() > 0;
    (gains && !rewriter.is_constructing(end) && (source != Source::List || is_harmless()))
        .or_no_match()?;
    rewriter.check_place().or(Err(No::Match))?;
    if source == Source::List {
        let mut guard = Code::returning("Z");
        let list = rewriter.input(&mut guard, rewriter.inst(start).args[0]);
        guard.give_whether(all([!list.is_null(), list.is_exactly("ArrayList")]));
        let end = rewriter
            .guard_pipeline(start, end, guard)
            .or(Err(No::Match))?;
        pipeline = rewriter
            .pipeline(end)
            .ok()
            .expect("the pipeline is as it was");
    }
    rewrite(rewriter, &pipeline, source);
    Ok(())
}

fn rewrite(rewriter: &mut Rewriter, pipeline: &Pipeline, source: Source) {
    let start = rewriter.definition(pipeline.head).expect("the source");
    let (mut edits, args) = (Edits::default(), rewriter.args(start));
    edits.remove([start]);
    if matches!(source, Source::Array(_) | Source::Characters) {
        let mut check = Code::returning("V");
        let source = rewriter.input(&mut check, args[0]);
        check.check_not_null(source);
        edits.replace(start, check, None);
    }
    pipeline.remove_stages(rewriter, &mut edits);

    let mut code = Code::with_result(rewriter.code_for(pipeline.end).0.result);
    let operands: Vec<_> = args
        .iter()
        .map(|&arg| rewriter.input(&mut code, arg))
        .collect();
    let (stages, running, done) = (
        pipeline.bind_stages(rewriter, &mut code),
        pipeline.terminal.begin(rewriter, &mut code),
        code.label(),
    );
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

fn walk(code: &mut Code, source: Source, operands: &[Var], visit: impl FnOnce(&mut Code, Expr)) {
    let first = operands[0];
    match source {
        Source::Array(element) => {
            let opcode = [("I", IALOAD), ("J", LALOAD), ("D", DALOAD)]
                .iter()
                .find(|it| it.0 == element)
                .map_or(AALOAD, |it| it.1);
            let is_array = matches!(first.ty, Type::Object(class) if class.starts_with('['));
            let array = code.bind(if is_array {
                first.into()
            } else {
                first.cast(&format!("[{}", jdk::descriptor(element)))
            });
            let length = code.bind(array.length());
            code.count(0, length, |code, at| {
                visit(
                    code,
                    Expr::of(
                        Insn::Plain(opcode),
                        [array.into(), at.into()],
                        Some(jdk::type_of(element)),
                    ),
                )
            });
        }
        Source::Range { is_closed: false } => code.count(first, operands[1], |code, number| {
            visit(code, number.into())
        }),
        // The last number may be the greatest of its type.
        Source::Range { is_closed: true } => code.when(first.at_most(operands[1]), |code| {
            let (number, again, end) = (code.bind(first), code.label(), code.label());
            code.place(again);
            visit(code, number.into());
            code.jump_if(number.at_least(operands[1]), end);
            code.set(number, number + Expr::from(1).converted(number.ty));
            code.jump(again);
            code.place(end);
        }),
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
