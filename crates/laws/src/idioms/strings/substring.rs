//! `substring-test`: a substring that is only compared.
//!
//! ```java
//! s.substring(i, j).equals(t)                                     // before
//!
//! if (i < 0 || i > j || j > s.length()) s.substring(i, j);        // after
//! t instanceof String && t.length() == j - i && s.startsWith(t, i)
//! ```
//!
//! **Conditions.** Every use of the substring is `equals`, on either side, or `startsWith` on it.
//! Strings are immutable, so `s` has the same characters at each comparison.
//!
//! **Exceptions.** The bounds are checked where `substring` was. A null `s` throws there too, and a
//! null `t` throws at the comparison if it did in the input.
//!
//! **Fallback.** For a wrong bound the original call runs, and throws its own exception.

use crate::idioms::code::{Code, all, any, call};
use crate::idioms::edit::Edits;
use crate::idioms::index::Use;
use crate::idioms::rewriter::{Attempt, OrNo, Rewriter, Spot};
use pegjava_peg::Value;

const SUBSTRINGS: [&str; 2] = ["String.substring(I)String", "String.substring(I,I)String"];
const EQUALS: &str = "String.equals(Object)Z";
const STARTS_WITH: &str = "String.startsWith(String)Z";

/// A call that compares the substring with another value.
struct Comparison {
    call: Spot,
    form: Form,
    other: Value,
}

#[derive(Clone, Copy, PartialEq)]
enum Form {
    /// `part.equals(other)`
    PartEquals,
    /// `other.equals(part)`
    OtherEquals,
    /// `part.startsWith(other)`
    PartStartsWith,
}

/// The idiom `substring-test`.
pub(crate) fn compare_in_place(rewriter: &mut Rewriter, spot: Spot) -> Attempt {
    SUBSTRINGS
        .iter()
        .any(|it| rewriter.calls(spot, it))
        .or_no_match()?;
    let part = rewriter.inst(spot).result.or_no_match()?;
    let comparisons: Vec<_> = rewriter
        .uses(part)
        .iter()
        .map(|&used| comparison(rewriter, part, used))
        .collect::<Option<_>>()
        .or_no_match()?;
    (!comparisons.is_empty()).or_no_match()?;
    rewriter.check_place()?;
    // The whole string is now needed up to each comparison.
    let whole = rewriter.inst(spot).args[0];
    for comparison in &comparisons {
        rewriter.check_holding(whole, spot, comparison.call)?;
    }

    let mut edits = Edits::default();
    let code = checked_length(rewriter, spot);
    let length = rewriter.new_result(&code);
    edits.replace(spot, code, Some(length));
    for comparison in &comparisons {
        let code = compare(rewriter, spot, length, comparison);
        edits.replace(comparison.call, code, rewriter.inst(comparison.call).result);
    }
    rewriter.apply(edits);
    Ok(())
}

fn comparison(rewriter: &Rewriter, part: Value, used: Use) -> Option<Comparison> {
    let Use::Operand(call, position) = used else {
        return None;
    };
    let form = match position {
        0 if rewriter.calls(call, EQUALS) => Form::PartEquals,
        1 if rewriter.calls(call, EQUALS) => Form::OtherEquals,
        0 if rewriter.calls(call, STARTS_WITH) => Form::PartStartsWith,
        _ => return None,
    };
    let other = rewriter.inst(call).args[1 - position];
    // Comparing the substring with itself would need it after all.
    if other == part {
        return None;
    }
    Some(Comparison { call, form, other })
}

/// Code that gives the length of what the call at `substring` would give, or throws as that call
/// would.
fn checked_length(rewriter: &Rewriter, substring: Spot) -> Code {
    let mut code = Code::returning("I");
    let operands: Vec<_> = rewriter
        .args(substring)
        .into_iter()
        .map(|arg| rewriter.input(&mut code, arg))
        .collect();
    let whole_length = code.bind(call!("String.length()I", operands[0]));
    let start = operands[1];
    let end = operands.get(2).copied().unwrap_or(whole_length);
    // The call stays for the bounds at which it throws.
    let is_out_of_bounds = any([start.below(0), start.above(end), end.above(whole_length)]);
    code.when(is_out_of_bounds, |code| {
        code.run(rewriter.again(substring, &operands))
    });
    code.give(end - start);
    code
}

/// Code that gives the answer of `comparison` from the whole string. `length` is the substring's.
fn compare(rewriter: &Rewriter, substring: Spot, length: Value, comparison: &Comparison) -> Code {
    let mut code = Code::returning("Z");
    let args = &rewriter.inst(substring).args;
    let whole = rewriter.input(&mut code, args[0]);
    let start = rewriter.input(&mut code, args[1]);
    let other = rewriter.input(&mut code, comparison.other);
    let length = code.input(length, start.ty);
    let other_length = call!("String.length()I", other);
    let may_match = match comparison.form {
        Form::PartEquals => all([other.is_a("String"), other_length.equals(length)]),
        // In these two forms the input throws if `other` is null, and so does asking for its
        // length.
        Form::OtherEquals => all([other_length.equals(length)]),
        Form::PartStartsWith => all([other_length.at_most(length)]),
    };
    code.when(may_match, |code| {
        code.give(call!("String.startsWith(String,I)Z", whole, other, start))
    });
    code.give(0);
    code
}
