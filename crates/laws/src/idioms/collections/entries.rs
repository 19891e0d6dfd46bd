//! `get` for the key that an iterator over `keySet` has just given.

use super::calls_through;
use crate::idioms::code::{Code, all, any, call};
use crate::idioms::edit::Edits;
use crate::idioms::jdk;
use crate::idioms::rewriter::{Attempt, OrNo, Rewriter, Spot};
use pegjava_classfile::opcode::{CHECKCAST, GETFIELD, GETSTATIC};
use pegjava_classfile::{Insn, Type};
use pegjava_peg::Value;

const MAPS: [&str; 4] = ["Map", "HashMap", "TreeMap", "java/util/SortedMap"];
const NEXT: &str = "Iterator.next()Object";
const KEY_SET: &str = "keySet()Set";

/// Only a guess: the code compares them when it runs.
fn may_be_same(rewriter: &Rewriter, maps: [Value; 2]) -> bool {
    let [first, second] = maps.map(|map| {
        rewriter
            .definition(map)
            .and_then(|spot| rewriter.insn(spot))
    });
    maps[0] == maps[1]
        || first == second && matches!(first, Some(Insn::Field(GETFIELD | GETSTATIC, _)))
}

pub(crate) fn value_of_entry(rewriter: &mut Rewriter, spot: Spot) -> Attempt {
    calls_through(rewriter, spot, &MAPS, "get(Object)Object").or_no_match()?;
    let (asked, key) = (rewriter.inst(spot).args[0], rewriter.inst(spot).args[1]);
    let cast = rewriter
        .definition(key)
        .filter(|&it| matches!(rewriter.insn(it), Some(Insn::Typed(CHECKCAST, _))));
    let next = rewriter
        .result_of(cast.map_or(key, |it| rewriter.inst(it).args[0]), NEXT)
        .or_no_match()?;
    let iterator = rewriter.inst(next).args[0];
    let set = rewriter
        .inst(
            rewriter
                .result_of(iterator, "Set.iterator()Iterator")
                .or_no_match()?,
        )
        .args[0];
    let key_set = rewriter
        .definition(set)
        .filter(|&it| calls_through(rewriter, it, &MAPS, KEY_SET))
        .or_no_match()?;
    let map = rewriter.inst(key_set).args[0];
    may_be_same(rewriter, [map, asked]).or_no_match()?;
    rewriter.check_place()?;
    let only_walks = |&user: &Spot| {
        user == next
            || rewriter.calls(user, "Iterator.hasNext()Z")
            || rewriter.calls(user, "Iterator.remove()V")
    };
    let is_local = rewriter.sole_user(set).is_some()
        && rewriter
            .uses_as_receiver(iterator)
            .is_some_and(|users| users.iter().all(only_walks));
    is_local.or_decline("the key set or its iterator is passed on")?;
    let is_unchanged = rewriter.leads_once_to(next, spot)
        && rewriter
            .effects_between(next, spot)
            .into_iter()
            .all(|it| rewriter.is_harmless(it));
    is_unchanged.or_decline("unknown code runs between the two")?;
    // Any other key may have changed since it was put, or run code when it is compared.
    let is_enum = |class| {
        rewriter
            .setting
            .classes
            .is_subtype(class, jdk::class("Enum"))
    };
    let is_plain = rewriter.is_plain(key) || rewriter.class_of(key).is_some_and(is_enum);
    (is_plain || cast.is_none()).or_decline("its keys may change")?;

    let (mut edits, mut code) = (Edits::default(), Code::returning("Z"));
    let own = rewriter.input(&mut code, map);
    code.give_whether(any([
        own.is_exactly("HashMap"),
        all([
            own.is_exactly("TreeMap"),
            call!("TreeMap.comparator()Comparator", own).is_null(),
        ]),
    ]));
    let has_entries = rewriter.new_result(&code);
    edits.replace(key_set, code, Some(has_entries));

    let (mut code, operands) = rewriter.code_for(key_set);
    let flag = code.input(has_entries, Type::Int);
    code.when(flag.holds(), |code| {
        code.give(call!("Map.entrySet()Set", operands[0]))
    });
    code.give(rewriter.again(key_set, &operands));
    edits.replace(key_set, code, Some(set));

    let (mut code, operands) = rewriter.code_for(next);
    code.give(rewriter.again(next, &operands));
    let given = rewriter.new_result(&code);
    edits.replace(next, code, Some(given));
    let mut code = Code::returning("Object");
    let (flag, entry) = (
        code.input(has_entries, Type::Int),
        code.input(given, jdk::type_of("Object")),
    );
    code.when(flag.holds(), |code| {
        code.give(call!("Map$Entry.getKey()Object", entry))
    });
    code.give(entry);
    edits.replace(next, code, rewriter.inst(next).result);

    let (mut code, operands) = rewriter.code_for(spot);
    let (flag, entry, own) = (
        code.input(has_entries, Type::Int),
        code.input(given, jdk::type_of("Object")),
        rewriter.input(&mut code, map),
    );
    let is_same = (map != asked).then(|| own.equals(operands[0]));
    let key_test = (!is_plain)
        .then(|| any(["String", "Integer", "Enum"].map(|class| operands[1].is_a(class))));
    code.when(
        all([flag.holds()].into_iter().chain(is_same).chain(key_test)),
        |code| code.give(call!("Map$Entry.getValue()Object", entry)),
    );
    code.give(rewriter.again(spot, &operands));
    rewriter.replace(spot, code, edits);
    Ok(())
}
