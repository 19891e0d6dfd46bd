//! `stream-as-loop`: a sequential stream without state in its stages, as the loop that it runs.
//!
//! The idioms `stream-loop` and `stream-sink` argue why a stream calls the same functions in the
//! same order. They keep a guard and a fallback for a collection that they do not know. Here the
//! law `collection-contract` takes any collection's stream, and its `forEach`, to give what its
//! iterator gives.
//!
//! A null source throws where the stream was made, and a null function where its stage was.

use super::models::{input, interface_call, model_for, rewrite_each, run};
use super::{COLLECTION_CONTRACT, STREAM_AS_LOOP};
use crate::idioms::code::{Code, Expr, Var, call};
use crate::idioms::jdk;
use crate::normal::form::Normal;
use crate::normal::normalizer::Normalizer;
use crate::normal::pair::Pair;
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Constant, Insn, Member, Type, descriptor_parts};
use pegjava_peg::{Flow, FlowIndex, Inst, Spot, Use, Value};

const FOR_EACH: &str = "(Ljava/util/function/Consumer;)V";
const FOR_EACH_ENTRY: &str = "(Ljava/util/function/BiConsumer;)V";

/// Where the elements come from.
#[derive(Clone, Copy)]
pub(super) enum Source {
    /// An `Iterable`, by the call of its `iterator`.
    Iterated(Member),
    /// An array with elements of this type.
    Array(Type),
    Range {
        is_closed: bool,
    },
    Characters,
}

/// What a stage does with an element. A function is given by its call, and by the object.
enum Stage {
    Filter(Insn, Var),
    Map(Insn, Var),
    Peek(Insn, Var),
    Box(&'static str),
    Widen(Type),
}

/// The written type of the elements, if the class is a kind of stream.
pub(super) fn element_of(class: &str) -> Option<&'static str> {
    match class.strip_prefix("java/util/stream/")? {
        "Stream" => Some("Object"),
        "IntStream" => Some("I"),
        "LongStream" => Some("J"),
        "DoubleStream" => Some("D"),
        _ => None,
    }
}

/// The call of `iterator` through the class that `method` is called through.
pub(super) fn iterator_beside(method: Member) -> Member {
    Member {
        name: "iterator".into(),
        descriptor: "()Ljava/util/Iterator;".into(),
        ..method
    }
}

pub(super) fn virtual_insn(method: Member) -> Insn {
    let opcode = if method.in_interface {
        INVOKEINTERFACE
    } else {
        INVOKEVIRTUAL
    };
    Insn::Invoke(opcode, method)
}

/// The instruction that yields `value`, if `user` is all that uses it, and does so once.
pub(super) fn private_definition(index: &FlowIndex, value: Value, user: Spot) -> Option<Spot> {
    let definition = index.definition(value)?;
    let is_private = matches!(index.uses(value), [Use::Operand(spot, _)] if *spot == user);
    if is_private && index.leads_once_to(definition, user) {
        Some(definition)
    } else {
        None
    }
}

/// A model that only checks these operands for null, in place of a call whose result is not needed.
pub(super) fn null_checks(flow: &Flow, inst: &Inst, operands: &[Value]) -> Code {
    let mut code = model_for(flow, inst);
    for &operand in operands {
        let operand = input(&mut code, flow, operand);
        code.check_not_null(operand);
    }
    code.give(Constant::Null);
    code
}

impl Source {
    /// Writes a loop that runs `visit` for each element.
    fn walk(self, code: &mut Code, operands: &[Var], visit: impl FnOnce(&mut Code, Var)) {
        let first = operands[0];
        let visit = |code: &mut Code, element: Expr| {
            let element = code.bind(element);
            visit(code, element);
        };
        match self {
            Source::Iterated(method) => {
                let iterator = code.bind(run(virtual_insn(method), &[first]));
                code.repeat_while(call!("Iterator.hasNext()Z", iterator).holds(), |code| {
                    visit(code, call!("Iterator.next()Object", iterator))
                });
            }
            Source::Array(element) => {
                let length = code.bind(first.length());
                let load = Insn::Plain(IALOAD + element.kind().map_or(0, |kind| kind as u8));
                code.count(0, length, |code, at| {
                    visit(
                        code,
                        Expr::of(load, [first.into(), at.into()], Some(element)),
                    )
                });
            }
            Source::Range { is_closed: false } => code.count(first, operands[1], |code, number| {
                visit(code, number.into())
            }),
            Source::Range { is_closed: true } => walk_closed_range(code, first, operands[1], visit),
            Source::Characters => {
                let length = code.bind(run(
                    Insn::Invoke(INVOKEVIRTUAL, jdk::method("String.length()I")),
                    &[first],
                ));
                let char_at = Insn::Invoke(INVOKEVIRTUAL, jdk::method("String.charAt(I)C"));
                code.count(0, length, |code, at| {
                    visit(code, run(char_at, &[first, at]))
                });
            }
        }
    }
}

