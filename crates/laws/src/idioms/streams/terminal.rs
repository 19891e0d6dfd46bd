//! Recognizes the operations that end a stream, as far as a simple loop does the same.

use super::function::Function;
use crate::idioms::jdk;
use crate::idioms::rewriter::{Attempt, No, OrNo, Rewriter, Spot};
use pegjava_classfile::{Signature, Type};
use pegjava_peg::Value;

const UNKNOWN: No = No::Declined("its terminal operation has no simple loop");

/// A terminal operation in the flow.
pub(super) struct Terminal {
    /// The written type of the elements that reach it.
    pub element: &'static str,
    pub action: Action,
    /// Its predicate, action, operator or comparator.
    pub function: Option<Function>,
    /// An identity, a collector, or a joiner's texts.
    pub operands: Vec<Value>,
    /// A collector that need not be made, since `action` does its work.
    pub unused_collector: Option<Value>,
}

/// What a terminal operation does with the elements.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Action {
    Sum,
    Count,
    /// `anyMatch`, `noneMatch` or `allMatch`.
    Match(Quantifier),
    /// `findFirst` or `findAny`, which are the same for a sequential stream.
    Find,
    ForEach,
    /// `reduce` with an identity.
    Fold,
    /// `reduce` without an identity.
    Reduce,
    /// `max` or `min`.
    Extreme(Extreme),
    /// `Collectors.toList` or `toSet`.
    Gather(Container),
    /// `Stream.toList`.
    ToList,
    /// `Collectors.joining`.
    Join,
    /// Any other collector of the JDK.
    Collect,
}

/// How many elements must pass a predicate.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Quantifier {
    Any,
    None,
    All,
}

/// Which end of an order is wanted.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Extreme {
    Max,
    Min,
}

/// The class of the collection that a collector of the JDK fills.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Container {
    ArrayList,
    HashSet,
}

impl Container {
    pub fn written(self) -> &'static str {
        match self {
            Container::ArrayList => "ArrayList",
            Container::HashSet => "HashSet",
        }
    }
}

impl Rewriter<'_, '_> {
    /// The terminal operation at `spot`. `is_filtered` says whether a stage before it is a filter.
    pub(super) fn terminal(&self, spot: Spot, is_filtered: bool) -> Attempt<Terminal> {
        let operation = self.stream_operation(spot).or_no_match()?;
        let element = operation.element;
        let args = self.args(spot);
        let action = match (operation.name, args.len()) {
            // The JDK compensates a sum of doubles for rounding.
            ("sum", 1) if element != "D" => Action::Sum,
            // Unless it is filtered, a stream may know its size and run no stage.
            ("count", 1) if is_filtered => Action::Count,
            ("anyMatch", 2) => Action::Match(Quantifier::Any),
            ("noneMatch", 2) => Action::Match(Quantifier::None),
            ("allMatch", 2) => Action::Match(Quantifier::All),
            ("findFirst" | "findAny", 1) => Action::Find,
            ("forEach" | "forEachOrdered", 2) => Action::ForEach,
            ("reduce", 2) => Action::Reduce,
            ("reduce", 3) => Action::Fold,
            ("max", _) => Action::Extreme(Extreme::Max),
            ("min", _) => Action::Extreme(Extreme::Min),
            ("toList", 1) if is_filtered => Action::ToList,
            // The JDK fills one array if it knows the size, and nothing else can make its kind of
            // list from one.
            ("toList", 1) => {
                return Err(No::Declined("a loop would allocate more than the JDK does"));
            }
            ("collect", 2) => return self.collecting(args[1], element),
            _ => return Err(UNKNOWN),
        };
        let function = if args.len() > 1 {
            Some(self.function(spot).ok_or(UNKNOWN)?)
        } else {
            None
        };
        let operands = match action {
            Action::Fold => vec![args[1]],
            _ => Vec::new(),
        };
        Ok(Terminal {
            element,
            action,
            function,
            operands,
            unused_collector: None,
        })
    }

    /// Whether the effect makes a collector that is the JDK's own, as are all that it wraps.
    pub(super) fn makes_jdk_collector(&self, spot: Spot) -> bool {
        let Some(factory) = self.callee(spot) else {
            return false;
        };
        let Ok(signature) = Signature::of(factory.descriptor) else {
            return false;
        };
        let is_own = |operand: Value, ty: Type| {
            ty != jdk::type_of("Collector")
                || self
                    .definition(operand)
                    .is_some_and(|it| self.makes_jdk_collector(it))
        };
        let mut operands = self.inst(spot).args.iter().zip(&signature.parameters);
        factory.class == jdk::class("Collectors")
            && operands.all(|(&operand, &ty)| is_own(operand, ty))
    }

    /// The terminal operation `collect` with this collector.
    fn collecting(&self, collector: Value, element: &'static str) -> Attempt<Terminal> {
        // Any other collector could notice how often it is asked for its parts.
        let made = self
            .definition(collector)
            .filter(|&spot| self.makes_jdk_collector(spot))
            .or_decline("its collector is not the JDK's")?;
        let action = match self.callee(made).or_no_match()?.name.as_str() {
            "toList" => Action::Gather(Container::ArrayList),
            "toSet" => Action::Gather(Container::HashSet),
            "joining" => Action::Join,
            _ => Action::Collect,
        };
        let (operands, unused_collector) = match action {
            Action::Collect => (vec![collector], None),
            _ => (self.args(made), Some(collector)),
        };
        Ok(Terminal {
            element,
            action,
            function: None,
            operands,
            unused_collector,
        })
    }
}

impl Terminal {
    /// Whether it calls no method of an element, its function aside.
    pub fn is_harmless(&self) -> bool {
        !matches!(
            self.action,
            Action::Gather(Container::HashSet) | Action::Join | Action::Collect
        )
    }

    /// Whether the JDK does it at least as fast if there are no stages.
    pub fn needs_stages(&self) -> bool {
        self.action == Action::ForEach
    }
}
