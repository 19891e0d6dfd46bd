//! Writes a terminal operation as three steps: before the elements, for each, and after them.
//!
//! The steps follow what the JDK does for a sequential stream. They call the operation's function
//! with the same operands in the same order, and stop at the same element.

use super::function::Bound;
use super::storage::Storage;
use super::terminal::{Action, Extreme, Quantifier, Terminal};
use crate::idioms::code::{Code, Expr, Label, Test, Var, call, construct, static_field};
use crate::idioms::jdk;
use crate::idioms::rewriter::Rewriter;

/// A terminal operation with its variables in some code.
pub(super) struct Running<'t> {
    terminal: &'t Terminal,
    function: Option<Bound>,
    /// The value or container so far, or `None` if the operation keeps none.
    result: Option<Var>,
    /// Whether an element has decided a match or has arrived, or `None` if that does not matter.
    is_found: Option<Var>,
    /// Only [`Action::Collect`] has this.
    collector: Option<Collector>,
}

/// The variables for a collector that is asked for its parts.
#[derive(Clone, Copy)]
struct Collector {
    object: Var,
    accumulator: Var,
}

/// The written class that joins strings: `joining()` has no operands, and uses a plain builder.
fn joiner_class(terminal: &Terminal) -> &'static str {
    if terminal.operands.is_empty() {
        "StringBuilder"
    } else {
        "StringJoiner"
    }
}

/// Makes an object of a written class, whose constructor takes these `CharSequence`s.
fn new_container(class: &str, texts: &[Var]) -> Expr {
    let parameters = vec!["CharSequence"; texts.len()].join(",");
    let constructor = jdk::method(&format!("{class}.<init>({parameters})V"));
    construct(constructor, texts.iter().map(|&text| text.into()).collect())
}

impl<'t> Running<'t> {
    /// Sets up the variables of `terminal` in `storage`, as they are before the first element.
    pub fn begin(terminal: &'t Terminal, rewriter: &Rewriter, storage: &mut dyn Storage) -> Self {
        let function = terminal
            .function
            .as_ref()
            .map(|function| storage.function(rewriter, function));
        let operands: Vec<_> = terminal
            .operands
            .iter()
            .map(|&value| storage.operand(rewriter, value))
            .collect();
        let element = terminal.element;
        let mut collector = None;
        let result = match terminal.action {
            Action::Match(_) | Action::ForEach => None,
            Action::Count => Some(storage.variable(0_i64.into())),
            Action::Fold => Some(storage.variable(operands[0].cast(element))),
            Action::Gather(container) => {
                Some(storage.constant(new_container(container.written(), &operands)))
            }
            // A stream's builder grows as the JDK's own buffer for a stream of unknown size does.
            Action::ToList => Some(storage.constant(call!("Stream.builder()Stream$Builder"))),
            Action::Join => {
                Some(storage.constant(new_container(joiner_class(terminal), &operands)))
            }
            Action::Collect => {
                let object = operands[0];
                let accumulator =
                    storage.constant(call!("Collector.accumulator()BiConsumer", object));
                collector = Some(Collector {
                    object,
                    accumulator,
                });
                let supplier = call!("Collector.supplier()Supplier", object);
                Some(storage.constant(call!("Supplier.get()Object", supplier)))
            }
            Action::Sum | Action::Find | Action::Reduce | Action::Extreme(_) => {
                Some(storage.variable(Expr::zero(jdk::type_of(element)).cast(element)))
            }
        };
        let is_found = match terminal.action {
            Action::Match(_) | Action::Find | Action::Reduce | Action::Extreme(_) => {
                Some(storage.variable(0.into()))
            }
            _ => None,
        };
        Running {
            terminal,
            function,
            result,
            is_found,
            collector,
        }
    }

    fn result(&self) -> Var {
        self.result.expect("the operation keeps a value")
    }

    fn is_found(&self) -> Var {
        self.is_found.expect("the operation notes an element")
    }

    fn collector(&self) -> Collector {
        self.collector.expect("the operation has a collector")
    }

    fn apply(&self, arguments: &[Var]) -> Expr {
        let function = self
            .function
            .as_ref()
            .expect("the operation has a function");
        function.apply(arguments)
    }

    /// For an operation that may stop early, a test of whether its answer is known.
    pub fn is_decided(&self) -> Option<Test> {
        match self.terminal.action {
            Action::Match(_) | Action::Find => Some(self.is_found().holds()),
            _ => None,
        }
    }

    /// Takes one element, and jumps to `done` once the answer is known.
    ///
    /// Without `done`, more elements may come after the answer: a spliterator can deliver several
    /// in one `tryAdvance`. Like the JDK, this then ignores them.
    pub fn accept(&self, code: &mut Code, element: Var, done: Option<Label>) {
        match self.is_decided() {
            Some(is_decided) if done.is_none() => {
                code.when(!is_decided, |code| self.take(code, element, None))
            }
            _ => self.take(code, element, done),
        }
    }