/// Passes `element` through the stages, and what is left of it to `accept`.
fn run_stages(
    code: &mut Code,
    stages: Vec<Stage>,
    mut element: Var,
    accept: impl FnOnce(&mut Code, Var),
) {
    let dropped = code.label();
    for stage in stages {
        match stage {
            Stage::Filter(call, function) => {
                code.jump_if(!run(call, &[function, element]).holds(), dropped)
            }
            Stage::Map(call, function) => element = code.bind(run(call, &[function, element])),
            Stage::Peek(call, function) => code.run(run(call, &[function, element])),
            Stage::Box(from) => {
                element = code.bind(call!(
                    format!("{0}.valueOf({from}){0}", jdk::box_of(from)),
                    element
                ))
            }
            Stage::Widen(to) => element = code.bind(Expr::from(element).converted(to)),
        }
    }
    accept(code, element);
    code.place(dropped);
}

impl Pair<'_, '_, '_> {
    /// Turns streams and `forEach` into loops if the two sides differ in those, and says whether
    /// there were any.
    pub(super) fn open_streams(&mut self, forms: &mut [Normal; 2]) -> bool {
        let walks = |normalizer: &Normalizer, inst: &Inst| {
            normalizer
                .virtual_call(inst)
                .is_some_and(|it| it.name == "forEach" || element_of(&it.class).is_some())
        };
        if !self.differ_in(forms, walks) {
            return false;
        }
        let mut has_changed = false;
        for (side, form) in forms.iter_mut().enumerate() {
            let mut normalizer = self.normalizer(side);
            has_changed |= rewrite_each(form, |form, spot| {
                normalizer
                    .open_for_each(form, spot)
                    .or_else(|| normalizer.open_stream(form, spot))
            });
        }
        has_changed
    }
}

