//! The operations that end a stream.

use super::function::{Bound, Function};
use super::pipeline::Storage;
use crate::idioms::code::{Code, Expr, Label, Test, Var, call, construct, static_field};
use crate::idioms::jdk;
use crate::idioms::rewriter::{Attempt, No, OrNo, Rewriter, Spot};
use pegjava_classfile::{Signature, Type};
use pegjava_peg::Value;

const UNKNOWN: No = No::Declined("its terminal operation has no simple loop");

pub(super) struct Terminal {
    /// The type of the elements that reach it.
    element: &'static str,
    action: Action,
    function: Option<Function>,
    /// An identity, a collector, or a joiner's texts.
    operands: Vec<Value>,
    /// A collector that need not be made.
    spent: Option<Value>,
}

#[derive(Clone, Copy, PartialEq)]
enum Action {
    Sum,
    Count,
    /// It stops at an element whose test gives the first flag, and then answers the second.
    Match(bool, bool),
    Find,
    ForEach,
    Fold,
    /// Without an identity.
    Reduce,
    /// `max` or `min`.
    Extreme(&'static str),
    /// Adds to a new collection of this class.
    Gather(&'static str),
    ToList,
    Join,
    Collect,
}

/// A terminal operation with its variables in some code.
pub(super) struct Running<'t> {
    terminal: &'t Terminal,
    function: Option<Bound>,
    /// `None` if the operation keeps no value.
    result: Option<Var>,
    /// Whether an element has matched or arrived. `None` if that does not matter.
    is_found: Option<Var>,
    /// A collector, and its accumulator.
    collector: Vec<Var>,
}

impl Rewriter<'_, '_> {
    pub(super) fn terminal(&self, spot: Spot, is_filtered: bool) -> Attempt<Terminal> {
        let (name, element) = self.stream_operation(spot).or_no_match()?;
        let args = self.args(spot);
        let mut terminal = Terminal {
            element,
            action: Action::Collect,
            function: None,
            operands: Vec::new(),
            spent: None,
        };
        terminal.action = match (name, args.len()) {
            // A sum of doubles is compensated.
            ("sum", 1) if element != "D" => Action::Sum,
            // Unless it is filtered, a stream may know its size and run no stage.
            ("count", 1) if is_filtered => Action::Count,
            ("anyMatch", 2) => Action::Match(true, true),
            ("noneMatch", 2) => Action::Match(true, false),
            ("allMatch", 2) => Action::Match(false, false),
            ("findFirst" | "findAny", 1) => Action::Find,
            ("forEach" | "forEachOrdered", 2) => Action::ForEach,
            ("reduce", 2) => Action::Reduce,
            ("reduce", 3) => Action::Fold,
            ("max" | "min", _) => Action::Extreme(name),
            ("toList", 1) if is_filtered => Action::ToList,
            // The JDK fills one array if it knows the size, and nothing else can make its kind of list from one.
            ("toList", 1) => {
                return Err(No::Declined("a loop would allocate more than the JDK does"));
            }
            ("collect", 2) => return self.collecting(args[1], terminal),
            _ => return Err(UNKNOWN),
        };
        terminal
            .operands
            .extend(args.get(1).filter(|_| terminal.action == Action::Fold));
        terminal.function = args
            .get(1)
            .map(|_| self.function(spot).ok_or(UNKNOWN))
            .transpose()?;
        Ok(terminal)
    }

    /// Whether the effect makes a collector that is the JDK's own, as are all that it wraps.
    pub(super) fn makes_jdk_collector(&self, spot: Spot) -> bool {
        let Some(factory) = self.callee(spot) else {
            return false;
        };
        let Ok(signature) = Signature::of(factory.descriptor) else {
            return false;
        };
        let is_own = |(&operand, &ty): (&Value, &Type)| {
            ty != jdk::type_of("Collector")
                || self
                    .definition(operand)
                    .is_some_and(|it| self.makes_jdk_collector(it))
        };
        factory.class == jdk::class("Collectors")
            && self
                .args(spot)
                .iter()
                .zip(&signature.parameters)
                .all(is_own)
    }

