//! `regex-cache`: any other constant regex.
//!
//! ```java
//! s.replaceAll("a|b+", t)                 // before
//! PATTERN.matcher(s).replaceAll(t)        // after, with a call site that compiles PATTERN once
//! ```
//!
//! **Conditions.** The regex and any flags are constants, and the class may have a cache. The JDK's
//! methods compile the regex and then make these same calls. A `Pattern` is immutable and safe to
//! share, so only its identity could show that it is compiled once. Therefore the result of
//! `Pattern.compile` must not be compared, stored or passed on.
//!
//! **Exceptions.** A null `s` throws first, then an invalid regex, and then whatever matching
//! throws, as in the input.
//!
//! **Fallback.** For an invalid regex the call site is linked to `Pattern.compile`, which throws
//! anew each time.

use super::regex_syntax::{MATCHES, REPLACE_ALL, STATIC_MATCHES, is_split_directly};
use crate::idioms::code::{Code, Expr, call};
use crate::idioms::edit::Edits;
use crate::idioms::index::Use;
use crate::idioms::rewriter::{Attempt, No, OrNo, Rewriter, Spot};
use pegjava_classfile::Member;
use pegjava_peg::Value;

/// What a call does with its regex.
#[derive(Clone, Copy, PartialEq)]
enum Operation {
    Compile,
    StaticMatches,
    Matches,
    Split,
    ReplaceAll,
    ReplaceFirst,
}

const OPERATIONS: [(&str, Operation); 8] = [
    ("Pattern.compile(String)Pattern", Operation::Compile),
    ("Pattern.compile(String,I)Pattern", Operation::Compile),
    (STATIC_MATCHES, Operation::StaticMatches),
    (MATCHES, Operation::Matches),
    ("String.split(String)String[]", Operation::Split),
    ("String.split(String,I)String[]", Operation::Split),
    (REPLACE_ALL, Operation::ReplaceAll),
    (
        "String.replaceFirst(String,String)String",
        Operation::ReplaceFirst,
    ),
];

impl Operation {
    /// Whether it is a method of `String`, which takes the text first and the regex second.
    fn is_on_string(self) -> bool {
        !matches!(self, Operation::Compile | Operation::StaticMatches)
    }
}

/// The idiom `regex-cache`.
pub(crate) fn cached_regex(rewriter: &mut Rewriter, spot: Spot) -> Attempt {
    let (_, operation) = OPERATIONS
        .into_iter()
        .find(|(signature, _)| rewriter.calls(spot, signature))
        .or_no_match()?;
    let args = rewriter.args(spot);
    let regex = if operation.is_on_string() {
        args[1]
    } else {
        args[0]
    };
    let regex = rewriter.text(regex).or_no_match()?;
    if operation == Operation::Split && is_split_directly(regex) {
        return Err(No::Match);
    }
    let flags = match (operation, args.get(1)) {
        (Operation::Compile, Some(&flags)) => rewriter.integer(flags).or_no_match()? as i32,
        _ => 0,
    };
    rewriter.check_call(spot)?;
    if operation == Operation::Compile {
        let pattern = rewriter.inst(spot).result;
        pattern
            .is_some_and(|it| hides_identity(rewriter, it))
            .or_decline("the pattern is passed on or kept")?;
    }

    let pattern = rewriter.cached_pattern(regex, flags)?;
    let code = with_pattern(rewriter, spot, operation, pattern);
    rewriter.replace(spot, code, Edits::default());
    Ok(())
}

/// Code that does what the JDK's method at `spot` does once it has compiled its regex.
fn with_pattern(rewriter: &Rewriter, spot: Spot, operation: Operation, pattern: Expr) -> Code {
    let (mut code, operands) = rewriter.code_for(spot);
    // A call on null throws before it finds its regex invalid.
    if operation.is_on_string() {
        code.check_not_null(operands[0]);
    }
    let matcher = |text| {
        call!(
            "Pattern.matcher(CharSequence)Matcher",
            pattern.clone(),
            text
        )
    };
    code.give(match operation {
        Operation::Compile => pattern,
        Operation::StaticMatches => call!("Matcher.matches()Z", matcher(operands[1])),
        Operation::Matches => call!("Matcher.matches()Z", matcher(operands[0])),
        Operation::Split => {
            let limit = operands.get(2).map_or(Expr::from(0), |&limit| limit.into());
            call!(
                "Pattern.split(CharSequence,I)String[]",
                pattern,
                operands[0],
                limit
            )
        }
        Operation::ReplaceAll => call!(
            "Matcher.replaceAll(String)String",
            matcher(operands[0]),
            operands[2]
        ),
        Operation::ReplaceFirst => call!(
            "Matcher.replaceFirst(String)String",
            matcher(operands[0]),
            operands[2]
        ),
    });
    code
}

/// Whether a pattern and its matchers only receive calls, none of which reveals the pattern.
fn hides_identity(rewriter: &Rewriter, pattern: Value) -> bool {
    let mut aliases = vec![pattern];
    let mut next = 0;
    while let Some(&alias) = aliases.get(next) {
        next += 1;
        for &used in rewriter.uses(alias) {
            let further = match used {
                Use::Edge(.., param) => Some(param),
                Use::Operand(spot, 0) => match rewriter.callee(spot) {
                    Some(method) if !hides_pattern(method) => return false,
                    Some(method) if method.descriptor.ends_with("/Matcher;") => {
                        rewriter.inst(spot).result
                    }
                    Some(_) => None,
                    None => return false,
                },
                _ => return false,
            };
            aliases.extend(further.filter(|it| !aliases.contains(it)));
        }
    }
    true
}

/// Whether `method` is of the regex package, and neither returns the pattern nor hands a matcher to
/// a function.
fn hides_pattern(method: Member) -> bool {
    method.class.starts_with("java/util/regex/")
        && !method.descriptor.ends_with("Pattern;")
        && !method.descriptor.contains("Function;")
}
