//! `concat-loop`: `+=` on a string in a loop.
//!
//! ```java
//! while (..) s += x;                                  // before
//!
//! Object state = s;                                   // after
//! while (..) {
//!     if (state instanceof StringBuilder b) b.append(x);
//!     else if (isShortOrHasSeldomGrown(state)) state = (String) state + x;
//!     else state = new StringBuilder(..).append((String) state).append(x);
//! }
//! s = state instanceof StringBuilder b ? b.toString() : (String) state;
//! ```
//!
//! The state always has the characters that `s` had. It starts as a string, so any builder in it is
//! the idiom's own.
//!
//! **Conditions.** The loop only extends the string, merges it, asks for its `length` or `isEmpty`,
//! or leaves with it by a normal edge. Appending changes the builder in place, so once an extension
//! has completed, no earlier value of the string may be needed.
//!
//! **Order.** Each `toString` of a part runs where it did in the input, and before the first
//! `append`. If it throws, the builder still has the old characters for a handler in the loop.
//!
//! **Fallback.** While the string is null, short or has seldom grown, the original concatenation
//! runs. A debugger shows no variable for the string inside the loop.

use super::builder::append;
use super::concatenation::{
    Appended, Concatenation, Part, VALUE_OF, append_all, build_as_chain, operands_of,
};
use crate::idioms::code::{Code, Expr, Var, any, call, construct};
use crate::idioms::edit::Edits;
use crate::idioms::index::Use;
use crate::idioms::jdk;
use crate::idioms::rewriter::{Attempt, No, OrNo, Rewriter, Spot};
use pegjava_classfile::Type;
use pegjava_peg::{BlockId, NaturalLoop, Source, Value};
use std::collections::{BTreeMap, BTreeSet};

/// The shortest string that gets a builder, in characters. Copying a shorter one costs less than
/// making a builder and copying out of it.
const SHORTEST_BUILT: i32 = 24;
/// How often a string is extended before it gets a builder. A builder costs a copy into it and a
/// copy out of it, which by then is about a tenth of what the loop has allocated, even if it ends
/// there.
const PLAIN_EXTENSIONS: i32 = 12;
/// A new builder has room for this many more characters, and for a quarter of its string's length.
const LEAST_ROOM: i32 = 64;
const LENGTH: &str = "String.length()I";
const IS_EMPTY: &str = "String.isEmpty()Z";

/// The values that one growing string takes in a loop.
#[derive(Default)]
struct Web {
    /// The block parameters that take such a value.
    merges: BTreeSet<Value>,
    /// The concatenations, by their results.
    extensions: BTreeMap<Value, Extension>,
}

/// A concatenation whose first part is the growing string.
struct Extension {
    concatenation: Concatenation,
    extended: Value,
}

impl Web {
    fn contains(&self, value: Value) -> bool {
        self.merges.contains(&value) || self.extensions.contains_key(&value)
    }

    fn values(&self) -> impl Iterator<Item = Value> {
        self.merges.iter().chain(self.extensions.keys()).copied()
    }

    /// The concatenation that takes `value` at `spot` as its first part, unless another of its
    /// parts is in the web too.
    fn extension_of(&self, value: Value, spot: Spot) -> Option<&Concatenation> {
        let mut concatenations = self.extensions.values().map(|it| &it.concatenation);
        let found = concatenations.find(|concatenation| {
            let first = concatenation.parts[0].operand();
            first.is_some_and(|first| first.value == value && first.converted_at == spot)
        })?;
        let mut others = found.parts[1..].iter().filter_map(Part::operand);
        if others.any(|other| self.contains(other.value)) {
            return None;
        }
        Some(found)
    }
}

/// The idiom `concat-loop`.
pub(crate) fn concatenate_in_builder(rewriter: &mut Rewriter, spot: Spot) -> Attempt {
    let (block, _) = spot;
    (rewriter.depth(block) > 0).or_no_match()?;
    let result = rewriter.inst(spot).result.or_no_match()?;
    rewriter.concatenation(result).or_no_match()?;
    let mut outcome = Err(No::Match);
    let loops = NaturalLoop::all(&rewriter.flow);
    for around in loops.iter().rev().filter(|it| it.blocks.contains(&block)) {
        let Some(web) = find_web(rewriter, around, result) else {
            continue;
        };
        rewriter.check_place()?;
        for extension in web.extensions.values() {
            extension.concatenation.check_texts()?;
        }
        outcome = rewriter.tentatively(|rewriter| {
            // Each use after the loop then shows as an argument of one of the loop's exits.
            rewriter.flow.pass_values_out_of(&around.blocks);
            rewriter.reindex();
            let queries = check_uses(rewriter, around, &web)?;
            rewrite(rewriter, around, &web, &queries);
            Ok(())
        });
        if outcome.is_ok() {
            break;
        }
    }
    outcome
}

