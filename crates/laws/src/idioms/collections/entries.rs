//! `entry-set`: `get` for the key that an iterator over `keySet` has just given.
//!
//! ```java
//! for (K key : map.keySet()) use(key, map.get(key));                  // before
//! for (Entry<K, V> e : map.entrySet()) use(e.getKey(), e.getValue()); // after, if the guards hold
//! ```
//!
//! **Conditions.** The set and its iterator are only used for this walk, and only harmless effects
//! lie between `next` and `get`. So the entry is still in the map, and `get` would find it if the
//! key compares as it did when it was put. That holds for strings, boxes and enums. But the way to
//! an entry of a tree leads past other keys:
//! - A `TreeMap` is scanned first, by `TreeKeys.java`. Adding a key after that ends the walk.
//! - A `HashMap` makes a tree of a full bucket, and loses entries from it if another key's
//!   `compareTo` throws meanwhile. So the keys of such a bucket are still looked up.
//!
//! It is assumed that the map's links are intact: nothing has changed it during one of its own
//! operations.
//!
//! **Exceptions.** A null map throws where `keySet` did. In `HashMap` and `TreeMap` the two
//! iterators share their code, so they have the same order, and fail at the same `next` if the map
//! is changed.
//!
//! **Fallback.** The keys are walked unless the map is exactly a `HashMap`, or exactly a `TreeMap`
//! that passes the scan. `get` is still called if it is asked of another map, or if a key of unknown
//! class turns out to be no `String`, `Integer` or enum.

use super::lookup::{calls_through, check_unchanged, is_stable_key};
use crate::idioms::code::{Code, Test, Var, all, call};
use crate::idioms::edit::Edits;
use crate::idioms::jdk;
use crate::idioms::rewriter::{Attempt, No, OrNo, Rewriter, Spot};
use pegjava_classfile::opcode::{CHECKCAST, GETFIELD, GETSTATIC};
use pegjava_classfile::{Constant, Insn, Type};
use pegjava_peg::{BlockId, Exit, Value};

const MAPS: [&str; 4] = ["Map", "HashMap", "TreeMap", "java/util/SortedMap"];

/// The steps of `map.keySet().iterator().next()` that give a key.
struct KeyWalk {
    map: Value,
    key_set: Spot,
    set: Value,
    /// The call of `iterator`.
    start: Spot,
    iterator: Value,
    next: Spot,
    /// The result of `next` is cast before it is used as the key.
    is_cast: bool,
}

/// The idiom `entry-set`.
pub(crate) fn value_of_entry(rewriter: &mut Rewriter, spot: Spot) -> Attempt {
    calls_through(rewriter, spot, &MAPS, "get(Object)Object").or_no_match()?;
    let asked = rewriter.inst(spot).args[0];
    let key = rewriter.inst(spot).args[1];
    let walk = key_walk(rewriter, key).or_no_match()?;
    may_be_same(rewriter, walk.map, asked).or_no_match()?;
    rewriter.check_place()?;
    is_private(rewriter, &walk).or_decline("the key set or its iterator is passed on")?;
    check_unchanged(rewriter, walk.next, spot)?;
    // Any other key may have changed since it was put, or run code when it is compared.
    let is_enum = |class| {
        rewriter
            .setting
            .classes
            .is_subtype(class, jdk::class("Enum"))
    };
    let is_known_stable = rewriter.is_plain(key) || rewriter.class_of(key).is_some_and(is_enum);
    if !is_known_stable && walk.is_cast {
        return Err(No::Declined("its keys may change"));
    }

    let mut edits = Edits::default();
    let has_entries = choose_set(rewriter, &walk, spot, &mut edits)?;
    let element = take_key(rewriter, walk.next, has_entries, &mut edits);

    let (mut code, operands) = rewriter.code_for(spot);
    let has_entries = code.input(has_entries, Type::Int);
    let entry = code.input(element, jdk::type_of("Object"));
    let walked = rewriter.input(&mut code, walk.map);
    let mut guards = vec![has_entries.holds(), is_outside_tree_bucket(entry)];
    if walk.map != asked {
        guards.push(walked.equals(operands[0]));
    }
    if !is_known_stable {
        guards.push(is_stable_key(operands[1]));
    }
    code.when(all(guards), |code| {
        code.give(call!("Map$Entry.getValue()Object", entry))
    });
    code.give(rewriter.again(spot, &operands));
    rewriter.replace(spot, code, edits);
    Ok(())
}

fn key_walk(rewriter: &Rewriter, key: Value) -> Option<KeyWalk> {
    let first_operand = |spot: Spot| rewriter.inst(spot).args[0];
    let cast = rewriter
        .definition(key)
        .filter(|&it| matches!(rewriter.insn(it), Some(Insn::Typed(CHECKCAST, _))));
    let next = rewriter.result_of(cast.map_or(key, first_operand), "Iterator.next()Object")?;
    let iterator = first_operand(next);
    let start = rewriter.result_of(iterator, "Set.iterator()Iterator")?;
    let set = first_operand(start);
    let key_set = rewriter.definition(set)?;
    if !calls_through(rewriter, key_set, &MAPS, "keySet()Set") {
        return None;
    }
    Some(KeyWalk {
        map: first_operand(key_set),
        key_set,
        set,
        start,
        iterator,
        next,
        is_cast: cast.is_some(),
    })
}

