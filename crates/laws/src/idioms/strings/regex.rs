//! Constant regexes.

use super::regex_syntax::{
    Ranges, Repetition, has_surrogates, is_split_directly, literal, repetition,
};
use super::{append_text, check_new_constant, new_builder};
use crate::idioms::code::{Code, Expr, Test, Var, all, any, call};
use crate::idioms::edit::Edits;
use crate::idioms::jdk;
use crate::idioms::rewriter::{Attempt, No, OrNo, Rewriter, Spot};
use pegjava_peg::Value;

const MATCHES: &str = "String.matches(String)Z";
const STATIC_MATCHES: &str = "Pattern.matches(String,CharSequence)Z";
const REPLACE_ALL: &str = "String.replaceAll(String,String)String";
const REPLACE_FIRST: &str = "String.replaceFirst(String,String)String";
const SPLITS: [&str; 2] = [
    "String.split(String)String[]",
    "String.split(String,I)String[]",
];
const COMPILES: [&str; 2] = [
    "Pattern.compile(String)Pattern",
    "Pattern.compile(String,I)Pattern",
];

pub(crate) fn literal_regex(rewriter: &mut Rewriter, spot: Spot) -> Attempt {
    let is_test = rewriter.calls(spot, MATCHES);
    (is_test || rewriter.calls(spot, REPLACE_ALL)).or_no_match()?;
    let (args, (mut code, operands)) = (rewriter.args(spot), rewriter.code_for(spot));
    let wanted = rewriter.text(args[1]).and_then(literal).or_no_match()?;
    if is_test {
        code.give(call!(
            "String.equals(Object)Z",
            operands[0],
            wanted.as_str()
        ));
    } else {
        let replacement = plain_replacement(rewriter, args[2]).or_no_match()?;
        let sole = |text: &str| text.parse::<char>().ok().map(|character| character as i32);
        code.give(match sole(&wanted).zip(sole(replacement)) {
            Some((old, new)) => call!("String.replace(C,C)String", operands[0], old, new),
            None => call!(
                "String.replace(CharSequence,CharSequence)String",
                operands[0],
                wanted.as_str(),
                replacement
            ),
        });
    }
    rewriter.check_call(spot)?;
    if rewriter.text(args[1]) != Some(&wanted) {
        check_new_constant(&wanted)?;
    }
    rewriter.replace(spot, code, Edits::default());
    Ok(())
}

/// A constant replacement that stands for itself.
fn plain_replacement(rewriter: &Rewriter, replacement: Value) -> Option<&'static str> {
    rewriter
        .text(replacement)
        .filter(|it| !it.contains(['$', '\\']) && !has_surrogates(it))
}

fn is_in(character: Var, ranges: &Ranges) -> Test {
    let is_in_range = |&(low, high): &(u8, u8)| {
        if low == high {
            return character.equals(i32::from(low));
        }
        all([
            character.at_least(i32::from(low)),
            character.at_most(i32::from(high)),
        ])
    };
    any(ranges.iter().map(is_in_range))
}

pub(crate) fn regex_as_loop(rewriter: &mut Rewriter, spot: Spot) -> Attempt {
    if rewriter.calls(spot, REPLACE_ALL) {
        replace_in_loop(rewriter, spot)
    } else {
        match_in_loop(rewriter, spot)
    }
}

/// Only for a class that can have no cache, since the loop takes a method for each place.
fn replace_in_loop(rewriter: &mut Rewriter, spot: Spot) -> Attempt {
    let args = rewriter.args(spot);
    let regex = rewriter.text(args[1]).or_no_match()?;
    let is_anchored = regex.starts_with('^') || regex.ends_with('$');
    let Repetition {
        ranges,
        least,
        most,
    } = repetition(regex).or_no_match()?;
    let replacement = plain_replacement(rewriter, args[2]).or_no_match()?;
    (!is_anchored
        && least == 1
        && matches!(most, None | Some(1))
        && rewriter.check_linking().is_err())
    .or_no_match()?;
    rewriter.check_call(spot)?;

    let mut outlined = Code::returning("String");
    let text = outlined.parameter(jdk::type_of("String"));
    let length = outlined.bind(call!("String.length()I", text));
    let builder = outlined.bind(Expr::zero(jdk::type_of("StringBuilder")).cast("StringBuilder"));
    // Where the latest match ended.
    let copied = outlined.bind(0);
    let copy_up_to = |end: Var| {
        call!(
            "StringBuilder.append(CharSequence,I,I)StringBuilder",
            builder,
            text,
            copied,
            end
        )
    };
    outlined.count(0, length, |code, position| {
        let character = code.bind(call!("String.charAt(I)C", text, position));
        code.when(is_in(character, &ranges), |code| {
            let is_taken = code.label();
            code.either(
                builder.is_null(),
                |code| code.set(builder, new_builder()),
                |code| {
                    if most.is_none() {
                        code.jump_if(copied.equals(position), is_taken);
                    }
                },
            );
            code.run(append_text(copy_up_to(position), replacement));
            code.place(is_taken);
            code.set(copied, position + 1);
        });
    });
    outlined.when(builder.is_null(), |code| code.give(text));
    outlined.give(call!("StringBuilder.toString()String", copy_up_to(length)));

    let mut code = Code::returning("String");
    let text = rewriter.input(&mut code, args[0]);
    // The exception for null comes from the method's own frame.
    code.check_not_null(text);
    code.give(rewriter.call_outlined("replace", &outlined, vec![text.into()])?);
    rewriter.replace(spot, code, Edits::default());
    Ok(())
}

