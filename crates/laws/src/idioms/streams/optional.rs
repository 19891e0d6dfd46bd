//! Operations on an `Optional`. Each is rewritten alone, and takes the value straight from an `ofNullable` before it.

use crate::idioms::code::{Code, Var, call};
use crate::idioms::edit::Edits;
use crate::idioms::jdk;
use crate::idioms::rewriter::{Attempt, OrNo, Rewriter, Spot};
use pegjava_classfile::Constant;

pub(crate) const OPTIONAL_OPERATIONS: &str =
    "filter flatMap ifPresent isEmpty isPresent map orElse orElseGet orElseThrow";
const OF_NULLABLE: &str = "Optional.ofNullable(Object)Optional";

fn operation(rewriter: &Rewriter, spot: Spot) -> Option<&'static str> {
    rewriter
        .callee(spot)
        .filter(|it| it.class == jdk::class("Optional"))
        .map(|it| it.name.as_str())
}

/// Whether only what the result of `spot` holds is used, and by operations that this idiom removes. Otherwise a
/// `filter` would make a new object where the JDK gives back the old one.
fn is_opened(rewriter: &Rewriter, spot: Spot) -> bool {
    let users = rewriter
        .inst(spot)
        .result
        .and_then(|result| rewriter.uses_as_receiver(result));
    let opens = |user: Spot| match operation(rewriter, user) {
        Some("filter") => is_opened(rewriter, user),
        Some("orElseThrow") => rewriter.args(user).len() > 1,
        name => name.is_some_and(|name| OPTIONAL_OPERATIONS.split(' ').any(|it| it == name)),
    };
    users.is_some_and(|users| users.into_iter().all(opens))
}

pub(crate) fn optional_as_test(rewriter: &mut Rewriter, spot: Spot) -> Attempt {
    let (name, args) = (
        operation(rewriter, spot).or_no_match()?,
        rewriter.args(spot),
    );
    let wrapping = rewriter.result_of(args[0], OF_NULLABLE);
    let function = match name {
        "isEmpty" | "isPresent" | "orElse" => wrapping.map(|_| None).or_no_match()?,
        _ => Some(rewriter.function(spot).or_no_match()?),
    };
    rewriter.check_place()?;
    (name != "filter" || is_opened(rewriter, spot))
        .or_decline("the filtered object is passed on or kept")?;

    let (mut code, mut edits) = (
        Code::with_result(rewriter.code_for(spot).0.result),
        Edits::default(),
    );
    let (given, held) = (
        rewriter.input(
            &mut code,
            wrapping.map_or(args[0], |it| rewriter.inst(it).args[0]),
        ),
        code.local(jdk::type_of("Object")),
    );
    code.set(
        held,
        if wrapping.is_some() {
            given.into()
        } else {
            call!("Optional.orElse(Object)Object", given, Constant::Null)
        },
    );
    if let Some(function) = function
        .as_ref()
        .filter(|it| ["map", "filter", "flatMap"].contains(&name) && !rewriter.is_lambda(it))
    {
        let function = rewriter.input(&mut code, function.value);
        code.check_not_null(function);
    }
    edits.spend(
        function
            .iter()
            .filter(|it| it.lambda.is_some())
            .map(|it| it.value)
            .chain(wrapping.map(|_| args[0])),
    );
    let function = function.map(|function| function.bind(|value| rewriter.input(&mut code, value)));
    let apply = |arguments: &[Var]| {
        function
            .as_ref()
            .expect("the operation's function")
            .apply(arguments)
    };
    let is_present = !held.is_null();
    match name {
        "isPresent" => code.give_whether(is_present),
        "isEmpty" => code.give_whether(!is_present),
        "ifPresent" => code.when(is_present, |code| code.run(apply(&[held]))),
        "map" | "filter" => {
            code.when(is_present, |code| match name {
                "map" => code.set(held, apply(&[held])),
                _ => code.when(!apply(&[held]).holds(), |code| {
                    code.set(held, Constant::Null)
                }),
            });
            code.give(call!(OF_NULLABLE, held));
        }
        "flatMap" => {
            code.when(!is_present, |code| {
                code.give(call!("Optional.empty()Optional"))
            });
            let result = code.bind(apply(&[held]).cast("Optional"));
            code.check_not_null(result);
            code.give(result);
        }
        _ => {
            code.when(is_present, |code| code.give(held));
            match name {
                "orElseGet" => code.give(apply(&[])),
                "orElseThrow" => code.throw(apply(&[])),
                _ => {
                    let other = rewriter.input(&mut code, args[1]);
                    code.give(other);
                }
            }
        }
    }
    rewriter.replace(spot, code, edits);
    Ok(())
}
