//! `contains-index`: `contains`, and then `indexOf` for the same thing.
//!
//! ```java
//! if (list.contains(key)) use(list.indexOf(key));     // before
//!
//! int found = list.indexOf(key);                      // after, if the guard holds
//! if (found >= 0) use(found);
//! ```
//!
//! **Conditions.** Both calls have the same operands, and `contains` has returned on every way to
//! `indexOf`. `String` and `ArrayList` define `contains` as `indexOf(..) >= 0`. A string cannot
//! change. For a list, only harmless effects lie between the two calls.
//!
//! **Exceptions.** The one search runs where `contains` did, and throws for null as that did. The
//! second call could not have thrown.
//!
//! **Fallback.** Both original calls run unless the list is exactly an `ArrayList`, and the key's
//! `equals` is the JDK's own and always gives the same answer.

use super::lookup::{calls_through, check_unchanged, is_stable_key};
use crate::idioms::code::{Code, all, any, call};
use crate::idioms::edit::Edits;
use crate::idioms::rewriter::{Attempt, No, OrNo, Rewriter, Spot};
use pegjava_classfile::Type;
use pegjava_peg::Value;

const LISTS: [&str; 2] = ["List", "ArrayList"];
const STRING_INDEX_OF: &str = "String.indexOf(String)I";
/// Stands for a position if the original `contains` has run, and said no.
const ABSENT: i32 = -3;
/// Stands for a position if the original `contains` has run, and said yes.
const PRESENT: i32 = ABSENT + 1;

/// What is searched.
#[derive(Clone, Copy, PartialEq)]
enum Haystack {
    String,
    List,
}

/// The idiom `contains-index`.
pub(crate) fn search_once(rewriter: &mut Rewriter, spot: Spot) -> Attempt {
    let args = rewriter.args(spot);
    let haystack = if rewriter.calls(spot, STRING_INDEX_OF) && rewriter.is_string(args[1]) {
        Haystack::String
    } else if calls_through(rewriter, spot, &LISTS, "indexOf(Object)I") {
        Haystack::List
    } else {
        return Err(No::Match);
    };
    let test = earlier_test(rewriter, spot, haystack).or_no_match()?;
    rewriter.check_place()?;
    if haystack == Haystack::List {
        check_unchanged(rewriter, test, spot)?;
    }

    let mut edits = Edits::default();
    let search = search(rewriter, test, haystack);
    let found = rewriter.new_result(&search);
    edits.replace(test, search, Some(found));
    edits.replace(
        test,
        is_contained(found, haystack),
        rewriter.inst(test).result,
    );

    let (mut code, operands) = rewriter.code_for(spot);
    let position = code.input(found, Type::Int);
    if haystack == Haystack::List {
        code.when(position.at_most(PRESENT), |code| {
            code.give(rewriter.again(spot, &operands))
        });
    }
    code.give(position);
    rewriter.replace(spot, code, edits);
    Ok(())
}

/// A `contains` with the operands of the `indexOf` at `spot`, which has returned on every way
/// there.
fn earlier_test(rewriter: &Rewriter, spot: Spot, haystack: Haystack) -> Option<Spot> {
    let args = &rewriter.inst(spot).args;
    let is_contains = |test: Spot| match haystack {
        Haystack::String => rewriter.calls(test, "String.contains(CharSequence)Z"),
        Haystack::List => calls_through(rewriter, test, &LISTS, "contains(Object)Z"),
    };
    let mut users = rewriter
        .uses(args[0])
        .iter()
        .filter_map(|used| used.instruction());
    users.find(|&test| {
        rewriter.inst(test).args == *args
            && rewriter.completes_before(test, spot)
            && is_contains(test)
    })
}

/// Code in place of the `contains` at `test`. It gives what `indexOf` would, or else [`ABSENT`] or
/// [`PRESENT`].
fn search(rewriter: &Rewriter, test: Spot, haystack: Haystack) -> Code {
    let (mut code, operands) = rewriter.code_for(test);
    let whole = operands[0];
    let wanted = operands[1];
    match haystack {
        Haystack::String => code.give(call!(STRING_INDEX_OF, whole, wanted)),
        Haystack::List => {
            // A subclass may override either method. `ArrayList` calls `equals` on the key alone.
            let mut guards = vec![whole.is_exactly("ArrayList")];
            if !rewriter.is_plain(rewriter.inst(test).args[1]) {
                guards.push(is_stable_key(wanted));
            }
            code.when(all(guards), |code| {
                code.give(call!("ArrayList.indexOf(Object)I", whole, wanted))
            });
            code.give(rewriter.again(test, &operands) + ABSENT);
        }
    }
    code
}

/// Code that gives the answer of `contains` from `found`, the result of [`search`].
fn is_contained(found: Value, haystack: Haystack) -> Code {
    let mut code = Code::returning("Z");
    let position = code.input(found, Type::Int);
    let mut cases = vec![position.at_least(0)];
    if haystack == Haystack::List {
        cases.push(position.equals(PRESENT));
    }
    code.give_whether(any(cases));
    code
}