impl Normalizer<'_, '_, '_> {
    fn open_for_each(&mut self, form: &mut Normal, spot: Spot) -> Option<()> {
        let inst = form.inst(spot);
        let is_of_map = self.calls(inst, "java/util/Map", "forEach", FOR_EACH_ENTRY);
        if !is_of_map && !self.calls(inst, "java/lang/Iterable", "forEach", FOR_EACH) {
            return None;
        }
        if self.may_lock_itself(&form.flow, inst) {
            return None;
        }
        let method = self.member(inst)?;
        let accept = self.function_at(method, 0)?;
        let mut code = model_for(&form.flow, inst);
        let [source, action] =
            [0, 1].map(|position| input(&mut code, &form.flow, inst.args[position]));
        code.check_not_null(action);
        if is_of_map {
            let entry_set = Member {
                name: "entrySet".into(),
                descriptor: "()Ljava/util/Set;".into(),
                ..method
            };
            let entries = code.bind(run(virtual_insn(entry_set), &[source]));
            let iterator = jdk::method("Set.iterator()Iterator");
            Source::Iterated(iterator).walk(&mut code, &[entries], |code, entry| {
                let entry = code.bind(entry.cast("Map$Entry"));
                let [key, value] = ["getKey", "getValue"].map(|name| {
                    code.bind(run(
                        interface_call("java/util/Map$Entry", name, "()Ljava/lang/Object;"),
                        &[entry],
                    ))
                });
                code.run(run(accept, &[action, key, value]));
            });
        } else {
            Source::Iterated(iterator_beside(method)).walk(
                &mut code,
                &[source],
                |code, element| code.run(run(accept, &[action, element])),
            );
        }
        self.put_models(form, COLLECTION_CONTRACT, vec![(spot, code)])
    }

    fn source(&self, inst: &Inst) -> Option<Source> {
        let method = self.member(inst)?;
        if self.calls(
            inst,
            "java/util/Collection",
            "stream",
            "()Ljava/util/stream/Stream;",
        ) {
            return Some(Source::Iterated(iterator_beside(method)));
        }
        let (parameters, result) = descriptor_parts(&method.descriptor)?;
        let element = jdk::type_of(element_of(result.strip_prefix('L')?.strip_suffix(';')?)?);
        let is_of_streams = element_of(&method.class).is_some();
        match (method.class.as_str(), method.name.as_str(), &parameters[..]) {
            ("java/util/Arrays", "stream", [_]) => Some(Source::Array(element)),
            (_, "of", [array]) if is_of_streams && array.starts_with('[') => {
                Some(Source::Array(element))
            }
            (_, name @ ("range" | "rangeClosed"), _) if is_of_streams => Some(Source::Range {
                is_closed: name != "range",
            }),
            (jdk::STRING, "chars", []) => Some(Source::Characters),
            _ => None,
        }
    }

    fn stage(&self, code: &mut Code, flow: &Flow, inst: &Inst) -> Option<Stage> {
        let method = self.virtual_call(inst)?;
        let element = element_of(&method.class)?;
        let stage = match method.name.as_str() {
            "filter" => Stage::Filter,
            "map" | "mapToInt" | "mapToLong" | "mapToDouble" | "mapToObj" => Stage::Map,
            "peek" => Stage::Peek,
            "boxed" => return Some(Stage::Box(element)),
            "asLongStream" => return Some(Stage::Widen(Type::Long)),
            "asDoubleStream" => return Some(Stage::Widen(Type::Double)),
            _ => return None,
        };
        Some(stage(
            self.function_at(method, 0)?,
            input(code, flow, inst.args[1]),
        ))
    }

    /// Rewrites the stream whose terminal operation is at `end`.
    fn open_stream(&mut self, form: &mut Normal, end: Spot) -> Option<()> {
        let flow = &form.flow;
        element_of(&self.virtual_call(flow.inst(end))?.class)?;
        let index = FlowIndex::new(flow);
        let terminal = self.terminal(flow, &index, end)?;
        let mut code = model_for(flow, flow.inst(terminal.last));
        let mut models = Vec::new();
        let mut stages = Vec::new();
        let mut start = private_definition(&index, flow.inst(end).args[0], end)?;
        while let Some(stage) = self.stage(&mut code, flow, flow.inst(start)) {
            let inst = flow.inst(start);
            stages.insert(0, stage);
            models.push((start, null_checks(flow, inst, &inst.args[1..])));
            start = private_definition(&index, inst.args[0], start)?;
        }
        if terminal.may_skip_stages() && !stages.iter().any(|it| matches!(it, Stage::Filter(..))) {
            return None;
        }
        let making = flow.inst(start);
        let source = self.source(making)?;
        let checked = if matches!(source, Source::Range { .. }) {
            &[]
        } else {
            &making.args[..]
        };
        models.push((start, null_checks(flow, making, checked)));
        let operands: Vec<_> = making
            .args
            .iter()
            .map(|&it| input(&mut code, flow, it))
            .collect();
        models.extend(
            terminal
                .spent
                .iter()
                .map(|&spot| (spot, null_checks(flow, flow.inst(spot), &[]))),
        );
        self.write_terminal(&terminal, flow, &mut code, |code, accept| {
            source.walk(code, &operands, |code, element| {
                run_stages(code, stages, element, accept)
            })
        })?;
        models.push((terminal.last, code));
        let site = making.site;
        self.put_models(form, STREAM_AS_LOOP, models)?;
        if matches!(source, Source::Iterated(_)) {
            form.steps.push((COLLECTION_CONTRACT, site));
        }
        Some(())
    }
}

/// Writes a loop that runs `visit` for each number from `first` to `last`, with both.
fn walk_closed_range(code: &mut Code, first: Var, last: Var, visit: impl FnOnce(&mut Code, Expr)) {
    code.when(first.at_most(last), |code| {
        let number = code.bind(first);
        let again = code.label();
        let end = code.label();
        code.place(again);
        visit(code, number.into());
        // The test comes before the step, because `last` may be the greatest number of its type.
        code.jump_if(number.at_least(last), end);
        code.set(number, number + Expr::from(1).converted(number.ty));
        code.jump(again);
        code.place(end);
    });
}