/// The values on the cycles through `result`, or `None` if it is no extension on a cycle.
fn find_web(rewriter: &Rewriter, around: &NaturalLoop, result: Value) -> Option<Web> {
    let mut web = Web::default();
    // Walk back from `result`, and note for each value in the loop those that it is made from.
    let mut sources = BTreeMap::new();
    let mut pending = vec![result];
    while let Some(value) = pending.pop() {
        if !around.varying.contains(&value) || sources.contains_key(&value) {
            continue;
        }
        let mut earlier = rewriter.merged(value);
        if let Some(concatenation) = rewriter.concatenation(value)
            && let Some(first) = concatenation.parts.first().and_then(Part::operand)
            && first.written == "String"
        {
            let extended = first.value;
            earlier.push(extended);
            web.extensions.insert(
                value,
                Extension {
                    concatenation,
                    extended,
                },
            );
        }
        pending.extend(&earlier);
        sources.insert(value, earlier);
    }
    // Those of them that are in turn made from `result` are on a cycle.
    let mut cyclic = BTreeSet::new();
    let mut pending = vec![result];
    while let Some(source) = pending.pop() {
        for (&value, earlier) in &sources {
            if earlier.contains(&source) && !cyclic.contains(&value) {
                cyclic.insert(value);
                pending.push(value);
            }
        }
    }
    web.extensions.retain(|value, _| cyclic.contains(value));
    web.merges = cyclic
        .into_iter()
        .filter(|value| !web.extensions.contains_key(value))
        .collect();
    if !web.extensions.contains_key(&result) {
        return None;
    }
    Some(web)
}

/// Whether a builder can serve each use of the web's values. Returns the calls that ask for a
/// length.
fn check_uses(rewriter: &Rewriter, around: &NaturalLoop, web: &Web) -> Attempt<Vec<Spot>> {
    let mut queries = Vec::new();
    for value in web.values() {
        let mut needed_at = Vec::new();
        for &used in rewriter.uses(value) {
            let spot = rewriter.spot_of(used);
            match used {
                Use::Edge(from, number, _) if around.exits.contains(&(from, number)) => {
                    // The edge to a handler has no place for the code that makes a string again.
                    let handlers = rewriter.flow.blocks[from].exit.catches().len();
                    (number >= handlers).or_decline("a handler reads the string")?;
                    needed_at.push(spot);
                }
                Use::Edge(.., param) if web.contains(param) => needed_at.push(spot),
                Use::Operand(_, 0)
                    if rewriter.calls(spot, LENGTH) || rewriter.calls(spot, IS_EMPTY) =>
                {
                    queries.push(spot);
                    needed_at.push(spot);
                }
                _ => {
                    let extension = web
                        .extension_of(value, spot)
                        .or_decline("the loop reads the string")?;
                    needed_at.push(extension.end);
                }
            }
        }
        // Appending changes the builder, so no earlier value may be needed afterwards.
        for (&result, extension) in &web.extensions {
            if value != result
                && is_needed_after(rewriter, extension.concatenation.end, value, &needed_at)
            {
                return Err(No::Declined("the loop keeps an earlier string"));
            }
        }
    }
    Ok(queries)
}

/// Whether one of `needed_at`, where `value` is needed, may run after the effect at `end` has
/// completed.
fn is_needed_after(rewriter: &Rewriter, end: Spot, value: Value, needed_at: &[Spot]) -> bool {
    let (id, position) = end;
    let block = &rewriter.flow.blocks[id];
    // The effect's own handlers may take `value`, since an extension that throws has appended
    // nothing.
    let is_guarded = position + 1 == block.insts.len() && !block.exit.catches().is_empty();
    let is_passed_on = block
        .normal_edges()
        .iter()
        .any(|edge| edge.args.contains(&value));
    let is_only_for_handlers =
        |spot: Spot| is_guarded && !is_passed_on && spot == rewriter.end_of(id);
    let later = rewriter.reached(end, false, value, needed_at);
    !later.into_iter().all(is_only_for_handlers)
}

/// Makes each value of the web a *state*: an `Object` that is either the string or a builder with
/// its characters.
fn rewrite(rewriter: &mut Rewriter, around: &NaturalLoop, web: &Web, queries: &[Spot]) {
    let mut edits = Edits::default();
    for (&result, extension) in &web.extensions {
        let count = count_extensions(rewriter, around, extension, &mut edits);
        let code = extend(rewriter, extension, count, &mut edits);
        edits.remove(extension.concatenation.chain.iter().copied());
        edits.replace(extension.concatenation.end, code, Some(result));
    }
    for &spot in queries {
        edits.replace(
            spot,
            answer_query(rewriter, spot),
            rewriter.inst(spot).result,
        );
    }
    for &(from, number) in &around.exits {
        restore_strings(rewriter, web, from, number, &mut edits);
    }
    let object = rewriter.symbol_table.class_id(jdk::OBJECT.into());
    for &merge in &web.merges {
        rewriter.flow.values[merge].source = Source::Merge(Some(object));
    }
    rewriter.forget_notes(|value| web.contains(value));
    rewriter.apply(edits);
}

