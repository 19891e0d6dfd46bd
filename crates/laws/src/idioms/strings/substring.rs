//! A substring that is only compared.

use crate::idioms::code::{Code, Expr, all, any, call};
use crate::idioms::edit::Edits;
use crate::idioms::index::Use;
use crate::idioms::rewriter::{Attempt, OrNo, Rewriter, Spot};

const EQUALS: &str = "String.equals(Object)Z";
const STARTS_WITH: &str = "String.startsWith(String)Z";

pub(crate) fn compare_in_place(rewriter: &mut Rewriter, spot: Spot) -> Attempt {
    (rewriter.calls(spot, "String.substring(I)String")
        || rewriter.calls(spot, "String.substring(I,I)String"))
    .or_no_match()?;
    let part = rewriter.inst(spot).result.or_no_match()?;
    let comparison = |&used: &Use| match used {
        Use::Operand(user, position)
            if rewriter.calls(user, EQUALS)
                || position == 0 && rewriter.calls(user, STARTS_WITH) =>
        {
            Some((user, position, rewriter.inst(user).args[1 - position])).filter(|it| it.2 != part)
        }
        _ => None,
    };
    let comparisons: Vec<_> = rewriter
        .uses(part)
        .iter()
        .map(comparison)
        .collect::<Option<_>>()
        .or_no_match()?;
    (!comparisons.is_empty()).or_no_match()?;
    rewriter.check_place()?;
    for &(user, ..) in &comparisons {
        rewriter.check_holding(rewriter.inst(spot).args[0], spot, user)?;
    }

    let (args, mut edits, mut code) = (rewriter.args(spot), Edits::default(), Code::returning("I"));
    let operands: Vec<_> = args
        .iter()
        .map(|&arg| rewriter.input(&mut code, arg))
        .collect();
    let whole = code.bind(call!("String.length()I", operands[0]));
    let (start, end) = (operands[1], operands.get(2).copied().unwrap_or(whole));
    // The call stays for the bounds at which it throws.
    code.when(
        any([start.below(0), start.above(end), end.above(whole)]),
        |code| code.run(rewriter.again(spot, &operands)),
    );
    code.give(end - start);
    let length = rewriter.new_result(&code);
    edits.replace(spot, code, Some(length));

    for (user, position, other) in comparisons {
        let mut code = Code::returning("Z");
        let [string, start, other] =
            [args[0], args[1], other].map(|value| rewriter.input(&mut code, value));
        let (length, other_length) = (
            code.input(length, start.ty),
            call!("String.length()I", other),
        );
        let is_equals = rewriter.calls(user, EQUALS);
        let lengths = if is_equals {
            other_length.equals(length)
        } else {
            other_length.at_most(length)
        };
        let is_string = (is_equals && position == 0).then(|| other.is_a("String"));
        let starts: Expr = call!("String.startsWith(String,I)Z", string, other, start);
        code.when(all(is_string.into_iter().chain([lengths])), |code| {
            code.give(starts)
        });
        code.give(0);
        edits.replace(user, code, rewriter.inst(user).result);
    }
    rewriter.apply(edits);
    Ok(())
}