/// Guesses whether two values are the same map. The new code compares them when it runs.
fn may_be_same(rewriter: &Rewriter, first: Value, second: Value) -> bool {
    let source = |map| rewriter.insn(rewriter.definition(map)?);
    let is_field = matches!(source(first), Some(Insn::Field(GETFIELD | GETSTATIC, _)));
    first == second || is_field && source(first) == source(second)
}

/// Whether no other code could notice that the set and its iterator have entries in place of keys.
fn is_private(rewriter: &Rewriter, walk: &KeyWalk) -> bool {
    let only_walks = |&user: &Spot| {
        user == walk.next
            || rewriter.calls(user, "Iterator.hasNext()Z")
            || rewriter.calls(user, "Iterator.remove()V")
    };
    let users = rewriter.uses_as_receiver(walk.iterator);
    rewriter.sole_user(walk.set).is_some()
        && users.is_some_and(|users| users.iter().all(only_walks))
}

/// A test that `entry` is no node of a `HashMap`'s tree. Only those have a superclass of their own.
fn is_outside_tree_bucket(entry: Var) -> Test {
    call!("Class.getSuperclass()Class", entry.class()).equals(Constant::Class(jdk::OBJECT.into()))
}

/// Whether the walk is a loop that runs `get` for every key. Otherwise a scan of all keys could cost
/// more than the lookups that it saves.
fn looks_up_every_key(rewriter: &Rewriter, walk: &KeyWalk, get: Spot) -> bool {
    let loops = &rewriter.index.loops;
    let Some(id) = loops.innermost(walk.next.0) else {
        return false;
    };
    let tests_for_end = |block: BlockId| {
        let is_has_next = |&value: &Value| {
            let call = rewriter.result_of(value, "Iterator.hasNext()Z");
            call.is_some_and(|it| rewriter.inst(it).args[0] == walk.iterator)
        };
        let exit = &rewriter.flow.blocks[block].exit;
        matches!(exit, Exit::Branch(_, operands) if operands.iter().any(is_has_next))
    };
    let skips_no_key = |from: BlockId, to: BlockId| {
        if !loops.contains(id, to) {
            return tests_for_end(from);
        }
        !loops.headers(id).contains(&to) || rewriter.index.dominators.dominates(get.0, from)
    };
    loops.blocks(id).iter().all(|&block| {
        let edges = rewriter.flow.blocks[block].normal_edges();
        edges.iter().all(|edge| skips_no_key(block, edge.target))
    })
}

/// Puts `entrySet` in place of `keySet` for the maps that allow it. Returns a value that says
/// whether this map does.
fn choose_set(
    rewriter: &mut Rewriter,
    walk: &KeyWalk,
    get: Spot,
    edits: &mut Edits,
) -> Attempt<Value> {
    let mut test = Code::returning("Z");
    let map = rewriter.input(&mut test, walk.map);
    // The iterator only notices the changes that come after it is made.
    let may_scan = check_unchanged(rewriter, walk.key_set, walk.start).is_ok()
        && looks_up_every_key(rewriter, walk, get)
        && rewriter.check_adding().is_ok();
    // A subclass may override `get`.
    if may_scan {
        let is_no_tree = test.label();
        test.jump_if(!map.is_exactly("TreeMap"), is_no_tree);
        rewriter.give_copy(&mut test, "TreeKeys.hasAscendingKeys", &[map])?;
        test.place(is_no_tree);
    }
    test.give_whether(map.is_exactly("HashMap"));
    let has_entries = rewriter.new_result(&test);
    edits.replace(walk.key_set, test, Some(has_entries));

    let (mut code, operands) = rewriter.code_for(walk.key_set);
    let flag = code.input(has_entries, Type::Int);
    code.when(flag.holds(), |code| {
        code.give(call!("Map.entrySet()Set", operands[0]))
    });
    code.give(rewriter.again(walk.key_set, &operands));
    edits.replace(walk.key_set, code, Some(walk.set));
    Ok(has_entries)
}

/// Makes the call at `next` give a key from either set. Returns a value for the iterator's own
/// element, which is the entry if `has_entries` is 1.
fn take_key(rewriter: &mut Rewriter, next: Spot, has_entries: Value, edits: &mut Edits) -> Value {
    let (mut step, operands) = rewriter.code_for(next);
    step.give(rewriter.again(next, &operands));
    let element = rewriter.new_result(&step);
    edits.replace(next, step, Some(element));

    let mut code = Code::returning("Object");
    let flag = code.input(has_entries, Type::Int);
    let given = code.input(element, jdk::type_of("Object"));
    code.when(flag.holds(), |code| {
        code.give(call!("Map$Entry.getKey()Object", given))
    });
    code.give(given);
    edits.replace(next, code, rewriter.inst(next).result);
    element
}