    /// Only the JDK's own collectors do not notice how often they are asked for their parts.
    fn collecting(&self, collector: Value, terminal: Terminal) -> Attempt<Terminal> {
        let made = self
            .definition(collector)
            .and_then(|spot| Some((spot, self.callee(spot)?)));
        let (spot, factory) = made
            .filter(|it| self.makes_jdk_collector(it.0))
            .or_decline("its collector is not the JDK's")?;
        let action = match factory.name.as_str() {
            "toList" => Action::Gather("ArrayList"),
            "toSet" => Action::Gather("HashSet"),
            "joining" => Action::Join,
            _ => {
                return Ok(Terminal {
                    operands: vec![collector],
                    ..terminal
                });
            }
        };
        Ok(Terminal {
            action,
            operands: self.args(spot),
            spent: Some(collector),
            ..terminal
        })
    }
}

impl Terminal {
    pub fn function(&self) -> Option<&Function> {
        self.function.as_ref()
    }

    pub fn spent(&self) -> Option<Value> {
        self.spent
    }

    /// Its function aside, it calls no method of an element.
    pub fn is_harmless(&self) -> bool {
        !matches!(
            self.action,
            Action::Gather("HashSet") | Action::Join | Action::Collect
        )
    }

    /// Without stages, the JDK does it at least as fast.
    pub fn needs_stages(&self) -> bool {
        self.action == Action::ForEach
    }

    pub fn begin(&self, rewriter: &Rewriter, storage: &mut dyn Storage) -> Running<'_> {
        let function = self
            .function
            .as_ref()
            .map(|function| storage.function(rewriter, function));
        let operands: Vec<_> = self
            .operands
            .iter()
            .map(|&value| storage.operand(rewriter, value))
            .collect();
        let new = |class: &str| {
            let parameters = vec!["CharSequence"; operands.len()].join(",");
            construct(
                jdk::method(&format!("{class}.<init>({parameters})V")),
                operands.iter().map(|&it| it.into()).collect(),
            )
        };
        let mut collector = Vec::new();
        let result = match self.action {
            Action::Match(..) | Action::ForEach => None,
            Action::Count => Some(storage.variable(0_i64.into())),
            Action::Fold => Some(storage.variable(operands[0].cast(self.element))),
            Action::Gather(class) => Some(storage.constant(new(class))),
            // It grows as the JDK's own buffer for a stream of unknown size does.
            Action::ToList => Some(storage.constant(call!("Stream.builder()Stream$Builder"))),
            Action::Join => Some(storage.constant(new(if operands.is_empty() {
                "StringBuilder"
            } else {
                "StringJoiner"
            }))),
            Action::Collect => {
                collector = vec![
                    operands[0],
                    storage.constant(call!("Collector.accumulator()BiConsumer", operands[0])),
                ];
                let supplier = call!("Collector.supplier()Supplier", operands[0]);
                Some(storage.constant(call!("Supplier.get()Object", supplier)))
            }
            Action::Sum | Action::Find | Action::Reduce | Action::Extreme(_) => {
                Some(storage.variable(Expr::zero(jdk::type_of(self.element)).cast(self.element)))
            }
        };
        let notes_arrival = matches!(
            self.action,
            Action::Match(..) | Action::Find | Action::Reduce | Action::Extreme(_)
        );
        let is_found = notes_arrival.then(|| storage.variable(0.into()));
        Running {
            terminal: self,
            function,
            result,
            is_found,
            collector,
        }
    }
}

