//! `regex-loop`: a constant regex that is one repeated class of characters.
//!
//! ```java
//! return s.matches("[a-z]+");                 // before
//!
//! if (s.length() < 1) return false;           // after
//! for (int i = 0; i < s.length(); i++)
//!     if (s.charAt(i) < 'a' || s.charAt(i) > 'z') return false;
//! return true;
//! ```
//!
//! In a class that can have no cache, `s.replaceAll("[ ,]+", "_")` becomes a loop too, in an added
//! method.
//!
//! **Conditions.** The class has only ASCII characters and is not negated. So each match is one
//! `char`, and no half of a surrogate pair is in the class. For `replaceAll` the regex has no
//! anchor, matches one character or a whole run, and its replacement stands for itself.
//!
//! **Exceptions.** Such a regex is valid, so the call throws only if `s` is null, as the loop does.
//! There is no fallback.

use super::builder::{append_text, new_builder};
use super::regex_syntax::{
    MATCHES, REPLACE_ALL, Ranges, Repetition, STATIC_MATCHES, is_plain_replacement, repetition,
};
use crate::idioms::code::{Code, Expr, Test, Var, all, any, call};
use crate::idioms::edit::Edits;
use crate::idioms::jdk;
use crate::idioms::rewriter::{Attempt, No, OrNo, Rewriter, Spot};

/// The idiom `regex-loop`.
pub(crate) fn regex_as_loop(rewriter: &mut Rewriter, spot: Spot) -> Attempt {
    if rewriter.calls(spot, REPLACE_ALL) {
        replace_in_loop(rewriter, spot)
    } else {
        match_in_loop(rewriter, spot)
    }
}

fn match_in_loop(rewriter: &mut Rewriter, spot: Spot) -> Attempt {
    let (text, regex) = match rewriter.args(spot)[..] {
        [text, regex] if rewriter.calls(spot, MATCHES) => (text, regex),
        // Any other `CharSequence` could notice which of its methods are called.
        [regex, text] if rewriter.calls(spot, STATIC_MATCHES) && rewriter.is_string(text) => {
            (text, regex)
        }
        _ => return Err(No::Match),
    };
    let repeated = rewriter.text(regex).and_then(repetition).or_no_match()?;
    // The loop would jump backwards while an object awaits its constructor.
    (!rewriter.is_constructing(spot)).or_no_match()?;
    rewriter.check_call(spot)?;

    let mut code = Code::returning("Z");
    let text = rewriter.input(&mut code, text);
    let length = code.bind(call!("String.length()I", text));
    let fails = code.label();
    if repeated.least > 0 {
        code.jump_if(length.below(repeated.least), fails);
    }
    if let Some(most) = repeated.most {
        code.jump_if(length.above(most), fails);
    }
    code.count(0, length, |code, position| {
        let character = code.bind(call!("String.charAt(I)C", text, position));
        code.jump_if(!is_in(character, &repeated.ranges), fails);
    });
    code.give(1);
    code.place(fails);
    code.give(0);
    rewriter.replace(spot, code, Edits::default());
    Ok(())
}

fn replace_in_loop(rewriter: &mut Rewriter, spot: Spot) -> Attempt {
    let args = rewriter.args(spot);
    let regex = rewriter.text(args[1]).or_no_match()?;
    let repeated = repetition(regex).or_no_match()?;
    let replacement = rewriter.text(args[2]).or_no_match()?;
    is_plain_replacement(replacement).or_no_match()?;
    // In a search the anchors matter, although `repetition` skips them.
    let is_anchored = regex.starts_with('^') || regex.ends_with('$');
    let is_one_or_a_run = repeated.least == 1 && matches!(repeated.most, None | Some(1));
    (!is_anchored && is_one_or_a_run).or_no_match()?;
    // The loop takes a method for each place, so a class that can have a cache gets that instead.
    rewriter.check_caching().is_err().or_no_match()?;
    rewriter.check_call(spot)?;

    let outlined = replacing_method(&repeated, replacement);
    let mut code = Code::returning("String");
    let text = rewriter.input(&mut code, args[0]);
    // The exception for null comes from the method's own frame.
    code.check_not_null(text);
    code.give(rewriter.call_outlined("replace", &outlined, vec![text.into()])?);
    rewriter.replace(spot, code, Edits::default());
    Ok(())
}

/// A method that replaces each character of the class in its operand, or each run of them.
fn replacing_method(repeated: &Repetition, replacement: &str) -> Code {
    let takes_runs = repeated.most.is_none();
    let mut code = Code::returning("String");
    let text = code.parameter(jdk::type_of("String"));
    let length = code.bind(call!("String.length()I", text));
    // The builder is null until the first match.
    let builder = code.bind(Expr::zero(jdk::type_of("StringBuilder")).cast("StringBuilder"));
    let match_end = code.bind(0);
    let copy_up_to = |end: Var| {
        call!(
            "StringBuilder.append(CharSequence,I,I)StringBuilder",
            builder,
            text,
            match_end,
            end
        )
    };
    code.count(0, length, |code, position| {
        let character = code.bind(call!("String.charAt(I)C", text, position));
        code.when(is_in(character, &repeated.ranges), |code| {
            let replaced = code.label();
            code.either(
                builder.is_null(),
                |code| code.set(builder, new_builder()),
                |code| {
                    // A character right after a match belongs to the same run.
                    if takes_runs {
                        code.jump_if(match_end.equals(position), replaced);
                    }
                },
            );
            code.run(append_text(copy_up_to(position), replacement));
            code.place(replaced);
            code.set(match_end, position + 1);
        });
    });
    // Without a match, the JDK gives back the same string too.
    code.when(builder.is_null(), |code| code.give(text));
    code.give(call!("StringBuilder.toString()String", copy_up_to(length)));
    code
}

fn is_in(character: Var, ranges: &Ranges) -> Test {
    let mut tests = Vec::new();
    for &(low, high) in ranges {
        tests.push(if low == high {
            character.equals(i32::from(low))
        } else {
            all([
                character.at_least(i32::from(low)),
                character.at_most(i32::from(high)),
            ])
        });
    }
    any(tests)
}
