//! `optional-test`: operations on an `Optional`.
//!
//! ```java
//! Optional.ofNullable(x).map(f).orElse(y)     // before
//!
//! Object held = x;                            // after
//! if (held != null) held = f.apply(held);
//! held != null ? held : y
//! ```
//!
//! Each operation is rewritten alone, into the code of the JDK's method: `Optional` is final, and
//! empty exactly if it holds null. An operation takes the value straight from an `ofNullable`
//! before it. `map` and `filter` end in a new `ofNullable`, so a chain goes step by step.
//!
//! **Conditions.** The JDK's `filter` may give back the object that it was called on, so the
//! identity of its result must not show.
//!
//! **Exceptions.** A null `Optional` throws first. As in the JDK, `map`, `filter` and `flatMap`
//! then refuse a null function at once, and the others only if they call it. There is no fallback.

use super::function::Bound;
use crate::idioms::code::{Code, Var, all, call};
use crate::idioms::edit::Edits;
use crate::idioms::jdk;
use crate::idioms::rewriter::{Attempt, OrNo, Rewriter, Spot};
use pegjava_classfile::Constant;

/// The names of the operations, which [`Operation::named`] tells apart.
pub(crate) const OPTIONAL_OPERATIONS: &[&str] = &[
    "filter",
    "flatMap",
    "ifPresent",
    "isEmpty",
    "isPresent",
    "map",
    "orElse",
    "orElseGet",
    "orElseThrow",
];
const OF_NULLABLE: &str = "Optional.ofNullable(Object)Optional";

/// A method of `Optional` that the idiom rewrites.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Operation {
    Filter,
    FlatMap,
    IfPresent,
    IsEmpty,
    IsPresent,
    Map,
    OrElse,
    OrElseGet,
    OrElseThrow,
}

impl Operation {
    fn named(name: &str) -> Option<Operation> {
        Some(match name {
            "filter" => Operation::Filter,
            "flatMap" => Operation::FlatMap,
            "ifPresent" => Operation::IfPresent,
            "isEmpty" => Operation::IsEmpty,
            "isPresent" => Operation::IsPresent,
            "map" => Operation::Map,
            "orElse" => Operation::OrElse,
            "orElseGet" => Operation::OrElseGet,
            "orElseThrow" => Operation::OrElseThrow,
            _ => return None,
        })
    }

    fn at(rewriter: &Rewriter, spot: Spot) -> Option<Operation> {
        let method = rewriter.callee(spot)?;
        if method.class != jdk::class("Optional") {
            return None;
        }
        Operation::named(&method.name)
    }

    fn takes_function(self) -> bool {
        !matches!(
            self,
            Operation::IsEmpty | Operation::IsPresent | Operation::OrElse
        )
    }

    /// Whether it throws for a null function even if it would not call it.
    fn checks_function(self) -> bool {
        matches!(
            self,
            Operation::Map | Operation::Filter | Operation::FlatMap
        )
    }
}

/// Whether only what the result of `spot` holds is used, and by operations that this idiom knows.
fn is_opened(rewriter: &Rewriter, spot: Spot) -> bool {
    let opens = |user: Spot| match Operation::at(rewriter, user) {
        Some(Operation::Filter) => is_opened(rewriter, user),
        Some(Operation::OrElseThrow) => rewriter.inst(user).args.len() > 1,
        other => other.is_some(),
    };
    let result = rewriter.inst(spot).result;
    let users = result.and_then(|result| rewriter.uses_as_receiver(result));
    users.is_some_and(|users| users.into_iter().all(opens))
}

/// The idiom `optional-test`.
pub(crate) fn optional_as_test(rewriter: &mut Rewriter, spot: Spot) -> Attempt {
    let operation = Operation::at(rewriter, spot).or_no_match()?;
    let optional = rewriter.inst(spot).args[0];
    let wrapping = rewriter.result_of(optional, OF_NULLABLE);
    let function = if operation.takes_function() {
        Some(rewriter.function(spot).or_no_match()?)
    } else {
        // Without a function, the only gain is an `Optional` that need not be made.
        wrapping.or_no_match()?;
        None
    };
    rewriter.check_place()?;
    if operation == Operation::Filter {
        // The new code makes a new object where the JDK gives back the old one.
        is_opened(rewriter, spot).or_decline("the filtered object is passed on or kept")?;
    }

    let mut code = Code::with_result(rewriter.call_result(spot));
    let mut edits = Edits::default();
    let content = match wrapping {
        Some(wrapping) => rewriter
            .input(&mut code, rewriter.inst(wrapping).args[0])
            .into(),
        None => {
            let optional = rewriter.input(&mut code, optional);
            call!("Optional.orElse(Object)Object", optional, Constant::Null)
        }
    };
    let held = code.local(jdk::type_of("Object"));
    code.set(held, content);
    if let Some(function) = &function {
        if operation.checks_function() && !rewriter.is_lambda(function) {
            let function = rewriter.input(&mut code, function.value);
            code.check_not_null(function);
        }
        if function.lambda.is_some() {
            edits.spend([function.value]);
        }
    }
    if wrapping.is_some() {
        edits.spend([optional]);
    }
    let function = function.map(|function| function.bind(|value| rewriter.input(&mut code, value)));
    write_operation(rewriter, spot, &mut code, operation, held, function);
    rewriter.replace(spot, code, edits);
    Ok(())
}

/// Writes what the `operation` at `spot` does for an `Optional` that holds `held`.
fn write_operation(
    rewriter: &Rewriter,
    spot: Spot,
    code: &mut Code,
    operation: Operation,
    held: Var,
    function: Option<Bound>,
) {
    let apply = |arguments: &[Var]| {
        let function = function.as_ref().expect("the operation has a function");
        function.apply(arguments)
    };
    let is_present = !held.is_null();
    match operation {
        Operation::IsPresent => code.give_whether(is_present),
        Operation::IsEmpty => code.give_whether(!is_present),
        Operation::IfPresent => code.when(is_present, |code| code.run(apply(&[held]))),
        Operation::Map => {
            code.when(is_present, |code| code.set(held, apply(&[held])));
            code.give(call!(OF_NULLABLE, held));
        }
        Operation::Filter => {
            let is_refused = all([is_present, !apply(&[held]).holds()]);
            code.when(is_refused, |code| code.set(held, Constant::Null));
            code.give(call!(OF_NULLABLE, held));
        }
        Operation::FlatMap => {
            code.when(!is_present, |code| {
                code.give(call!("Optional.empty()Optional"))
            });
            let result = code.bind(apply(&[held]).cast("Optional"));
            code.check_not_null(result);
            code.give(result);
        }
        Operation::OrElse => {
            code.when(is_present, |code| code.give(held));
            let other = rewriter.input(code, rewriter.inst(spot).args[1]);
            code.give(other);
        }
        Operation::OrElseGet => {
            code.when(is_present, |code| code.give(held));
            code.give(apply(&[]));
        }
        Operation::OrElseThrow => {
            code.when(is_present, |code| code.give(held));
            code.throw(apply(&[]));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_listed_name_is_an_operation() {
        for name in OPTIONAL_OPERATIONS {
            assert!(Operation::named(name).is_some(), "{name}");
        }
    }
}
