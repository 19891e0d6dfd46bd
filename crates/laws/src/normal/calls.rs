//! Puts a callee's body, from the caller's own program, in place of a call that the other side lacks.

use super::edit::{Edit, effect_inst, effects, straight_effects};
use super::{ACCESSOR, Normal, Normalizer, Pair};
use crate::law::{INLINE, TAIL_RECURSION};
use crate::tail_calls::{Recursion, eliminate_tail_calls};
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Insn, Name, access};
use pegjava_lift::inspects_stack;
use pegjava_lift::narrow_results;
use pegjava_peg::{Action, Definition, EffectId, Flow, Inst, Site, Source, Ty};
use pegjava_program::Located;
use pegjava_program::PseudoInsn;
use rustc_hash::FxHashMap;
use std::rc::Rc;

const MOST_ROUNDS: usize = 6;
const DEEPEST_NESTING: usize = 16;
/// In bytes of code.
const LARGEST_CALLEE: usize = 400;
/// In instructions and blocks, for each round.
const MOST_GROWTH: usize = 4000;

impl Pair<'_, '_, '_> {
    /// A call on an object that the method has made runs the method of that object's class.
    pub(super) fn select_targets(&mut self, side: usize, form: &mut Normal) {
        let (insts, mut edits) = (
            std::cell::LazyCell::new(|| form.flow.defining_insts()),
            Vec::new(),
        );
        for (spot, inst) in effects(&form.flow) {
            let Some(id) = inst
                .effect()
                .filter(|&id| self.symbol_table.symbols.effects[id].action == Action::Opaque)
            else {
                continue;
            };
            let call @ Insn::Invoke(INVOKEVIRTUAL | INVOKEINTERFACE, _) =
                self.symbol_table.insn(id)
            else {
                continue;
            };
            let made = insts
                .get(&inst.args[0])
                .and_then(|it| PseudoInsn::of(self.symbol_table.insn(it.effect()?)));
            let Some((PseudoInsn::Construct, class, _)) = made else {
                continue;
            };
            let Some(target) =
                self.programs.callees[side].selected(self.methods[side].1.class, call, class)
            else {
                continue;
            };
            let id = self
                .normalizer(side)
                .effect(&Insn::Invoke(INVOKESPECIAL, target));
            edits.push((
                spot,
                Edit::Replace(effect_inst(id, &inst.args, inst.result, inst.site)),
            ));
        }
        form.apply("known-class", edits);
    }

    /// Inlines, on both sides, the calls that one makes in more places than the other. `None` if there are none.
    pub fn with_calls_inlined(&mut self, forms: &[Normal; 2]) -> Option<[Normal; 2]> {
        self.with_calls_inlined_in(self.methods, forms)
    }

    /// The same for forms of other methods, whose declarations say what their parameters hold.
    pub(super) fn with_calls_inlined_in(
        &mut self,
        methods: [Located; 2],
        forms: &[Normal; 2],
    ) -> Option<[Normal; 2]> {
        let gathers_arrays = self.gathers_arrays;
        let mut inlined: Option<[Normal; 2]> = None;
        for _ in 0..MOST_ROUNDS {
            let current = inlined.as_ref().unwrap_or(forms);
            let mut surplus = FxHashMap::<EffectId, i32>::default();
            for (form, sign) in current.iter().zip([1, -1]) {
                effects(&form.flow)
                    .filter_map(|it| it.1.effect())
                    .for_each(|id| *surplus.entry(id).or_default() += sign);
            }
            // What the first side has too many of comes first, since its bodies may hold the second's extra calls.
            let next = [1, -1].into_iter().find_map(|sign: i32| {
                let is_wanted = |id: EffectId, _: Located| surplus[&id].signum() == sign;
                let definitions = [0, 1].map(|side| {
                    self.normalizer_at(side, methods[side])
                        .definitions(&current[side], is_wanted)
                });
                definitions
                    .iter()
                    .any(|it| !it.is_empty())
                    .then_some(definitions)
            });
            let Some(definitions) = next else { break };
            for (side, form) in inlined
                .get_or_insert_with(|| forms.clone())
                .iter_mut()
                .enumerate()
            {
                form.expand(INLINE.name, &definitions[side]);
                let mut normalizer = self.normalizer_at(side, methods[side]);
                normalizer.expand_accessors(form);
                normalizer.normalize(form, gathers_arrays);
            }
        }
        inlined
    }
}

impl<'a> Normalizer<'_, 'a, '_> {
    /// Compilers for Java 10 and before reach a private member of a nested class through a method.
    pub(super) fn expand_accessors(&mut self, form: &mut Normal) {
        let is_accessor = |_, (_, it): Located| {
            it.flags & access::SYNTHETIC != 0 && it.is_static() && it.name.starts_with("access$")
        };
        let definitions = self.definitions(form, is_accessor);
        form.expand(ACCESSOR, &definitions);
        let mut edits = Vec::new();
        for (spot, inst) in effects(&form.flow) {
            if let Some((id, count)) = self.constructor_behind(inst) {
                edits.push((
                    spot,
                    Edit::Replace(effect_inst(id, &inst.args[..count], inst.result, inst.site)),
                ));
            }
        }
        form.apply(ACCESSOR, edits);
    }

