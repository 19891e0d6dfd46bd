//! A stream of any source. Its own spliterator still walks it, as the JDK would, but feeds one consumer in place of
//! a chain. That consumer has a class of its own, so the JIT sees one target at each of its calls.

use super::function::{Bound, Function};
use super::pipeline::{Pipeline, Storage, run_stages};
use crate::code::{Code, Expr, Var, all, call, construct, invoke};
use crate::edit::Edits;
use crate::helper::fingerprint;
use crate::rewriter::{Attempt, OrNo, Rewriter, Spot};
use crate::{Helper, jdk};
use pegjava_classfile::opcode::INVOKESPECIAL;
use pegjava_classfile::{Field, Insn, Member, Method, Name, Type, access};
use pegjava_peg::Value;

/// The consumer's class, and its method that runs the terminal operation.
struct Sink {
    class: Name,
    fields: Vec<Field>,
    run: Code,
}

impl Storage for Sink {
    fn code(&mut self) -> &mut Code {
        &mut self.run
    }

    fn variable(&mut self, ty: Type) -> Var {
        let (name, descriptor) = (format!("field{}", self.fields.len()).into(), crate::code::spelled(ty).into());
        self.fields.push(Field { flags: access::PRIVATE, name, descriptor });
        Var::of_field(Member { class: self.class, name, descriptor, in_interface: false }, false)
    }

    fn operand(&mut self, rewriter: &Rewriter, value: Value) -> Var {
        // The class names only the JDK's types, so that linking it loads none of the program's.
        let ty = match rewriter.type_of(value) {
            Type::Object(class) if !class.starts_with("java/") => jdk::type_of("Object"),
            ty => ty,
        };
        let (parameter, field) = (self.run.input(value, ty), self.variable(ty));
        self.run.set(field, parameter);
        field
    }

    fn function(&mut self, rewriter: &Rewriter, function: &Function) -> Bound {
        Bound::Object(self.operand(rewriter, function.value), function.method)
    }
}

impl Sink {
    fn method(&self, flags: u16, name: &str, code: &Code) -> Helper {
        let descriptor = code.descriptor(flags & access::STATIC != 0);
        let method = Method { class: self.class, flags, name: name.into(), descriptor, attributes: Vec::new() };
        Helper { method, body: code.body(), fields: self.fields.clone(), interface: Some(jdk::class("Consumer")) }
    }
}

pub(crate) fn with_sink(rewriter: &mut Rewriter, end: Spot) -> Attempt {
    rewriter.stream_operation(end).or_other()?;
    rewriter.check_place()?;
    let pipeline = rewriter.pipeline(end)?;
    let start = pipeline.stages.first().map_or(end, |stage| stage.0);
    (rewriter.stream_operation(start).or_other()?.1 == "Object")
        .or_decline("its source is an unknown stream of primitives")?;
    (!pipeline.stages.is_empty() || !pipeline.terminal.needs_stages())
        .or_decline("the JDK is as fast without stages")?;
    let method = rewriter.setting.method;
    let key = fingerprint(&format!("{}{} {}", method.name, method.descriptor, rewriter.inst(end).site.index));
    let class = rewriter.helper_class(&format!("${:012x}", key >> 16))?;

    let mut sink = Sink { class, fields: Vec::new(), run: Code::with_result(rewriter.code_for(end).0.result) };
    let test = head_test(&mut sink);
    let mut guard = Code::returning("Z");
    let head = rewriter.input(&mut guard, pipeline.head);
    guard.give(invoke(test.method.member(), vec![head.into()]));
    let end = rewriter.guard_pipeline(start, end, guard)?;
    rewriter.helpers.push(test);
    rewrite(rewriter, &rewriter.pipeline(end).ok().expect("the pipeline is as it was"), sink);
    Ok(())
}

/// Whether a stream is the JDK's own, sequential, and without a stage.
fn head_test(sink: &mut Sink) -> Helper {
    let field = Field {
        flags: access::PRIVATE | access::STATIC,
        name: "head".into(),
        descriptor: jdk::descriptor("Class").into(),
    };
    sink.fields.push(field);
    let cache = Var::of_field(
        Member { class: sink.class, name: field.name, descriptor: field.descriptor, in_interface: false },
        true,
    );
    let mut code = Code::returning("Z");
    let (stream, head) = (code.parameter(jdk::type_of("Stream")), code.bind(cache));
    code.when(head.is_null(), |code| {
        code.set(head, call!("Stream.empty()Stream").class());
        code.set(cache, head);
    });
    code.give_whether(all([
        !stream.is_null(),
        stream.class().equals(head),
        !call!("Stream.isParallel()Z", stream).holds(),
    ]));
    sink.method(access::STATIC, "isHead", &code)
}

fn rewrite(rewriter: &mut Rewriter, pipeline: &Pipeline, mut sink: Sink) {
    let (own, mut edits) = (Type::Object(sink.class), Edits::default());
    pipeline.remove_stages(rewriter, &mut edits);
    // Like the first stage, this throws if the stream has been used.
    let mut opening = Code::returning("Spliterator");
    let head = rewriter.input(&mut opening, pipeline.head);
    opening.give(call!("Stream.spliterator()Spliterator", head));
    let opened = rewriter.new_result(&opening);
    edits.replace(pipeline.stages.first().map_or(pipeline.end, |stage| stage.0), opening, Some(opened));

    let (this, source) = (sink.run.parameter(own), sink.run.parameter(jdk::type_of("Spliterator")));
    sink.run.run(call!("Spliterator.getExactSizeIfKnown()J", source));
    let (stages, running) = (pipeline.bind_stages(rewriter, &mut sink), pipeline.terminal.begin(rewriter, &mut sink));
    match pipeline.terminal.may_stop_early() {
        true => sink.run.repeat_while(
            all([!running.is_found.holds(), call!("Spliterator.tryAdvance(Consumer)Z", source, this).holds()]),
            |_| {},
        ),
        false => sink.run.run(call!("Spliterator.forEachRemaining(Consumer)V", source, this)),
    }
    running.finish(&mut sink.run);

    let (mut accept, mut constructor) = (Code::returning("V"), Code::returning("V"));
    let (_, element) = (accept.parameter(own), accept.parameter(jdk::type_of("Object")));
    run_stages(&mut accept, &stages, element, |code, element| running.accept(code, element, |_| {}));
    let blank = constructor.parameter(own);
    constructor.run(Expr::of(Insn::Invoke(INVOKESPECIAL, jdk::method("Object.<init>()V")), [blank.into()], None));
    let methods = [
        sink.method(0, "<init>", &constructor),
        sink.method(0, "run", &sink.run),
        sink.method(access::PUBLIC, "accept", &accept),
    ];

    let mut code = Code::with_result(sink.run.result);
    let mut operands = vec![construct(methods[0].method.member(), Vec::new()), code.input(opened, source.ty).into()];
    operands.extend(sink.run.inputs.iter().map(|&value| Expr::from(rewriter.input(&mut code, value))));
    let running = invoke(methods[1].method.member(), operands);
    if code.result.is_some() {
        code.give(running)
    } else {
        code.run(running)
    }
    rewriter.helpers.extend(methods);
    rewriter.replace(pipeline.end, code, edits);
}