fn match_in_loop(rewriter: &mut Rewriter, spot: Spot) -> Attempt {
    let (text, regex) = match rewriter.args(spot)[..] {
        [text, regex] if rewriter.calls(spot, MATCHES) => (text, regex),
        [regex, text] if rewriter.calls(spot, STATIC_MATCHES) && rewriter.is_string(text) => {
            (text, regex)
        }
        _ => return Err(No::Match),
    };
    let Repetition {
        ranges,
        least,
        most,
    } = rewriter.text(regex).and_then(repetition).or_no_match()?;
    (!rewriter.is_constructing(spot)).or_no_match()?;
    rewriter.check_call(spot)?;
    let mut code = Code::returning("Z");
    let text = rewriter.input(&mut code, text);
    let (length, fails) = (code.bind(call!("String.length()I", text)), code.label());
    code.jump_if(
        any((least > 0)
            .then(|| length.below(least))
            .into_iter()
            .chain(most.map(|most| length.above(most)))),
        fails,
    );
    code.count(0, length, |code, position| {
        let character = code.bind(call!("String.charAt(I)C", text, position));
        code.jump_if(!is_in(character, &ranges), fails);
    });
    code.give(1);
    code.place(fails);
    code.give(0);
    rewriter.replace(spot, code, Edits::default());
    Ok(())
}

pub(crate) fn cached_regex(rewriter: &mut Rewriter, spot: Spot) -> Attempt {
    let is_one_of = |signatures: &[&str]| {
        signatures
            .iter()
            .any(|signature| rewriter.calls(spot, signature))
    };
    let (is_compile, is_split) = (is_one_of(&COMPILES), is_one_of(&SPLITS));
    let is_on_string = is_split || is_one_of(&[MATCHES, REPLACE_ALL, REPLACE_FIRST]);
    (is_on_string || is_compile || is_one_of(&[STATIC_MATCHES])).or_no_match()?;
    let args = rewriter.args(spot);
    let regex = rewriter
        .text(args[usize::from(is_on_string)])
        .filter(|regex| !is_split || !is_split_directly(regex))
        .or_no_match()?;
    let flags = args
        .get(1)
        .filter(|_| is_compile)
        .map_or(Some(0), |&flags| rewriter.integer(flags))
        .or_no_match()? as i32;
    rewriter.check_call(spot)?;
    let stays_local = !is_compile
        || rewriter
            .inst(spot)
            .result
            .is_some_and(|it| hides_identity(rewriter, it));
    stays_local.or_decline("the pattern is passed on or kept")?;

    let pattern = rewriter.cached_pattern(regex, flags)?;
    let matcher = |text| {
        call!(
            "Pattern.matcher(CharSequence)Matcher",
            pattern.clone(),
            text
        )
    };
    let (mut code, operands) = rewriter.code_for(spot);
    if is_on_string {
        code.check_not_null(operands[0]);
    }
    let name = rewriter.callee(spot).or_no_match()?.name;
    code.give(match name.as_str() {
        "compile" => pattern.clone(),
        "matches" => call!(
            "Matcher.matches()Z",
            matcher(operands[usize::from(!is_on_string)])
        ),
        "split" => {
            let limit = operands.get(2).map_or(Expr::from(0), |&limit| limit.into());
            call!(
                "Pattern.split(CharSequence,I)String[]",
                pattern.clone(),
                operands[0],
                limit
            )
        }
        _ => call!(
            format!("Matcher.{name}(String)String"),
            matcher(operands[0]),
            operands[2]
        ),
    });
    rewriter.replace(spot, code, Edits::default());
    Ok(())
}

/// Whether a pattern and its matchers only receive calls, none of which reveals the pattern.
fn hides_identity(rewriter: &Rewriter, pattern: Value) -> bool {
    use crate::idioms::index::Use;
    let (mut aliases, mut next) = (vec![pattern], 0);
    while let Some(&alias) = aliases.get(next) {
        next += 1;
        for &used in rewriter.uses(alias) {
            let further = match used {
                Use::Edge(.., param) => Some(param),
                Use::Operand(spot, 0) => {
                    let is_own =
                        |it: &pegjava_classfile::Member| it.class.starts_with("java/util/regex/");
                    let Some(method) = rewriter.callee(spot).filter(is_own) else {
                        return false;
                    };
                    if method.descriptor.ends_with("Pattern;")
                        || method.descriptor.contains("Function;")
                    {
                        return false;
                    }
                    rewriter
                        .inst(spot)
                        .result
                        .filter(|_| method.descriptor.ends_with("/Matcher;"))
                }
                _ => return false,
            };
            aliases.extend(further.filter(|it| !aliases.contains(it)));
        }
    }
    true
}
