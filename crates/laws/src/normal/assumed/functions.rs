//! `function-object`: lambdas, method references and small classes are what their one method does.
//!
//! Two of them are the same if they implement the same method, if that is proved equivalent for all
//! captured values, and if those values are equal. What is captured but not used does not count,
//! nor does the order. Where a method calls a function that it has made itself, the code is inlined.
//!
//! The law assumes that making a function neither fails nor loads a class that may, and that
//! nothing depends on its class or its identity, or on the frames in which its code runs. A lambda
//! that captures nothing is one object for ever. It is not taken for a function that is made anew,
//! if the method is seen to tell functions by their identity.

use super::models::{in_order, rewrite_each};
use super::{FUNCTION_OBJECT, Session};
use crate::normal::form::{Edit, Normal, effect_inst, effects, removals};
use crate::normal::lambda_objects::LambdaObject;
use crate::normal::pair::Pair;
use pegjava_classfile::descriptor_of;
use pegjava_peg::{Action, Definition, Exit, Flow, FlowIndex, Inst, Source, Spot, Ty, Use, Value};
use pegjava_program::PseudoInsn;
use rustc_hash::FxHashSet;

/// So many pairs of functions are compared in one attempt, those inside others included.
const MOST_COMPARISONS: usize = 200;
/// So many functions of the other side are tried for each.
const MOST_CANDIDATES: usize = 4;
/// So many orders of the captured values are tried for each pair.
const MOST_ORDERS: usize = 6;

/// A function that a flow makes.
struct Made {
    spot: Spot,
    object: LambdaObject,
    /// The values that it captures, for the first parameters of its forwarder.
    captured: Vec<Value>,
}

/// The positions of the first `count` parameters that the flow uses, in the order of their first use.
fn used_params(flow: &Flow, count: usize) -> Vec<usize> {
    let mut used = Vec::new();
    for value in flow
        .reverse_postorder()
        .into_iter()
        .flat_map(|id| flow.blocks[id].uses())
    {
        if let Source::Param(position) = flow.values[value].source
            && usize::from(position) < count
            && !used.contains(&usize::from(position))
        {
            used.push(position.into());
        }
    }
    used
}

/// The form with only the `kept` ones of its first `count` parameters, in that order.
fn with_params(form: &Normal, count: usize, kept: &[usize]) -> Normal {
    let mut flow = form.flow.clone();
    let positions: Vec<_> = kept
        .iter()
        .copied()
        .chain(count..flow.params.len())
        .collect();
    for &param in &form.flow.params {
        flow.values[param].source = Source::Result;
    }
    flow.params = positions.iter().map(|&old| form.flow.params[old]).collect();
    for (position, &param) in (0..).zip(&flow.params) {
        flow.values[param].source = Source::Param(position);
    }
    let is_non_null = |new: &usize| form.flow.non_null_params.contains(&positions[*new]);
    flow.non_null_params = (0..positions.len()).filter(is_non_null).collect();
    flow.forget_notes(|_| true);
    Normal::of(flow)
}

/// The first few orders of `open` that give it these types, each appended to `chosen`.
fn find_orders(
    types: &[Ty],
    open: &[(usize, Ty)],
    chosen: &mut Vec<usize>,
    found: &mut Vec<Vec<usize>>,
) {
    let Some((&wanted, rest)) = types.split_first() else {
        return found.push(chosen.clone());
    };
    for (number, &(position, ty)) in open.iter().enumerate() {
        if ty == wanted && found.len() < MOST_ORDERS {
            chosen.push(position);
            find_orders(
                rest,
                &[&open[..number], &open[number + 1..]].concat(),
                chosen,
                found,
            );
            chosen.pop();
        }
    }
}

impl Made {
    /// Whether each run of its instruction gives the same object.
    fn is_shared(&self) -> bool {
        self.object.linking.is_some() && self.captured.is_empty()
    }

    /// Its forwarder, with what `maker` knows of the captured values.
    fn specialized(&self, maker: &Flow) -> Normal {
        let mut form = self.object.forwarder.clone();
        let flow = &mut form.flow;
        for (position, &value) in self.captured.iter().enumerate() {
            let param = flow.params[position];
            let first = self
                .captured
                .iter()
                .position(|&it| it == value)
                .unwrap_or(position);
            let known = match maker.values[value].source {
                Source::Const(constant) => flow.constant(constant),
                _ => flow.params[first],
            };
            flow.replace_uses(|used| if used == param { known } else { used });
            if maker
                .non_null_params
                .iter()
                .any(|&it| maker.params[it] == value)
            {
                flow.non_null_params.push(position);
            }
        }
        form
    }
}

