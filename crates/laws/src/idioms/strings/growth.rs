//! `+=` in a loop. The variable holds a `String` while that is short or has seldom grown, and then a `StringBuilder` until the loop ends.

use super::append;
use super::concatenation::{
    Appended, Concatenation, Part, append_all, as_inputs, build_as_chain, operands_of,
};
use crate::idioms::code::{Code, any, call, construct};
use crate::idioms::edit::Edits;
use crate::idioms::index::Use;
use crate::idioms::jdk;
use crate::idioms::rewriter::{Attempt, No, OrNo, Rewriter, Spot};
use pegjava_classfile::Type;
use pegjava_peg::{NaturalLoop, Source, Value};
use std::collections::{BTreeMap, BTreeSet};

/// In characters. Copying a shorter string costs less than making a builder and copying out of it.
const SHORTEST_BUILT: i32 = 24;
/// A builder costs a copy into it and a copy out of it. After this many plain extensions, that is about a tenth of what
/// the loop has allocated, even if it ends there.
const PLAIN_EXTENSIONS: i32 = 12;
/// In characters. A new builder has this much room, and a quarter of its string's length.
const LEAST_ROOM: i32 = 64;
const QUERIES: [&str; 2] = ["String.length()I", "String.isEmpty()Z"];

/// The values that one growing string takes in a loop.
struct Web {
    merges: BTreeSet<Value>,
    /// By result: the concatenation, and the value that it extends.
    extensions: BTreeMap<Value, (Concatenation, Value)>,
    queries: Vec<Spot>,
}

impl Web {
    fn contains(&self, value: Value) -> bool {
        self.merges.contains(&value) || self.extensions.contains_key(&value)
    }

    fn values(&self) -> impl Iterator<Item = Value> {
        self.merges.iter().chain(self.extensions.keys()).copied()
    }
}

pub(crate) fn concatenate_in_builder(rewriter: &mut Rewriter, spot: Spot) -> Attempt {
    let result = rewriter
        .inst(spot)
        .result
        .filter(|_| rewriter.depth(spot.0) > 0)
        .or_no_match()?;
    rewriter.concatenation(result).or_no_match()?;
    let mut outcome = Err(No::Match);
    for around in NaturalLoop::all(&rewriter.flow)
        .iter()
        .rev()
        .filter(|it| it.blocks.contains(&spot.0))
    {
        let Some(mut web) = find_web(rewriter, around, result) else {
            continue;
        };
        rewriter.check_place()?;
        web.extensions
            .values()
            .try_for_each(|(concatenation, _)| concatenation.check_texts())?;
        outcome = rewriter.tentatively(|rewriter| {
            rewriter.flow.pass_values_out_of(&around.blocks);
            rewriter.index_again();
            check_uses(rewriter, around, &mut web)?;
            rewrite(rewriter, around, &web);
            Ok(())
        });
        if outcome.is_ok() {
            break;
        }
    }
    outcome
}

/// The values on the cycles through `result`.
fn find_web(rewriter: &Rewriter, around: &NaturalLoop, result: Value) -> Option<Web> {
    let mut web = Web {
        merges: BTreeSet::new(),
        extensions: BTreeMap::new(),
        queries: Vec::new(),
    };
    let (mut sources, mut pending) = (BTreeMap::new(), vec![result]);
    while let Some(value) = pending.pop() {
        if !around.varying.contains(&value) || sources.contains_key(&value) {
            continue;
        }
        let mut earlier = rewriter.merged(value);
        if let Some(concatenation) = rewriter.concatenation(value)
            && let Some(&Part::Operand(extended, "String", _)) = concatenation.parts.first()
        {
            earlier.push(extended);
            web.extensions.insert(value, (concatenation, extended));
        }
        pending.extend(&earlier);
        sources.insert(value, earlier);
    }
    let mut cyclic = BTreeSet::new();
    while let Some((&value, _)) = sources.iter().find(|(value, earlier)| {
        !cyclic.contains(*value)
            && earlier
                .iter()
                .any(|it| *it == result || cyclic.contains(it))
    }) {
        cyclic.insert(value);
    }
    web.extensions.retain(|value, _| cyclic.contains(value));
    web.merges = cyclic
        .into_iter()
        .filter(|value| !web.extensions.contains_key(value))
        .collect();
    web.extensions.contains_key(&result).then_some(web)
}

