//! A stream of any source. Its own spliterator still walks it, as the JDK would, but feeds one consumer in place of
//! a chain. That consumer is a lambda whose body calls the stages' functions directly.
//!
//! The spliterator sees the calls that the JDK makes, in their order: its size, then `forEachRemaining`, or `tryAdvance`
//! until the answer is known. The stream is opened where its first stage was, so nothing may close it or make it
//! parallel between there and the terminal operation.

use super::function::{Bound, Function};
use super::pipeline::{Pipeline, Storage, run_stages};
use crate::idioms::code::{Code, Expr, Var, all, call};
use crate::idioms::edit::Edits;
use crate::idioms::jdk;
use crate::idioms::rewriter::{Attempt, OrNo, Rewriter, Spot};
use pegjava_classfile::opcode::INVOKESTATIC;
use pegjava_classfile::{Bootstrap, Insn, Loadable, Type};
use pegjava_peg::Value;

/// The class of a stream of objects that has no stage yet. No loader but the JDK's may define a class of that package.
const HEAD_CLASS: &str = "java.util.stream.ReferencePipeline$Head";
const METAFACTORY: &str = "LambdaMetafactory.metafactory(MethodHandles$Lookup,String,MethodType,MethodType,MethodHandle,MethodType)CallSite";
/// Their static methods wrap what they are given, and run none of it.
const FUNCTION_FACTORIES: [&str; 2] = ["Comparator", "Function"];

/// The method that runs the terminal operation, and the variables that its consumer captures.
struct Sink {
    run: Code,
    captured: Vec<Var>,
}

/// Reflection loads the classes in a method's descriptor, so an added method names only those that are always there.
fn erased(ty: Type) -> Type {
    match ty {
        Type::Object(class) if class != jdk::STRING => jdk::type_of("Object"),
        _ => ty,
    }
}

impl Storage for Sink {
    /// A lambda captures values, so a variable that it changes is an array of one element.
    fn variable(&mut self, start: Expr) -> Var {
        let element = self
            .constant(Expr::new_array(start.ty.expect("a value"), 1))
            .first_element();
        self.run.set(element, start);
        element
    }

    fn constant(&mut self, value: Expr) -> Var {
        let variable = self.run.bind(value);
        self.captured.push(variable);
        variable
    }

    fn operand(&mut self, rewriter: &Rewriter, value: Value) -> Var {
        let parameter = self.run.input(value, erased(rewriter.type_of(value)));
        self.captured.push(parameter);
        parameter
    }

    fn function(&mut self, rewriter: &Rewriter, function: &Function) -> Bound {
        function.bind(|value| self.operand(rewriter, value))
    }
}

pub(crate) fn with_sink(rewriter: &mut Rewriter, end: Spot) -> Attempt {
    rewriter.stream_operation(end).or_no_match()?;
    rewriter.check_place()?;
    let pipeline = rewriter.pipeline(end)?;
    let start = pipeline.stages.first().map_or(end, |stage| stage.0);
    (rewriter.stream_operation(start).or_no_match()?.1 == "Object")
        .or_decline("its source is an unknown stream of primitives")?;
    (!pipeline.stages.is_empty() || !pipeline.terminal.needs_stages())
        .or_decline("the JDK is as fast without stages")?;
    let is_stage = |spot: Spot| pipeline.stages.iter().any(|stage| stage.0 == spot);
    let leaves_source_alone =
        |spot: Spot| is_stage(spot) || makes_function(rewriter, spot) || rewriter.is_harmless(spot);
    (start == end
        || rewriter
            .effects_between(start, end)
            .into_iter()
            .all(leaves_source_alone))
    .or_decline("unknown code runs between its stages")?;
    rewriter.check_linking()?;
    // Up to JDK 21, a class that is defined as a hidden one cannot have a lambda with a body of its own.
    has_own_lambda(rewriter).or_decline("its class has no lambda of its own")?;

    let mut guard = Code::returning("Z");
    let head = rewriter.input(&mut guard, pipeline.head);
    let test = rewriter.add_common_method("head", &head_test())?;
    guard.give(crate::idioms::code::invoke(test, vec![head.into()]));
    rewriter.tentatively(|rewriter| {
        let end = rewriter.guard_pipeline(start, end, guard)?;
        rewrite(
            rewriter,
            &rewriter
                .pipeline(end)
                .ok()
                .expect("the pipeline is as it was"),
        )
    })
}

