//! `contains`, and then `indexOf` for the same thing.

use super::calls_through;
use crate::idioms::code::{Code, all, any, call};
use crate::idioms::edit::Edits;
use crate::idioms::rewriter::{Attempt, OrNo, Rewriter, Spot};
use pegjava_classfile::Type;

const LISTS: [&str; 2] = ["List", "ArrayList"];
/// In place of a position, for a list or key that might answer differently the second time.
const ABSENT: i32 = -3;
const PRESENT: i32 = -2;

pub(crate) fn search_once(rewriter: &mut Rewriter, spot: Spot) -> Attempt {
    let args = rewriter.args(spot);
    let in_string = rewriter.calls(spot, "String.indexOf(String)I") && rewriter.is_string(args[1]);
    (in_string || calls_through(rewriter, spot, &LISTS, "indexOf(Object)I")).or_no_match()?;
    let is_test = |&test: &Spot| {
        let is_same = rewriter.inst(test).args.len() == 2
            && rewriter.completes_before(test, spot)
            && rewriter.args(test) == args;
        is_same
            && if in_string {
                rewriter.calls(test, "String.contains(CharSequence)Z")
            } else {
                calls_through(rewriter, test, &LISTS, "contains(Object)Z")
            }
    };
    let test = rewriter
        .uses(args[0])
        .iter()
        .filter_map(|&it| it.instruction())
        .find(is_test)
        .or_no_match()?;
    rewriter.check_place()?;
    let is_unchanged = || {
        rewriter.leads_once_to(test, spot)
            && rewriter
                .effects_between(test, spot)
                .into_iter()
                .all(|it| rewriter.is_harmless(it))
    };
    (in_string || is_unchanged()).or_decline("unknown code runs between the two")?;

    let (mut search, operands) = rewriter.code_for(test);
    let (whole, wanted) = (operands[0], operands[1]);
    if in_string {
        search.give(call!("String.indexOf(String)I", whole, wanted));
    } else {
        let is_plain = (!rewriter.is_plain(args[1]))
            .then(|| any(["String", "Integer", "Enum"].map(|class| wanted.is_a(class))));
        search.when(
            all([whole.is_exactly("ArrayList")].into_iter().chain(is_plain)),
            |code| code.give(call!("ArrayList.indexOf(Object)I", whole, wanted)),
        );
        search.give(rewriter.again(test, &operands) + ABSENT);
    }
    let (found, mut edits, mut answer) = (
        rewriter.new_result(&search),
        Edits::default(),
        Code::returning("Z"),
    );
    edits.replace(test, search, Some(found));
    let position = answer.input(found, Type::Int);
    answer.give_whether(any([position.at_least(0)]
        .into_iter()
        .chain((!in_string).then(|| position.equals(PRESENT)))));
    edits.replace(test, answer, rewriter.inst(test).result);

    let (mut code, operands) = rewriter.code_for(spot);
    let position = code.input(found, Type::Int);
    if !in_string {
        code.when(position.at_most(PRESENT), |code| {
            code.give(rewriter.again(spot, &operands))
        });
    }
    code.give(position);
    rewriter.replace(spot, code, edits);
    Ok(())
}