    fn take(&self, code: &mut Code, element: Var, done: Option<Label>) {
        let stop = |code: &mut Code| {
            if let Some(done) = done {
                code.jump(done);
            }
        };
        let keep = |code: &mut Code| {
            code.set(self.result(), element);
            code.set(self.is_found(), 1);
        };
        let combine =
            |code: &mut Code| code.set(self.result(), self.apply(&[self.result(), element]));
        let add_with =
            |code: &mut Code, signature: &str| code.run(call!(signature, self.result(), element));
        match self.terminal.action {
            Action::Sum => code.set(self.result(), self.result() + element),
            Action::Count => code.set(self.result(), self.result() + 1_i64),
            Action::Match(quantifier) => {
                let passes = self.apply(&[element]).holds();
                let decides = match quantifier {
                    Quantifier::Any | Quantifier::None => passes,
                    Quantifier::All => !passes,
                };
                code.when(decides, |code| {
                    code.set(self.is_found(), 1);
                    stop(code);
                });
            }
            Action::Find => {
                keep(code);
                stop(code);
            }
            Action::ForEach => code.run(self.apply(&[element])),
            Action::Fold => combine(code),
            Action::Reduce => code.either(self.is_found().holds(), combine, keep),
            Action::Extreme(extreme) => {
                let compare = |code: &mut Code| self.keep_extreme(code, element, extreme);
                code.either(self.is_found().holds(), compare, keep);
            }
            Action::Gather(container) => {
                add_with(code, &format!("{}.add(Object)Z", container.written()))
            }
            Action::ToList => add_with(code, "Stream$Builder.accept(Object)V"),
            Action::Join if self.terminal.operands.is_empty() => {
                add_with(code, "StringBuilder.append(CharSequence)StringBuilder")
            }
            Action::Join => add_with(code, "StringJoiner.add(CharSequence)StringJoiner"),
            Action::Collect => {
                let accumulator = self.collector().accumulator;
                code.run(call!(
                    "BiConsumer.accept(Object,Object)V",
                    accumulator,
                    self.result(),
                    element
                ));
            }
        }
    }

    /// Keeps the greater or the lesser of the result so far and `element`.
    fn keep_extreme(&self, code: &mut Code, element: Var, extreme: Extreme) {
        let best = self.result();
        let ty = self.terminal.element;
        if ty == "Object" {
            // As in `BinaryOperator.maxBy` and `minBy`, the earlier element is the first operand,
            // and wins a tie.
            let order = self.apply(&[best, element]);
            let is_better = match extreme {
                Extreme::Max => order.below(0),
                Extreme::Min => order.above(0),
            };
            code.when(is_better, |code| code.set(best, element));
        } else {
            let name = match extreme {
                Extreme::Max => "max",
                Extreme::Min => "min",
            };
            code.set(
                best,
                call!(format!("Math.{name}({ty},{ty}){ty}"), best, element),
            );
        }
    }

    /// Gives the operation's answer, after the last element.
    pub fn finish(&self, code: &mut Code) {
        match self.terminal.action {
            Action::Sum | Action::Count | Action::Fold | Action::Gather(_) => {
                code.give(self.result())
            }
            Action::Match(Quantifier::Any) => code.give(self.is_found()),
            Action::Match(Quantifier::None | Quantifier::All) => code.give(self.is_found() ^ 1),
            Action::ForEach => code.leave(),
            Action::Find | Action::Reduce | Action::Extreme(_) => self.give_optional(code),
            // Only a stream can make the unmodifiable list that allows null.
            Action::ToList => {
                let stream = call!("Stream$Builder.build()Stream", self.result());
                code.give(call!("Stream.toList()List", stream));
            }
            Action::Join => {
                let to_string = format!("{}.toString()String", joiner_class(self.terminal));
                code.give(call!(to_string, self.result()));
            }
            Action::Collect => self.give_collected(code),
        }
    }

    fn give_optional(&self, code: &mut Code) {
        let element = self.terminal.element;
        let optional = match element {
            "I" => "java/util/OptionalInt",
            "J" => "java/util/OptionalLong",
            "D" => "java/util/OptionalDouble",
            _ => "java/util/Optional",
        };
        // `Optional.of` throws for null, as the JDK's operations do.
        let present = call!(format!("{optional}.of({element}){optional}"), self.result());
        code.when(self.is_found().holds(), |code| code.give(present));
        code.give(call!(format!("{optional}.empty(){optional}")));
    }

    fn give_collected(&self, code: &mut Code) {
        let collector = self.collector().object;
        let characteristics = call!("Collector.characteristics()Set", collector);
        let identity = static_field(jdk::class("Collector$Characteristics"), "IDENTITY_FINISH");
        let is_finished = call!("Set.contains(Object)Z", characteristics, identity);
        code.when(is_finished.holds(), |code| code.give(self.result()));
        let finisher = call!("Collector.finisher()Function", collector);
        code.give(call!(
            "Function.apply(Object)Object",
            finisher,
            self.result()
        ));
    }
}