impl Pair<'_, '_, '_> {
    fn function(&mut self, side: usize, inst: &Inst, session: &Session) -> Option<LambdaObject> {
        let sides = self.programs.sides;
        let mut normalizer = self.normalizer(side);
        let object = match normalizer.pseudo(inst)? {
            (PseudoInsn::Lambda, ..) => {
                let site = session.sites[side].find(normalizer.insn(inst)?)?;
                normalizer.of_site(site.unit, site.call_site)?
            }
            // Code that both programs share could tell an instance of a class that both have.
            (PseudoInsn::Construct, class, descriptor)
                if sides[1 - side].program.hierarchy.find(class).is_none() =>
            {
                normalizer.of_instance(class, descriptor)?
            }
            _ => return None,
        };
        // Making a function initializes the interfaces that have default methods.
        let [interface, ..] = object.implements;
        if interface.starts_with("java/") || sides[side].program.is_silent(interface) {
            Some(object)
        } else {
            None
        }
    }

    /// Inlines the calls of functions that the flows make themselves, and says whether there were
    /// any.
    pub(super) fn call_functions(&mut self, forms: &mut [Normal; 2], session: &Session) -> bool {
        let mut has_changed = false;
        for (side, form) in forms.iter_mut().enumerate() {
            has_changed |= rewrite_each(form, |form, spot| {
                self.call_function(side, form, spot, session)
            });
            self.drop_unused_functions(side, form, session);
        }
        has_changed
    }

    fn call_function(
        &mut self,
        side: usize,
        form: &mut Normal,
        spot: Spot,
        session: &Session,
    ) -> Option<()> {
        let call = form.inst(spot);
        let method = self.normalizer(side).virtual_call(call)?;
        let (_, maker) = effects(&form.flow).find(|(_, it)| it.result == Some(call.args[0]))?;
        let object = self.function(side, maker, session)?;
        if object.implements[1..] != [method.name, method.descriptor]
            || !self.may_move_forwarder(side, &object)
        {
            return None;
        }
        let args = maker.args.iter().chain(&call.args[1..]).copied().collect();
        let (block, position) = spot;
        form.flow.blocks[block].insts[position].args = args;
        let Normal { flow, steps } = object.forwarder;
        form.steps.extend(steps);
        form.expand(
            FUNCTION_OBJECT,
            &[(spot, Definition { flow, result: None })],
        );
        Some(())
    }

    /// Whether none of the function's own calls minds which class it comes from.
    fn may_move_forwarder(&mut self, side: usize, object: &LambdaObject) -> bool {
        let normalizer = self.normalizer(side);
        let mut members =
            effects(&object.forwarder.flow).filter_map(|(_, inst)| normalizer.member(inst));
        !members.any(|member| normalizer.side.may_ask_for_caller(&member))
    }

    /// Removes the functions that are only checked for null.
    fn drop_unused_functions(&mut self, side: usize, form: &mut Normal, session: &Session) {
        let mut uses = form.flow.use_counts();
        let mut checks = Vec::new();
        for (spot, inst) in effects(&form.flow) {
            let is_check = self.normalizer(side).action(inst) == Some(Action::ClassOf);
            if is_check && inst.result.is_none_or(|class| uses[class] == 0) {
                uses[inst.args[0]] -= 1;
                checks.push(spot);
            }
        }
        let mut unused = FxHashSet::default();
        for (_, inst) in effects(&form.flow) {
            if inst.result.is_some_and(|it| uses[it] == 0)
                && self.function(side, inst, session).is_some()
            {
                unused.extend(inst.result);
            }
        }
        let edits = removals(&form.flow, |spot, inst| {
            inst.result.is_some_and(|it| unused.contains(&it))
                || checks.contains(&spot) && unused.contains(&inst.args[0])
        });
        form.apply(FUNCTION_OBJECT, edits);
    }

    /// The functions that this side makes, and the other does not.
    fn lone_functions(&mut self, side: usize, forms: &[Normal; 2], session: &Session) -> Vec<Made> {
        let others: FxHashSet<_> = effects(&forms[1 - side].flow)
            .map(|(_, it)| it.effect())
            .collect();
        let mut found = Vec::new();
        for spot in in_order(&forms[side].flow) {
            let inst = forms[side].inst(spot);
            if !others.contains(&inst.effect())
                && let Some(object) = self.function(side, inst, session)
                && self.may_move_forwarder(side, &object)
            {
                found.push(Made {
                    spot,
                    object,
                    captured: inst.args.to_vec(),
                });
            }
        }
        found
    }

    /// Gives one effect to each two functions that are proved to be the same.
    pub(super) fn match_functions(&mut self, forms: &mut [Normal; 2], session: &Session) {
        let [olds, mut news] = [0, 1].map(|side| self.lone_functions(side, forms, session));
        let mut edits = [Vec::new(), Vec::new()];
        for old in olds {
            let candidates =
                (0..news.len()).filter(|&it| news[it].object.implements == old.object.implements);
            let found = candidates.take(MOST_CANDIDATES).find_map(|number| {
                Some((
                    number,
                    self.compare_functions([&old, &news[number]], forms, session)?,
                ))
            });
            let Some((number, captured)) = found else {
                continue;
            };
            let [interface, ..] = old.object.implements;
            let letter = |&value: &Value| match forms[0].flow.values[value].ty {
                Ty::I32 => "I",
                Ty::I64 => "J",
                Ty::F32 => "F",
                Ty::F64 => "D",
                Ty::Ref => "Ljava/lang/Object;",
            };
            let types: String = captured[0].iter().map(letter).collect();
            // Like an array, it is a new object that is made from its operands alone. The count of
            // effects gives it a name of its own.
            let name = format!("function {}", self.symbol_table.symbols.effects.len());
            let insn =
                PseudoInsn::Array.insn(&name, &format!("({types}){}", descriptor_of(interface)));
            let id = self.normalizer(0).effect(&insn);
            for (side, spot) in [old.spot, news.remove(number).spot].into_iter().enumerate() {
                let inst = forms[side].inst(spot);
                edits[side].push((
                    spot,
                    Edit::ReplaceQuietly(effect_inst(id, &captured[side], inst.result, inst.site)),
                ));
            }
        }
        for (form, edits) in forms.iter_mut().zip(edits) {
            form.apply(FUNCTION_OBJECT, edits);
        }
    }

    /// Whether the first side compares the function that it makes at `spot`, or uses it as a key.
    fn shows_identity(&mut self, flow: &Flow, spot: Spot) -> bool {
        let Some(function) = flow.inst(spot).result else {
            return false;
        };
        let normalizer = self.normalizer(0);
        let index = FlowIndex::new(flow);
        index.uses(function).iter().any(|&used| match used {
            Use::Exit(block) => matches!(flow.blocks[block].exit, Exit::Branch(..)),
            Use::Operand(user, 1) => {
                normalizer
                    .virtual_call(flow.inst(user))
                    .is_some_and(|method| {
                        let is_keyed =
                            |it: &&str| normalizer.is_subtype(method.class, (*it).into());
                        method.descriptor.starts_with("(Ljava/lang/Object;")
                            && ["java/util/Map", "java/util/Set"].iter().any(is_keyed)
                    })
            }
            _ => false,
        })
    }

    /// The values that each function captures, such that the two are the same if these are equal.
    /// `forms` are their makers, and get the steps of the proof.
    fn compare_functions(
        &mut self,
        made: [&Made; 2],
        forms: &mut [Normal; 2],
        session: &Session,
    ) -> Option<[Vec<Value>; 2]> {
        session.comparisons.set(session.comparisons.get() + 1);
        if session.comparisons.get() > MOST_COMPARISONS {
            return None;
        }
        if made[0].is_shared() != made[1].is_shared()
            && self.shows_identity(&forms[0].flow, made[0].spot)
        {
            return None;
        }
        let mut bodies = [0, 1].map(|side| made[side].specialized(&forms[side].flow));
        let mut inner = Pair {
            programs: self.programs,
            methods: [0, 1].map(|side| (self.methods[side].0, &made[side].object.declaration)),
            symbol_table: self.symbol_table,
            gathers_arrays: self.gathers_arrays,
        };
        inner.align(&mut bodies, session)?;

        let counts = made.map(|it| it.captured.len());
        let [old_used, new_used] = [0, 1].map(|side| used_params(&bodies[side].flow, counts[side]));
        let type_of = |side: usize, position: usize| {
            forms[side].flow.values[made[side].captured[position]].ty
        };
        let types: Vec<_> = old_used.iter().map(|&it| type_of(0, it)).collect();
        let open: Vec<_> = new_used.iter().map(|&it| (it, type_of(1, it))).collect();
        let sorted = |mut types: Vec<Ty>| {
            types.sort();
            types
        };
        if sorted(types.clone()) != sorted(open.iter().map(|&(_, ty)| ty).collect()) {
            return None;
        }
        let mut orders = Vec::new();
        find_orders(&types, &open, &mut Vec::new(), &mut orders);
        let new_used = orders.into_iter().find(|order| {
            let pair = [
                with_params(&bodies[0], counts[0], &old_used),
                with_params(&bodies[1], counts[1], order),
            ];
            (session.proves)(&pair, self.symbol_table)
        })?;
        for (form, body) in forms.iter_mut().zip(bodies) {
            form.steps.extend(body.steps);
        }
        let values = |side: usize, used: Vec<usize>| {
            used.into_iter().map(|it| made[side].captured[it]).collect()
        };
        Some([values(0, old_used), values(1, new_used)])
    }
}
