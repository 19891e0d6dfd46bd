//! The operations that end a stream.

use super::function::{Bound, Function};
use super::pipeline::Storage;
use crate::code::{Code, Expr, Var, call, construct, static_field};
use crate::jdk;
use crate::rewriter::{Attempt, No, OrNo, Rewriter, Spot};
use pegjava_classfile::Type;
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
    result: Var,
    /// Whether an element has matched or arrived.
    pub is_found: Var,
    /// A collector, and its accumulator.
    collector: Vec<Var>,
}

impl Rewriter<'_, '_> {
    pub(super) fn terminal(&self, spot: Spot, is_filtered: bool) -> Attempt<Terminal> {
        let (name, element) = self.stream_operation(spot).or_other()?;
        let args = self.args(spot);
        let mut terminal =
            Terminal { element, action: Action::Collect, function: None, operands: Vec::new(), spent: None };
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
            ("toList", 1) => Action::ToList,
            ("collect", 2) => return self.collecting(args[1], terminal),
            _ => return Err(UNKNOWN),
        };
        terminal.operands.extend(args.get(1).filter(|_| terminal.action == Action::Fold));
        terminal.function = args.get(1).map(|_| self.function(spot).ok_or(UNKNOWN)).transpose()?;
        Ok(terminal)
    }

    /// Only the JDK's own collectors do not notice how often they are asked for their parts.
    fn collecting(&self, collector: Value, terminal: Terminal) -> Attempt<Terminal> {
        let made = self.definition(collector).and_then(|spot| Some((spot, self.callee(spot)?)));
        let (spot, factory) =
            made.filter(|it| it.1.class == jdk::class("Collectors")).or_decline("its collector is not the JDK's")?;
        let action = match factory.name.as_str() {
            "toList" => Action::Gather("ArrayList"),
            "toSet" => Action::Gather("HashSet"),
            "joining" => Action::Join,
            _ => return Ok(Terminal { operands: vec![collector], ..terminal }),
        };
        Ok(Terminal { action, operands: self.args(spot), spent: Some(collector), ..terminal })
    }
}

impl Terminal {
    pub fn function(&self) -> Option<&Function> {
        self.function.as_ref()
    }

    pub fn spent(&self) -> Option<Value> {
        self.spent
    }

    pub fn may_stop_early(&self) -> bool {
        matches!(self.action, Action::Match(..) | Action::Find)
    }

    /// Its function aside, it calls no method of an element.
    pub fn is_harmless(&self) -> bool {
        !matches!(self.action, Action::Gather("HashSet") | Action::Join | Action::Collect)
    }

    /// Without stages, the JDK does these at least as fast.
    pub fn needs_stages(&self) -> bool {
        matches!(self.action, Action::ForEach | Action::ToList)
    }

    pub fn begin(&self, rewriter: &Rewriter, storage: &mut dyn Storage) -> Running<'_> {
        let function = self.function.as_ref().map(|function| storage.function(rewriter, function));
        let operands: Vec<_> = self.operands.iter().map(|&value| storage.operand(rewriter, value)).collect();
        let new = |class: &str| {
            let parameters = vec!["CharSequence"; operands.len()].join(",");
            construct(
                jdk::method(&format!("{class}.<init>({parameters})V")),
                operands.iter().map(|&it| it.into()).collect(),
            )
        };
        let mut collector = Vec::new();
        let start = match self.action {
            Action::Count => Expr::from(0_i64),
            Action::Fold => operands[0].cast(self.element),
            Action::Gather(class) => new(class),
            Action::ToList => new("ArrayList"),
            Action::Join => new(if operands.is_empty() { "StringBuilder" } else { "StringJoiner" }),
            Action::Collect => {
                collector = vec![operands[0], storage.variable(jdk::type_of("BiConsumer"))];
                storage.code().set(collector[1], call!("Collector.accumulator()BiConsumer", operands[0]));
                call!("Supplier.get()Object", call!("Collector.supplier()Supplier", operands[0]))
            }
            _ => Expr::zero(jdk::type_of(self.element)).cast(self.element),
        };
        let (result, is_found) = (storage.variable(start.ty.expect("a value")), storage.variable(Type::Int));
        storage.code().set(result, start);
        storage.code().set(is_found, 0);
        Running { terminal: self, function, result, is_found, collector }
    }
}

