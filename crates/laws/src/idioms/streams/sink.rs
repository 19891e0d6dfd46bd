//! `stream-sink`: a stream of any source. Its own spliterator still walks it, as the JDK would, but
//! feeds one consumer in place of a chain.
//!
//! ```java
//! long n = stream.filter(x -> x.isOpen()).count();    // before
//!
//! long[] count = {0};                                 // after, if the guard holds
//! stream.spliterator().forEachRemaining(x -> { if (x.isOpen()) count[0]++; });
//! long n = count[0];
//! ```
//!
//! **Conditions.** The stream is opened where its first stage was, so nothing may close it or make
//! it parallel between there and the terminal operation. The consumer is a new lambda, so the class
//! must allow a new call site.
//!
//! **Order.** A stream that has been used throws where its first stage was, and a null function
//! where its own stage was. The spliterator sees the calls that the JDK makes, in their order: its
//! size, then `forEachRemaining`, or `tryAdvance` until the answer is known. For the functions,
//! `pipeline` and `running` have the argument.
//!
//! **Fallback.** A copy of the original code runs unless the stream is the JDK's own, is
//! sequential, and has no stage yet.

use super::pipeline::{Pipeline, run_stages};
use super::running::Running;
use super::storage::Storage;
use crate::idioms::code::{Code, Expr, Var, all, call, invoke};
use crate::idioms::edit::Edits;
use crate::idioms::jdk;
use crate::idioms::rewriter::{Attempt, OrNo, Rewriter, Spot};
use pegjava_classfile::opcode::INVOKESTATIC;
use pegjava_classfile::{Bootstrap, Insn, Loadable, Type};
use pegjava_peg::Value;

/// The class of a stream of objects that has no stage yet. No loader but the JDK's may define a
/// class of that package.
const HEAD_CLASS: &str = "java.util.stream.ReferencePipeline$Head";
const METAFACTORY: &str = "LambdaMetafactory.metafactory(MethodHandles$Lookup,String,MethodType,MethodType,MethodHandle,MethodType)CallSite";
/// The interfaces whose static methods wrap what they are given, and run none of it.
const FUNCTION_FACTORIES: [&str; 2] = ["Comparator", "Function"];

/// The method that runs the terminal operation, and the variables that its consumer captures.
struct Sink {
    run: Code,
    captured: Vec<Var>,
}

/// The type of a parameter of an added method for a value of type `ty`. Reflection loads the
/// classes in a method's descriptor, so it names only those that are always there.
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
}

/// The idiom `stream-sink`.
pub(crate) fn with_sink(rewriter: &mut Rewriter, end: Spot) -> Attempt {
    rewriter.stream_operation(end).or_no_match()?;
    rewriter.check_place()?;
    let pipeline = rewriter.pipeline(end)?;
    let start = pipeline.first_call();
    let first = rewriter.stream_operation(start).or_no_match()?;
    (first.element == "Object").or_decline("its source is an unknown stream of primitives")?;
    let gains = !pipeline.stages.is_empty() || !pipeline.terminal.needs_stages();
    gains.or_decline("the JDK is as fast without stages")?;
    leaves_source_alone(rewriter, &pipeline).or_decline("unknown code runs between its stages")?;
    rewriter.check_linking()?;
    // Up to JDK 21, a class that is defined as a hidden one cannot have a lambda with a body of its
    // own.
    has_own_lambda(rewriter).or_decline("its class has no lambda of its own")?;

    let mut guard = Code::returning("Z");
    let head = rewriter.input(&mut guard, pipeline.head);
    let test = rewriter.add_common_method("head", &head_test())?;
    guard.give(invoke(test, vec![head.into()]));
    rewriter.tentatively(|rewriter| {
        let guarded = rewriter.guard_pipeline(start, end, guard)?;
        rewrite(rewriter, &guarded)
    })
}

/// Whether nothing between the first stage and the terminal operation could touch the head of
/// `pipeline`.
fn leaves_source_alone(rewriter: &Rewriter, pipeline: &Pipeline) -> bool {
    if pipeline.stages.is_empty() {
        return true;
    }
    let is_stage = |spot: Spot| pipeline.stages.iter().any(|&(stage, _)| stage == spot);
    let between = rewriter.effects_between(pipeline.first_call(), pipeline.end);
    between
        .into_iter()
        .all(|spot| is_stage(spot) || makes_function(rewriter, spot) || rewriter.is_harmless(spot))
}