/// Whether the effect only makes a lambda, a collector or a comparator.
fn makes_function(rewriter: &Rewriter, spot: Spot) -> bool {
    match rewriter.insn(spot) {
        Some(Insn::InvokeDynamic(site)) => {
            rewriter.makes_lambda(site) && site.descriptor.contains(")Ljava/")
        }
        Some(Insn::Invoke(INVOKESTATIC, factory)) if factory.class == jdk::class("Collectors") => {
            rewriter.makes_jdk_collector(spot)
        }
        Some(Insn::Invoke(INVOKESTATIC, factory)) => FUNCTION_FACTORIES
            .iter()
            .any(|&it| factory.class == jdk::class(it)),
        _ => false,
    }
}

fn has_own_lambda(rewriter: &Rewriter) -> bool {
    let is_own = |argument: &Loadable| matches!(argument, Loadable::Handle(Insn::Invoke(_, body)) if body.class == rewriter.setting.class.name);
    rewriter
        .bootstraps()
        .iter()
        .any(|it| it.makes_lambda() && it.arguments.iter().any(is_own))
}

/// Whether a stream is the JDK's own, sequential, and without a stage.
fn head_test() -> Code {
    let mut code = Code::returning("Z");
    let stream = code.parameter(jdk::type_of("Stream"));
    code.give_whether(all([
        !stream.is_null(),
        call!(
            "String.equals(Object)Z",
            call!("Class.getName()String", stream.class()),
            HEAD_CLASS
        )
        .holds(),
        !call!("Stream.isParallel()Z", stream).holds(),
    ]));
    code
}

fn rewrite(rewriter: &mut Rewriter, pipeline: &Pipeline) -> Attempt {
    let mut edits = Edits::default();
    pipeline.remove_stages(rewriter, &mut edits);
    // Like the first stage, this throws if the stream has been used.
    let mut opening = Code::returning("Spliterator");
    let head = rewriter.input(&mut opening, pipeline.head);
    opening.give(call!("Stream.spliterator()Spliterator", head));
    let opened = rewriter.new_result(&opening);
    edits.replace(
        pipeline
            .stages
            .first()
            .map_or(pipeline.end, |stage| stage.0),
        opening,
        Some(opened),
    );

    let mut sink = Sink {
        run: Code::with_result(rewriter.code_for(pipeline.end).0.result),
        captured: Vec::new(),
    };
    let source = sink.run.parameter(jdk::type_of("Spliterator"));
    sink.run
        .run(call!("Spliterator.getExactSizeIfKnown()J", source));
    let stages = pipeline.bind_stages(rewriter, &mut sink);
    let running = pipeline.terminal.begin(rewriter, &mut sink);

    let mut accept = sink.run.closure(&sink.captured);
    let element = accept.parameter(jdk::type_of("Object"));
    run_stages(&mut accept, &stages, element, |code, element| {
        running.accept(code, element, None)
    });
    let consumer = new_consumer(rewriter, &accept, &sink.captured)?;
    let consumer = sink.run.bind(consumer);
    match running.is_decided() {
        Some(is_decided) => {
            let advances = call!("Spliterator.tryAdvance(Consumer)Z", source, consumer).holds();
            sink.run.repeat_while(all([!is_decided, advances]), |_| {});
        }
        None => sink.run.run(call!(
            "Spliterator.forEachRemaining(Consumer)V",
            source,
            consumer
        )),
    }
    running.finish(&mut sink.run);

    let mut code = Code::with_result(sink.run.result);
    let mut operands = vec![code.input(opened, source.ty).into()];
    operands.extend(
        sink.run
            .inputs
            .iter()
            .map(|&value| Expr::from(rewriter.input(&mut code, value))),
    );
    let running = rewriter.call_outlined("stream", &sink.run, operands)?;
    if code.result.is_some() {
        code.give(running);
    } else {
        code.run(running);
    }
    rewriter.replace(pipeline.end, code, edits);
    Ok(())
}

/// A lambda that runs `body` on the captured values and an element.
fn new_consumer(rewriter: &mut Rewriter, body: &Code, captured: &[Var]) -> Attempt<Expr> {
    let accept = jdk::method("Consumer.accept(Object)V");
    let body = Insn::Invoke(INVOKESTATIC, rewriter.add_local_method("element", body)?);
    let method_type = Loadable::MethodType(accept.descriptor);
    let bootstrap = Bootstrap {
        method: Insn::Invoke(INVOKESTATIC, jdk::method(METAFACTORY)),
        arguments: vec![method_type.clone(), Loadable::Handle(body), method_type],
    };
    let operands = captured.iter().map(|&variable| variable.into()).collect();
    rewriter.call_site(
        bootstrap,
        &accept.name,
        operands,
        Type::Object(accept.class),
    )
}