fn check_uses(rewriter: &Rewriter, around: &NaturalLoop, web: &mut Web) -> Attempt {
    let mut queries = Vec::new();
    for value in web.values() {
        let mut spots = Vec::new();
        for &used in rewriter.uses(value) {
            let is_extended_at = |it: &&(Concatenation, Value)| {
                matches!(it.0.parts[0], Part::Operand(_, _, at) if at == rewriter.spot_of(used))
                    && it.1 == value
            };
            let is_other_part = |it: &Concatenation| {
                it.parts[1..]
                    .iter()
                    .any(|part| matches!(*part, Part::Operand(other, ..) if web.contains(other)))
            };
            spots.push(match used {
                Use::Edge(from, number, _) if around.exits.contains(&(from, number)) => {
                    (number >= rewriter.flow.blocks[from].exit.catches().len())
                        .or_decline("a handler reads the string")?;
                    rewriter.spot_of(used)
                }
                Use::Edge(.., param) if web.contains(param) => rewriter.spot_of(used),
                Use::Operand(spot, 0)
                    if QUERIES.iter().any(|query| rewriter.calls(spot, query)) =>
                {
                    queries.push(spot);
                    spot
                }
                _ => {
                    let extension = web
                        .extensions
                        .values()
                        .find(is_extended_at)
                        .filter(|it| !is_other_part(&it.0));
                    extension.or_decline("the loop reads the string")?.0.end
                }
            });
        }
        // Appending changes the builder, so no earlier value may be needed afterwards.
        for (&result, (Concatenation { end, .. }, _)) in &web.extensions {
            let is_on_throw = |spot: &Spot| {
                *spot == rewriter.end_of(end.0)
                    && !rewriter.flow.blocks[end.0].exit.catches().is_empty()
                    && end.1 + 1 == spot.1
            };
            let mut later = rewriter.reached(*end, false, value, &spots);
            later.retain(|spot| {
                !is_on_throw(spot)
                    || rewriter.flow.blocks[end.0]
                        .normal_edges()
                        .iter()
                        .any(|edge| edge.args.contains(&value))
            });
            (value == result || later.is_empty()).or_decline("the loop keeps an earlier string")?;
        }
    }
    web.queries = queries;
    Ok(())
}

fn rewrite(rewriter: &mut Rewriter, around: &NaturalLoop, web: &Web) {
    let (mut edits, object) = (Edits::default(), jdk::type_of("Object"));
    for (&result, (concatenation, extended)) in &web.extensions {
        let count = count_extensions(rewriter, around, concatenation.end, *extended, &mut edits);
        let code = extension(rewriter, concatenation, *extended, count, &mut edits);
        edits.remove(concatenation.chain.iter().copied());
        edits.replace(concatenation.end, code, Some(result));
    }
    for &spot in &web.queries {
        let mut code = Code::returning("I");
        let state = code.input(rewriter.inst(spot).args[0], object);
        code.when(state.is_a("StringBuilder"), |code| {
            match rewriter.calls(spot, QUERIES[0]) {
                true => code.give(call!("StringBuilder.length()I", state)),
                false => code.give(0),
            }
        });
        let string = code.bind(state.cast("String"));
        code.give(rewriter.again(spot, &[string]));
        edits.replace(spot, code, rewriter.inst(spot).result);
    }
    for &(from, number) in &around.exits {
        let leaving: BTreeSet<_> = rewriter.flow.blocks[from].edges[number]
            .args
            .iter()
            .copied()
            .filter(|&it| web.contains(it))
            .collect();
        let Some(block) = leaving
            .first()
            .map(|_| rewriter.flow.block_on_edge((from, number)))
        else {
            continue;
        };
        for value in leaving {
            let mut code = Code::returning("String");
            let state = code.input(value, object);
            code.when(state.is_a("StringBuilder"), |code| {
                code.give(call!("StringBuilder.toString()String", state))
            });
            code.give(state);
            let string = rewriter.new_result(&code);
            rewriter.flow.blocks[block].edges[0]
                .args
                .iter_mut()
                .filter(|arg| **arg == value)
                .for_each(|arg| *arg = string);
            edits.insert(rewriter.end_of(block), code, Some(string));
        }
    }
    let class = rewriter.symbol_table.class_id(jdk::OBJECT.into());
    web.merges
        .iter()
        .for_each(|&merge| rewriter.flow.values[merge].source = Source::Merge(Some(class)));
    rewriter.forget_notes(|value| web.contains(value));
    rewriter.apply(edits);
}

