//! What a run does to the world: it prints, and it calls stubs.
//!
//! A stub is an instance of an interface that notes each call, and answers as it was told to. A
//! real JVM has a `Proxy` in its place.

use crate::abrupt::{Abrupt, Completion};
use crate::classes::{STRING, member};
use crate::heap::{Kind, Object};
use crate::natives::{argument, run_code};
use crate::state::Sandbox;
use pegjava_classfile::{Member, Name, descriptor_parts};
use pegjava_jvm::{Datum, default_of};

const SURROGATES: std::ops::Range<u16> = 0xd800..0xe000;

/// `System.out` or `System.err`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stream {
    /// The standard output.
    Out,
    /// The standard error.
    Err,
}

impl Stream {
    /// Both streams.
    pub const ALL: [Stream; 2] = [Stream::Out, Stream::Err];

    /// The name of its field in `System`.
    pub fn name(self) -> &'static str {
        match self {
            Stream::Out => "out",
            Stream::Err => "err",
        }
    }
}

/// Something that a run has done to the world.
#[derive(Clone)]
pub enum Event {
    /// It has printed this text. `None` is text that is not known.
    Print(Stream, Option<Vec<u16>>),
    /// It has called a method of a stub, which is the first of these arguments.
    Call(Member, Vec<Datum>),
}

/// What a stub does when it is called.
#[derive(Clone, Copy)]
pub enum Answer {
    /// It returns this value, which a `void` method drops.
    Return(Datum),
    /// It throws this exception.
    Throw(Datum),
}

/// One of the answers to a method of a stub.
pub(super) struct Planned {
    stub: Datum,
    method: Member,
    answer: Answer,
}

fn is_same_method(first: &Member, second: &Member) -> bool {
    first.name == second.name && first.descriptor == second.descriptor
}

impl Sandbox<'_> {
    /// Starts the list of [`Sandbox::events`] anew. The stubs keep their turns.
    pub fn begin_events(&mut self) {
        self.exact.first_event = self.exact.events.len();
    }

    /// What has been printed, and the calls of stubs.
    pub fn events(&self) -> &[Event] {
        self.exact
            .events
            .get(self.exact.first_event..)
            .unwrap_or_default()
    }

    /// A stub of an interface. Until it is given answers, its methods return zero or null.
    pub fn new_stub(&mut self, interface: Name) -> Result<Datum, Abrupt> {
        let class = self.class(interface)?;
        Ok(self.heap.allocate(Object {
            class,
            kind: Kind::Stub,
            cells: Vec::new(),
        }))
    }

    /// Adds an answer to a method of a stub. The method gives its answers in turn, over and over.
    pub fn add_answer(&mut self, stub: Datum, method: Member, answer: Answer) {
        self.exact.answers.push(Planned {
            stub,
            method,
            answer,
        });
    }

    /// The first of `arguments` is the stub.
    pub(crate) fn call_stub(&mut self, method: Member, arguments: &[Datum]) -> Completion {
        let stub = argument(arguments, 0)?;
        self.spend_on_cells(self.exact.events.len())?;
        let is_earlier_call = |event: &&Event| match event {
            Event::Call(called, given) => given[0] == stub && is_same_method(called, &method),
            Event::Print(..) => false,
        };
        let turn = self.exact.events.iter().filter(is_earlier_call).count();
        self.exact
            .events
            .push(Event::Call(method, arguments.to_vec()));
        let planned = self.exact.answers.iter();
        let answers = planned.filter(|it| it.stub == stub && is_same_method(&it.method, &method));
        let (_, result) = descriptor_parts(&method.descriptor).ok_or(Abrupt::Stuck)?;
        match answers.cycle().nth(turn).map(|it| it.answer) {
            Some(Answer::Throw(exception)) => Err(Abrupt::Threw(exception)),
            _ if result == "V" => Ok(None),
            Some(Answer::Return(value)) => Ok(Some(value)),
            None => Ok(Some(default_of(result))),
        }
    }

    fn stream_of(&mut self, receiver: Datum) -> Result<Option<Stream>, Abrupt> {
        for stream in Stream::ALL {
            let field = member("java/lang/System", stream.name(), "Ljava/io/PrintStream;");
            if self.get_field(&field, None)? == receiver {
                return Ok(Some(stream));
            }
        }
        Ok(None)
    }
}

/// `print`, `println`, `printf` and `flush`.
pub(super) fn print(sandbox: &mut Sandbox, method: &Member, arguments: &[Datum]) -> Completion {
    let receiver = argument(arguments, 0)?;
    let Some(stream) = sandbox.stream_of(receiver)? else {
        return run_code(sandbox, method, arguments);
    };
    let (parameters, result) = descriptor_parts(&method.descriptor).ok_or(Abrupt::Stuck)?;
    let mut text = match parameters[..] {
        [] => Some(Vec::new()),
        ["[C"] => return Err(Abrupt::Stuck),
        [descriptor] => sandbox.text_of(argument(arguments, 1)?, descriptor)?,
        _ => formatted(sandbox, &parameters, &arguments[1..])?,
    };
    if let Some(text) = &mut text
        && method.name == "println"
    {
        text.push(b'\n'.into());
    }
    // An encoder replaces a lone surrogate, and a line may end with a carriage return.
    let is_changed = |unit: &u16| SURROGATES.contains(unit) || *unit == u16::from(b'\r');
    let text = text.filter(|text| !text.iter().any(is_changed));
    sandbox.exact.events.push(Event::Print(stream, text));
    Ok(if result == "V" { None } else { Some(receiver) })
}

fn formatted(
    sandbox: &mut Sandbox,
    parameters: &[&str],
    arguments: &[Datum],
) -> Result<Option<Vec<u16>>, Abrupt> {
    let descriptor = format!("({})Ljava/lang/String;", parameters.concat());
    match sandbox.call(&member(STRING, "format", &descriptor), true, arguments) {
        Ok(text) => sandbox.text_of(text.ok_or(Abrupt::Stuck)?, "Ljava/lang/String;"),
        // A part of the text has been printed by then.
        Err(Abrupt::Threw(_)) => Err(Abrupt::Stuck),
        Err(other) => Err(other),
    }
}