/// Code for the call to `length` or `isEmpty` at `spot`, on a state.
fn answer_query(rewriter: &Rewriter, spot: Spot) -> Code {
    let mut code = Code::returning("I");
    let state = code.input(rewriter.inst(spot).args[0], jdk::type_of("Object"));
    code.when(state.is_a("StringBuilder"), |code| {
        if rewriter.calls(spot, LENGTH) {
            code.give(call!("StringBuilder.length()I", state));
        } else {
            // A builder starts with at least `SHORTEST_BUILT` characters, so it is never empty.
            code.give(0);
        }
    });
    let string = code.bind(state.cast("String"));
    code.give(rewriter.again(spot, &[string]));
    code
}

/// Turns each state that leaves the loop by edge `number` of block `from` into a string again.
fn restore_strings(
    rewriter: &mut Rewriter,
    web: &Web,
    from: BlockId,
    number: usize,
    edits: &mut Edits,
) {
    let passed = &rewriter.flow.blocks[from].edges[number].args;
    let leaving: BTreeSet<_> = passed
        .iter()
        .copied()
        .filter(|&arg| web.contains(arg))
        .collect();
    if leaving.is_empty() {
        return;
    }
    let block = rewriter.flow.block_on_edge((from, number));
    for value in leaving {
        let mut code = Code::returning("String");
        let state = code.input(value, jdk::type_of("Object"));
        code.when(state.is_a("StringBuilder"), |code| {
            code.give(call!("StringBuilder.toString()String", state))
        });
        code.give(state);
        let string = rewriter.new_result(&code);
        for arg in &mut rewriter.flow.blocks[block].edges[0].args {
            if *arg == value {
                *arg = string;
            }
        }
        edits.insert(rewriter.end_of(block), code, Some(string));
    }
}

/// A new value that says how often `extension` has extended a `String` since the loop began, or
/// last had a builder.
fn count_extensions(
    rewriter: &mut Rewriter,
    around: &NaturalLoop,
    extension: &Extension,
    edits: &mut Edits,
) -> Value {
    let end = extension.concatenation.end;
    let mut code = Code::returning("I");
    let next = rewriter.new_result(&code);
    let count = rewriter.carry(around, end, next, Type::Int);
    let state = code.input(extension.extended, jdk::type_of("Object"));
    let so_far = code.input(count, Type::Int);
    code.when(state.is_a("StringBuilder"), |code| code.give(0));
    code.give(so_far + 1);
    edits.replace(end, code, Some(next));
    count
}

/// Code that gives the state after `extension`. `count` is from [`count_extensions`].
fn extend(rewriter: &mut Rewriter, extension: &Extension, count: Value, edits: &mut Edits) -> Code {
    let concatenation = &extension.concatenation;
    let mut code = Code::returning("Object");
    let state = code.input(extension.extended, jdk::type_of("Object"));
    let count = code.input(count, Type::Int);
    // A call site calls each `toString` here anyway, and needs the objects if it is repeated.
    let parts = if concatenation.is_call_site() {
        rewriter.input_parts(&mut code, &concatenation.parts[1..])
    } else {
        rewriter.input_converted_parts(&mut code, &concatenation.parts[1..], edits)
    };
    let builder = code.local(jdk::type_of("StringBuilder"));
    let from_string = |code: &mut Code| {
        let string = code.bind(state.cast("String"));
        let stays_string = any([
            count.below(PLAIN_EXTENSIONS),
            string.is_null(),
            call!(LENGTH, string).below(SHORTEST_BUILT),
        ]);
        let all_parts = [&[Appended::Value(string, "String")], &parts[..]].concat();
        let concatenated = if concatenation.is_call_site() {
            rewriter.again(concatenation.end, &operands_of(&all_parts))
        } else {
            build_as_chain(concatenation, &all_parts)
        };
        code.when(stays_string, |code| code.give(concatenated));
        code.set(builder, builder_with_room(string));
    };
    code.either(
        state.is_a("StringBuilder"),
        |code| code.set(builder, state),
        from_string,
    );
    // A `toString` that throws must leave the builder as it was, so all come before the first
    // `append`.
    let mut converted = Vec::new();
    for part in parts {
        converted.push(match part {
            Appended::Value(object, "Object") => {
                Appended::Value(code.bind(call!(VALUE_OF, object)), "String")
            }
            other => other,
        });
    }
    code.give(append_all(builder, &converted));
    code
}

/// A new builder with the characters of `string`, which is not null.
fn builder_with_room(string: Var) -> Expr {
    let length = || call!(LENGTH, string);
    // Near the longest string that can exist the sum overflows, and the builder gets no room.
    let capacity = call!(
        "Math.max(I,I)I",
        length(),
        length() + (length() >> 2) + LEAST_ROOM
    );
    let empty = construct(jdk::method("StringBuilder.<init>(I)V"), vec![capacity]);
    append(empty, "String", string)
}