impl Running<'_> {
    fn result(&self) -> Var {
        self.result.expect("the operation keeps a value")
    }

    fn is_found(&self) -> Var {
        self.is_found.expect("the operation notes an element")
    }

    /// For an operation that may stop early: whether its answer is known.
    pub fn is_decided(&self) -> Option<Test> {
        matches!(self.terminal.action, Action::Match(..) | Action::Find)
            .then(|| self.is_found().holds())
    }

    /// Takes one element, and jumps to `done` once the answer is known.
    ///
    /// Without `done`, more elements may come after the answer: a spliterator can deliver several in one `tryAdvance`.
    /// Like the JDK, this then ignores them.
    pub fn accept(&self, code: &mut Code, element: Var, done: Option<Label>) {
        match self.is_decided() {
            Some(is_decided) if done.is_none() => {
                code.when(!is_decided, |code| self.take(code, element, None))
            }
            _ => self.take(code, element, done),
        }
    }

    fn take(&self, code: &mut Code, element: Var, done: Option<Label>) {
        let terminal = self.terminal;
        let apply = |arguments: &[Var]| {
            self.function
                .as_ref()
                .expect("the operation's function")
                .apply(arguments)
        };
        let stop = |code: &mut Code| {
            if let Some(done) = done {
                code.jump(done);
            }
        };
        let keep = |code: &mut Code| {
            code.set(self.result(), element);
            code.set(self.is_found(), 1);
        };
        match terminal.action {
            Action::Sum => code.set(self.result(), self.result() + element),
            Action::Count => code.set(self.result(), self.result() + 1_i64),
            Action::Match(deciding, _) => {
                let passes = apply(&[element]).holds();
                code.when(if deciding { passes } else { !passes }, |code| {
                    code.set(self.is_found(), 1);
                    stop(code);
                });
            }
            Action::Find => {
                keep(code);
                stop(code);
            }
            Action::ForEach => code.run(apply(&[element])),
            Action::Fold => code.set(self.result(), apply(&[self.result(), element])),
            Action::Reduce => code.either(
                self.is_found().holds(),
                |code| code.set(self.result(), apply(&[self.result(), element])),
                keep,
            ),
            Action::Extreme(name) => {
                let compare = |code: &mut Code| match terminal.element {
                    "Object" => {
                        let order = apply(&[self.result(), element]);
                        code.when(
                            if name == "max" {
                                order.below(0)
                            } else {
                                order.above(0)
                            },
                            |code| code.set(self.result(), element),
                        );
                    }
                    it => code.set(
                        self.result(),
                        call!(
                            format!("Math.{name}({it},{it}){it}"),
                            self.result(),
                            element
                        ),
                    ),
                };
                code.either(self.is_found().holds(), compare, keep);
            }
            Action::Gather(class) => code.run(call!(
                format!("{class}.add(Object)Z"),
                self.result(),
                element
            )),
            Action::ToList => code.run(call!(
                "Stream$Builder.accept(Object)V",
                self.result(),
                element
            )),
            Action::Join if terminal.operands.is_empty() => code.run(call!(
                "StringBuilder.append(CharSequence)StringBuilder",
                self.result(),
                element
            )),
            Action::Join => code.run(call!(
                "StringJoiner.add(CharSequence)StringJoiner",
                self.result(),
                element
            )),
            Action::Collect => code.run(call!(
                "BiConsumer.accept(Object,Object)V",
                self.collector[1],
                self.result(),
                element
            )),
        }
    }

    pub fn finish(&self, code: &mut Code) {
        let terminal = self.terminal;
        match terminal.action {
            Action::Sum | Action::Count | Action::Fold | Action::Gather(_) => {
                code.give(self.result())
            }
            Action::Match(_, answer) => code.give(if answer {
                self.is_found().into()
            } else {
                self.is_found() ^ 1
            }),
            Action::ForEach => code.leave(),
            Action::Find | Action::Reduce | Action::Extreme(_) => {
                let kinds = [("I", "Int"), ("J", "Long"), ("D", "Double")];
                let optional = format!(
                    "java/util/Optional{}",
                    kinds
                        .iter()
                        .find(|it| it.0 == terminal.element)
                        .map_or("", |it| it.1)
                );
                code.when(self.is_found().holds(), |code| {
                    code.give(call!(
                        format!("{optional}.of({}){optional}", terminal.element),
                        self.result()
                    ))
                });
                code.give(call!(format!("{optional}.empty(){optional}")));
            }
            // Nothing else makes the unmodifiable list that allows null.
            Action::ToList => code.give(call!(
                "Stream.toList()List",
                call!("Stream$Builder.build()Stream", self.result())
            )),
            Action::Join => code.give(call!(
                if terminal.operands.is_empty() {
                    "StringBuilder.toString()String"
                } else {
                    "StringJoiner.toString()String"
                },
                self.result()
            )),
            Action::Collect => {
                let identity =
                    static_field(jdk::class("Collector$Characteristics"), "IDENTITY_FINISH");
                let is_finished = call!(
                    "Set.contains(Object)Z",
                    call!("Collector.characteristics()Set", self.collector[0]),
                    identity
                );
                code.when(is_finished.holds(), |code| code.give(self.result()));
                code.give(call!(
                    "Function.apply(Object)Object",
                    call!("Collector.finisher()Function", self.collector[0]),
                    self.result()
                ));
            }
        }
    }
}