impl Running<'_> {
    /// `stop` runs once the answer is known.
    pub fn accept(&self, code: &mut Code, element: Var, stop: impl FnOnce(&mut Code)) {
        let Running { terminal, result, is_found, .. } = *self;
        let apply = |arguments: &[Var]| self.function.as_ref().expect("the operation's function").apply(arguments);
        let take = |code: &mut Code| {
            code.set(result, element);
            code.set(is_found, 1);
        };
        match terminal.action {
            Action::Sum => code.set(result, result + element),
            Action::Count => code.set(result, result + 1_i64),
            Action::Match(deciding, _) => {
                let passes = apply(&[element]).holds();
                code.when(if deciding { passes } else { !passes }, |code| {
                    code.set(is_found, 1);
                    stop(code);
                });
            }
            Action::Find => {
                take(code);
                stop(code);
            }
            Action::ForEach => code.run(apply(&[element])),
            Action::Fold => code.set(result, apply(&[result, element])),
            Action::Reduce => code.either(is_found.holds(), |code| code.set(result, apply(&[result, element])), take),
            Action::Extreme(name) => {
                let compare = |code: &mut Code| match terminal.element {
                    "Object" => {
                        let order = apply(&[result, element]);
                        code.when(if name == "max" { order.below(0) } else { order.above(0) }, |code| {
                            code.set(result, element)
                        });
                    }
                    it => code.set(result, call!(format!("Math.{name}({it},{it}){it}"), result, element)),
                };
                code.either(is_found.holds(), compare, take);
            }
            Action::Gather(class) => code.run(call!(format!("{class}.add(Object)Z"), result, element)),
            Action::ToList => code.run(call!("ArrayList.add(Object)Z", result, element)),
            Action::Join if terminal.operands.is_empty() => {
                code.run(call!("StringBuilder.append(CharSequence)StringBuilder", result, element))
            }
            Action::Join => code.run(call!("StringJoiner.add(CharSequence)StringJoiner", result, element)),
            Action::Collect => code.run(call!("BiConsumer.accept(Object,Object)V", self.collector[1], result, element)),
        }
    }

    pub fn finish(&self, code: &mut Code) {
        let Running { terminal, result, is_found, .. } = *self;
        match terminal.action {
            Action::Sum | Action::Count | Action::Fold | Action::Gather(_) => code.give(result),
            Action::Match(_, answer) => code.give(if answer { is_found.into() } else { is_found ^ 1 }),
            Action::ForEach => code.leave(),
            Action::Find | Action::Reduce | Action::Extreme(_) => {
                let kinds = [("I", "Int"), ("J", "Long"), ("D", "Double")];
                let optional = format!(
                    "java/util/Optional{}",
                    kinds.iter().find(|it| it.0 == terminal.element).map_or("", |it| it.1)
                );
                code.when(is_found.holds(), |code| {
                    code.give(call!(format!("{optional}.of({}){optional}", terminal.element), result))
                });
                code.give(call!(format!("{optional}.empty(){optional}")));
            }
            // Nothing else makes the unmodifiable list that allows null.
            Action::ToList => code.give(call!("Stream.toList()List", call!("ArrayList.stream()Stream", result))),
            Action::Join => code.give(call!(
                if terminal.operands.is_empty() {
                    "StringBuilder.toString()String"
                } else {
                    "StringJoiner.toString()String"
                },
                result
            )),
            Action::Collect => {
                let identity = static_field(jdk::class("Collector$Characteristics"), "IDENTITY_FINISH");
                let is_finished = call!(
                    "Set.contains(Object)Z",
                    call!("Collector.characteristics()Set", self.collector[0]),
                    identity
                );
                code.when(is_finished.holds(), |code| code.give(result));
                code.give(call!(
                    "Function.apply(Object)Object",
                    call!("Collector.finisher()Function", self.collector[0]),
                    result
                ));
            }
        }
    }
}
