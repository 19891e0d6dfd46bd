//! `regex-literal`: a constant regex that is plain text.
//!
//! ```java
//! s.matches("a\\.b");  s.replaceAll("ab", "c");   // before
//! s.equals("a.b");     s.replace("ab", "c");      // after
//! ```
//!
//! **Conditions.** The regex matches exactly one text, which is not empty and has no surrogates.
//! The replacement is a constant without `$`, `\` or surrogates. Both `replaceAll` and `replace`
//! then take the occurrences from left to right, without overlap.
//!
//! **Exceptions.** Such a regex and replacement are valid, so either call throws only if `s` is
//! null. There is no fallback.

use super::regex_syntax::{MATCHES, REPLACE_ALL, is_plain_replacement, literal};
use super::shading::check_new_constant;
use crate::idioms::code::{Expr, Var, call};
use crate::idioms::edit::Edits;
use crate::idioms::rewriter::{Attempt, OrNo, Rewriter, Spot};

/// The idiom `regex-literal`.
pub(crate) fn literal_regex(rewriter: &mut Rewriter, spot: Spot) -> Attempt {
    let is_test = rewriter.calls(spot, MATCHES);
    (is_test || rewriter.calls(spot, REPLACE_ALL)).or_no_match()?;
    let args = rewriter.args(spot);
    let regex = rewriter.text(args[1]).or_no_match()?;
    let wanted = literal(regex).or_no_match()?;
    let (mut code, operands) = rewriter.code_for(spot);
    if is_test {
        code.give(call!(
            "String.equals(Object)Z",
            operands[0],
            wanted.as_str()
        ));
    } else {
        let replacement = rewriter.text(args[2]).or_no_match()?;
        is_plain_replacement(replacement).or_no_match()?;
        code.give(replace(operands[0], &wanted, replacement));
    }
    rewriter.check_call(spot)?;
    if wanted != regex {
        check_new_constant(&wanted)?;
    }
    rewriter.replace(spot, code, Edits::default());
    Ok(())
}

/// Calls the overload of `String.replace` that suits the two constants.
fn replace(text: Var, old: &str, new: &str) -> Expr {
    match (old.parse::<char>(), new.parse::<char>()) {
        (Ok(old), Ok(new)) => call!("String.replace(C,C)String", text, old as i32, new as i32),
        _ => call!(
            "String.replace(CharSequence,CharSequence)String",
            text,
            old,
            new
        ),
    }
}