/// How often the concatenation at `spot` has extended a `String` since the loop began, or last had a builder.
fn count_extensions(
    rewriter: &mut Rewriter,
    around: &NaturalLoop,
    spot: Spot,
    extended: Value,
    edits: &mut Edits,
) -> Value {
    let mut code = Code::returning("I");
    let next = rewriter.new_result(&code);
    let count = rewriter.carry(around, spot, next, Type::Int);
    let state = code.input(extended, jdk::type_of("Object"));
    let so_far = code.input(count, Type::Int);
    code.when(state.is_a("StringBuilder"), |code| code.give(0));
    code.give(so_far + 1);
    edits.replace(spot, code, Some(next));
    count
}

fn extension(
    rewriter: &mut Rewriter,
    concatenation: &Concatenation,
    extended: Value,
    count: Value,
    edits: &mut Edits,
) -> Code {
    let mut code = Code::returning("Object");
    let state = code.input(extended, jdk::type_of("Object"));
    let count = code.input(count, Type::Int);
    let is_chain = !concatenation.chain.is_empty();
    let parts = match is_chain {
        true => rewriter.convert_objects(&concatenation.parts[1..], edits),
        false => concatenation.parts[1..]
            .iter()
            .map(|part| {
                (
                    part.clone(),
                    if let Part::Operand(it, ..) = *part {
                        Some(rewriter.type_of(it))
                    } else {
                        None
                    },
                )
            })
            .collect(),
    };
    let parts = as_inputs(&mut code, parts);
    let builder = code.local(jdk::type_of("StringBuilder"));
    let start_builder = |code: &mut Code| {
        let string = code.bind(state.cast("String"));
        let length = || call!("String.length()I", string);
        code.when(
            any([
                count.below(PLAIN_EXTENSIONS),
                string.is_null(),
                length().below(SHORTEST_BUILT),
            ]),
            |code| {
                let all_parts = [&[Appended::Value(string, "String")], &parts[..]].concat();
                code.give(match is_chain {
                    true => build_as_chain(concatenation, &all_parts),
                    false => rewriter.again(concatenation.end, &operands_of(&all_parts)),
                });
            },
        );
        // Near the longest string that can exist the sum overflows, and the builder gets no room.
        let capacity = call!(
            "Math.max(I,I)I",
            length(),
            length() + (length() >> 2) + LEAST_ROOM
        );
        code.set(
            builder,
            append(
                construct(jdk::method("StringBuilder.<init>(I)V"), vec![capacity]),
                "String",
                string,
            ),
        );
    };
    code.either(
        state.is_a("StringBuilder"),
        |code| code.set(builder, state),
        start_builder,
    );
    // A `toString` that throws must leave the builder as it was.
    let convert = |part: &Appended| match *part {
        Appended::Value(object, "Object") => Appended::Value(
            code.bind(call!("String.valueOf(Object)String", object)),
            "String",
        ),
        _ => part.clone(),
    };
    let converted: Vec<_> = parts.iter().map(convert).collect();
    code.give(append_all(builder, &converted));
    code
}