/// Whether the effect only makes a lambda, a collector or a comparator.
fn makes_function(rewriter: &Rewriter, spot: Spot) -> bool {
    match rewriter.insn(spot) {
        // Making a lambda may initialize its interface, which is only harmless for one of the JDK.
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

/// Whether the class already has a lambda whose body is one of its own methods.
fn has_own_lambda(rewriter: &Rewriter) -> bool {
    let is_own = |argument: &Loadable| match argument {
        Loadable::Handle(Insn::Invoke(_, body)) => body.class == rewriter.setting.class.name,
        _ => false,
    };
    rewriter
        .bootstraps()
        .iter()
        .any(|bootstrap| bootstrap.makes_lambda() && bootstrap.arguments.iter().any(is_own))
}

/// A method that says whether a stream is the JDK's own, sequential, and without a stage.
fn head_test() -> Code {
    let mut code = Code::returning("Z");
    let stream = code.parameter(jdk::type_of("Stream"));
    let class_name = call!("Class.getName()String", stream.class());
    let is_head = call!("String.equals(Object)Z", class_name, HEAD_CLASS).holds();
    let is_parallel = call!("Stream.isParallel()Z", stream).holds();
    code.give_whether(all([!stream.is_null(), is_head, !is_parallel]));
    code
}

fn rewrite(rewriter: &mut Rewriter, pipeline: &Pipeline) -> Attempt {
    let mut edits = Edits::default();
    pipeline.remove_stages(rewriter, &mut edits);
    // Like the first stage, asking for the spliterator throws if the stream has been used.
    let mut opening = Code::returning("Spliterator");
    let head = rewriter.input(&mut opening, pipeline.head);
    opening.give(call!("Stream.spliterator()Spliterator", head));
    let opened = rewriter.new_result(&opening);
    edits.replace(pipeline.first_call(), opening, Some(opened));

    let run = running_method(rewriter, pipeline)?;
    let mut code = Code::with_result(run.result);
    let mut operands = vec![code.input(opened, jdk::type_of("Spliterator")).into()];
    for &value in &run.inputs {
        operands.push(rewriter.input(&mut code, value).into());
    }
    let answer = rewriter.call_outlined("stream", &run, operands)?;
    if code.result.is_some() {
        code.give(answer);
    } else {
        code.run(answer);
    }
    rewriter.replace(pipeline.end, code, edits);
    Ok(())
}

/// A method that runs `pipeline`. It takes the head's spliterator, and then its own `inputs`.
fn running_method(rewriter: &mut Rewriter, pipeline: &Pipeline) -> Attempt<Code> {
    let mut sink = Sink {
        run: Code::with_result(rewriter.call_result(pipeline.end)),
        captured: Vec::new(),
    };
    let source = sink.run.parameter(jdk::type_of("Spliterator"));
    // The JDK asks for the size first, and a spliterator may bind to its source at that moment.
    sink.run
        .run(call!("Spliterator.getExactSizeIfKnown()J", source));
    let stages = pipeline.bind_stages(rewriter, &mut sink);
    let running = Running::begin(&pipeline.terminal, rewriter, &mut sink);
    let Sink {
        run: mut code,
        captured,
    } = sink;

    let mut accept = code.closure(&captured);
    let element = accept.parameter(jdk::type_of("Object"));
    run_stages(&mut accept, &stages, element, |code, element| {
        running.accept(code, element, None)
    });
    let consumer = code.bind(new_consumer(rewriter, &accept, &captured)?);
    match running.is_decided() {
        Some(is_decided) => {
            let advances = call!("Spliterator.tryAdvance(Consumer)Z", source, consumer).holds();
            code.repeat_while(all([!is_decided, advances]), |_| {});
        }
        None => code.run(call!(
            "Spliterator.forEachRemaining(Consumer)V",
            source,
            consumer
        )),
    }
    running.finish(&mut code);
    Ok(code)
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