    /// For a call of a synthetic constructor that passes its first operands on: the real one, and their number.
    fn constructor_behind(&mut self, call: &Inst) -> Option<(EffectId, usize)> {
        let &Insn::Invoke(_, member) = self.insn(call).filter(|it| it.is_constructor_call())?
        else {
            return None;
        };
        let flow = self
            .lift(
                self.side
                    .method(&member)
                    .filter(|it| it.1.flags & access::SYNTHETIC != 0)?,
            )
            .ok()?;
        let [only] = straight_effects(&flow)?[..] else {
            return None;
        };
        let is_own = matches!(self.insn(only)?, Insn::Invoke(_, it) if it.name == "<init>" && it.class == member.class);
        (is_own && flow.params.starts_with(&only.args)).then_some((only.effect()?, only.args.len()))
    }

    fn callee(&self, call: EffectId) -> Option<Located<'a>> {
        let &Insn::Invoke(INVOKESTATIC | INVOKESPECIAL, member) = self.symbol_table.insn(call)
        else {
            return None;
        };
        if matches!(self.symbol_table.symbols.effects[call].action, Action::Call(callee) if callee.is_declared())
        {
            return None;
        }
        self.side
            .method(&member)
            .filter(|(_, it)| !it.name.starts_with('<') && it.flags & access::SYNCHRONIZED == 0)
    }

    fn definitions(
        &mut self,
        form: &Normal,
        is_wanted: impl Fn(EffectId, Located) -> bool,
    ) -> Vec<(super::edit::Spot, Rc<Definition>)> {
        let (mut known, mut found, mut growth) = (FxHashMap::default(), Vec::new(), 0);
        for (spot, call) in
            effects(&form.flow).filter_map(|(spot, inst)| Some((spot, inst.effect()?)))
        {
            let define = || {
                self.define(
                    self.callee(call)
                        .filter(|&callee| is_wanted(call, callee))?,
                )
                .map(Rc::new)
            };
            if let Some(definition) = known
                .entry(call)
                .or_insert_with(define)
                .clone()
                .filter(|_| growth < MOST_GROWTH)
            {
                growth += definition.flow.size();
                found.push((spot, definition));
            }
        }
        found
    }

    fn define(&mut self, callee @ (unit, method): Located<'a>) -> Option<Definition> {
        let is_bound = |insn: &Insn| match insn {
            Insn::Plain(MONITORENTER | MONITOREXIT) => true,
            Insn::Invoke(_, called) if inspects_stack(called) => true,
            Insn::Invoke(_, called) => {
                method.class != self.at.1.class && self.side.may_ask_for_caller(called)
            }
            _ => false,
        };
        // javac makes the array of an enum's values in a method, and ecj in the initializer.
        let makes_values = method.name == "$values" && method.flags & access::SYNTHETIC != 0;
        if method.code_length() > LARGEST_CALLEE && !makes_values
            || std::ptr::eq(method, self.at.1)
            || unit.body(method).ok()?.insns.iter().any(is_bound)
        {
            return None;
        }
        unit.verify(method)
            .and_then(|it| it.answer(None, self.side.program.hierarchy))
            .ok()?;
        let mut form = Normal::of(self.lift(callee).ok()?);
        // The callee's own declarations show these casts to be redundant.
        Normalizer {
            side: self.side,
            at: callee,
            symbol_table: self.symbol_table,
        }
        .drop_redundant_casts(&mut form);
        let mut flow = form.flow;
        narrow_results(&mut flow, &method.descriptor);
        let entry = match method.is_static() {
            true if method.flags & access::SYNTHETIC != 0
                && self.has_enclosing_instance(method.class) =>
            {
                None
            }
            true => Some(effect_inst(
                self.initialization(method.class),
                &[],
                None,
                Site::default(),
            )),
            false => {
                let (check, class) = (
                    self.symbol_table.null_check()?,
                    flow.add_value(Ty::Ref, Source::Result),
                );
                Some(effect_inst(
                    check,
                    &flow.params[..1],
                    Some(class),
                    Site::default(),
                ))
            }
        };
        flow.blocks[Flow::ENTRY].insts.splice(0..0, entry);
        Some(Definition { flow, result: None })
    }

    /// Whether the running code is inside an instance of `class`, which shows that class to be initialized.
    fn has_enclosing_instance(&self, class: Name) -> bool {
        let program = self.side.program;
        let outer_of = |inner: &Name| {
            let outline = program.hierarchy.find(*inner)?;
            let link = outline
                .fields
                .iter()
                .find(|it| it.flags & access::SYNTHETIC != 0 && it.name.starts_with("this$"))?;
            Some(Name::from(
                link.descriptor.strip_prefix('L')?.strip_suffix(';')?,
            ))
        };
        // An instance method has made the lambda that runs a synthetic one.
        let has_receiver = !self.at.1.is_static() || self.at.1.flags & access::SYNTHETIC != 0;
        let mut outwards =
            std::iter::successors(outer_of(&self.at.1.class), outer_of).take(DEEPEST_NESTING);
        has_receiver
            && outwards.any(|outer| outer == class)
            && !program.has_early_instances(class, class)
    }

    /// Says whether there was a call to turn into a jump.
    pub(super) fn loop_tail_calls(&mut self, form: &mut Normal) -> bool {
        let runs_itself = |&id: &EffectId| {
            self.callee(id)
                .is_some_and(|callee| std::ptr::eq(callee.1, self.at.1))
        };
        let calls: Vec<_> = self
            .symbol_table
            .symbols
            .effects
            .ids()
            .filter(runs_itself)
            .collect();
        let receiver_check = self
            .symbol_table
            .null_check()
            .filter(|_| !self.at.1.is_static());
        let recursion = Recursion {
            calls,
            receiver_check,
            params: vec![(None, None); form.flow.params.len()],
        };
        let sites = eliminate_tail_calls(&mut form.flow, &recursion);
        form.steps
            .extend(sites.last().map(|&site| (TAIL_RECURSION.name, site)));
        !sites.is_empty()
    }
}
