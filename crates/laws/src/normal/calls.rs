//! Puts a callee's body, from the caller's own program, in place of a call that the other side
//! lacks.
//!
//! Only a call whose target is certain is inlined. Its instructions were spelled where they stand
//! in the callee's class, so they link as they did there. The call's own work comes first:
//! initializing the class, or checking the receiver. A body stays a call if it takes a lock, or if
//! it calls something that can tell which class or frame it is called from.

use super::form::{ACCESSOR, Edit, Normal, effect_inst, effects, straight_effects};
use super::normalizer::Normalizer;
use super::pair::Pair;
use crate::law::{INLINE, TAIL_RECURSION};
use crate::tail_calls::{Recursion, eliminate_tail_calls};
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Insn, Method, Name, access};
use pegjava_lift::{inspects_stack, narrow_results};
use pegjava_peg::{Action, Definition, EffectId, Flow, Inst, Site, Source, Spot, Ty};
use pegjava_program::{Located, PseudoInsn};
use rustc_hash::FxHashMap;
use std::cell::LazyCell;
use std::rc::Rc;

const MOST_ROUNDS: usize = 6;
const DEEPEST_NESTING: usize = 16;
/// In bytes of code.
const LARGEST_CALLEE: usize = 400;
/// In instructions and blocks, for each round.
const MOST_GROWTH: usize = 4000;

/// Some calls of one flow, each with what it does.
type Expansions = Vec<(Spot, Rc<Definition>)>;

impl Pair<'_, '_, '_> {
    /// A call on an object that the method has made runs the method of that object's class.
    pub(super) fn select_targets(&mut self, side: usize, form: &mut Normal) {
        let callees = &self.programs.callees[side];
        let (_, method) = self.methods[side];
        let mut normalizer = self.normalizer(side);
        let insts = LazyCell::new(|| form.flow.defining_insts());
        let mut edits = Vec::new();
        for (spot, inst) in effects(&form.flow) {
            if let Some(call @ Insn::Invoke(INVOKEVIRTUAL | INVOKEINTERFACE, _)) =
                normalizer.insn(inst)
                && normalizer.action(inst) == Some(Action::Opaque)
                && let Some(maker) = insts.get(&inst.args[0])
                && let Some((PseudoInsn::Construct, class, _)) = normalizer.pseudo(maker)
                && let Some(target) = callees.selected(method.class, call, class)
            {
                let id = normalizer.effect(&Insn::Invoke(INVOKESPECIAL, target));
                edits.push((
                    spot,
                    Edit::Replace(effect_inst(id, &inst.args, inst.result, inst.site)),
                ));
            }
        }
        form.apply("known-class", edits);
    }

    /// Inlines, on both sides, the calls that one makes in more places than the other. `None` if
    /// there are none.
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
            let Some(expansions) = self.surplus_calls(methods, inlined.as_ref().unwrap_or(forms))
            else {
                break;
            };
            for (side, form) in inlined
                .get_or_insert_with(|| forms.clone())
                .iter_mut()
                .enumerate()
            {
                form.expand(INLINE.name(), &expansions[side]);
                let mut normalizer = self.normalizer(side);
                let mut normalizer = normalizer.of_method(methods[side]);
                normalizer.expand_accessors(form);
                normalizer.normalize(form, gathers_arrays);
            }
        }
        inlined
    }

    /// The calls to inline next, on each side.
    fn surplus_calls(
        &mut self,
        methods: [Located; 2],
        forms: &[Normal; 2],
    ) -> Option<[Expansions; 2]> {
        let mut surplus = FxHashMap::<EffectId, i32>::default();
        for (form, sign) in forms.iter().zip([1, -1]) {
            for id in effects(&form.flow).filter_map(|(_, inst)| inst.effect()) {
                *surplus.entry(id).or_default() += sign;
            }
        }
        // What the first side has too many of comes first, since its bodies may hold the second's
        // extra calls.
        for sign in [1, -1] {
            let is_wanted = |id: EffectId, _: &Method| surplus[&id].signum() == sign;
            let expansions = [0, 1].map(|side| {
                self.normalizer(side)
                    .of_method(methods[side])
                    .expansions(&forms[side], is_wanted)
            });
            if expansions.iter().any(|of_side| !of_side.is_empty()) {
                return Some(expansions);
            }
        }
        None
    }
}

fn is_synthetic(method: &Method) -> bool {
    method.flags & access::SYNTHETIC != 0
}

impl<'a> Normalizer<'_, 'a, '_> {
    /// Compilers for Java 10 and before reach a private member of a nested class through a method.
    pub(super) fn expand_accessors(&mut self, form: &mut Normal) {
        let is_accessor = |_, method: &Method| {
            is_synthetic(method) && method.is_static() && method.name.starts_with("access$")
        };
        let expansions = self.expansions(form, is_accessor);
        form.expand(ACCESSOR, &expansions);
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

    /// For a call of a synthetic constructor that passes its first operands on: the real one, and
    /// their number.
    fn constructor_behind(&mut self, call: &Inst) -> Option<(EffectId, usize)> {
        let member = self.constructor(call)?;
        let synthetic = self
            .side
            .method(&member)
            .filter(|(_, method)| is_synthetic(method))?;
        let flow = self.lift(synthetic).ok()?;
        let [only] = straight_effects(&flow)?[..] else {
            return None;
        };
        if self.constructor(only)?.class != member.class || !flow.params.starts_with(&only.args) {
            return None;
        }
        Some((only.effect()?, only.args.len()))
    }

    /// The method that a call certainly runs, unless a rule file declares it.
    fn callee(&self, call: EffectId) -> Option<Located<'a>> {
        let Insn::Invoke(INVOKESTATIC | INVOKESPECIAL, member) = self.symbol_table.insn(call)
        else {
            return None;
        };
        if matches!(self.symbol_table.symbols.effects[call].action, Action::Call(callee) if callee.is_declared())
        {
            return None;
        }
        self.side.method(member).filter(|(_, method)| {
            !method.name.starts_with('<') && method.flags & access::SYNCHRONIZED == 0
        })
    }

    fn expansions(
        &mut self,
        form: &Normal,
        is_wanted: impl Fn(EffectId, &Method) -> bool,
    ) -> Expansions {
        let mut known = FxHashMap::default();
        let mut found = Vec::new();
        let mut growth = 0;
        for (spot, inst) in effects(&form.flow) {
            let Some(call) = inst.effect() else { continue };
            let definition = known.entry(call).or_insert_with(|| {
                let callee = self
                    .callee(call)
                    .filter(|(_, method)| is_wanted(call, method))?;
                self.define(callee).map(Rc::new)
            });
            if let Some(definition) = definition
                && growth < MOST_GROWTH
            {
                growth += definition.flow.size();
                found.push((spot, definition.clone()));
            }
        }
        found
    }

    fn define(&mut self, callee: Located<'a>) -> Option<Definition> {
        if !self.can_inline(callee) {
            return None;
        }
        self.definition_of(callee)
    }

    /// What a call of `callee` does, provided that its body does the same in another frame.
    pub(super) fn definition_of(&mut self, callee: Located<'a>) -> Option<Definition> {
        let (unit, method) = callee;
        unit.verify(method)
            .and_then(|constraints| constraints.answer(None, self.side.program.hierarchy))
            .ok()?;
        let mut form = Normal::of(self.lift(callee).ok()?);
        // The callee's own declarations show these casts to be redundant.
        self.of_method(callee).drop_redundant_casts(&mut form);
        let mut flow = form.flow;
        narrow_results(&mut flow, &method.descriptor);
        let entry = if !method.is_static() {
            let check = self.symbol_table.null_check()?;
            let class = flow.add_value(Ty::Ref, Source::Result);
            Some(effect_inst(
                check,
                &flow.params[..1],
                Some(class),
                Site::default(),
            ))
        } else if is_synthetic(method) && self.has_enclosing_instance(method.class) {
            None
        } else {
            Some(effect_inst(
                self.initialization(method.class),
                &[],
                None,
                Site::default(),
            ))
        };
        flow.blocks[Flow::ENTRY].insts.splice(0..0, entry);
        Some(Definition { flow, result: None })
    }

    fn can_inline(&self, callee: Located) -> bool {
        let (unit, method) = callee;
        let (_, caller) = self.at;
        // javac makes the array of an enum's values in a method, and ecj in the initializer.
        let makes_values = method.name == "$values" && is_synthetic(method);
        if method.code_length() > LARGEST_CALLEE && !makes_values || std::ptr::eq(method, caller) {
            return false;
        }
        let needs_own_frame = |insn: &Insn| match insn {
            Insn::Plain(MONITORENTER | MONITOREXIT) => true,
            Insn::Invoke(_, called) => {
                inspects_stack(called)
                    || method.class != caller.class && self.side.may_ask_for_caller(called)
            }
            _ => false,
        };
        unit.body(method)
            .is_ok_and(|body| !body.insns.iter().any(needs_own_frame))
    }

    /// Whether the running code is inside an instance of `class`, which shows that class to be
    /// initialized.
    fn has_enclosing_instance(&self, class: Name) -> bool {
        let program = self.side.program;
        let (_, running) = self.at;
        let outer_of = |inner: &Name| {
            let info = program.hierarchy.find(*inner)?;
            let link = info.fields.iter().find(|field| {
                field.flags & access::SYNTHETIC != 0 && field.name.starts_with("this$")
            })?;
            Some(Name::from(
                link.descriptor.strip_prefix('L')?.strip_suffix(';')?,
            ))
        };
        // An instance method has made the lambda that runs a synthetic one.
        let has_receiver = !running.is_static() || is_synthetic(running);
        let mut outwards =
            std::iter::successors(outer_of(&running.class), outer_of).take(DEEPEST_NESTING);
        has_receiver
            && outwards.any(|outer| outer == class)
            && !program.has_early_instances(class, class)
    }

    /// Turns the method's tail calls to itself into jumps, and says whether there were any.
    pub(super) fn loop_tail_calls(&mut self, form: &mut Normal) -> bool {
        let (_, method) = self.at;
        let runs_itself = |&id: &EffectId| {
            self.callee(id)
                .is_some_and(|(_, callee)| std::ptr::eq(callee, method))
        };
        let calls: Vec<_> = self
            .symbol_table
            .symbols
            .effects
            .ids()
            .filter(runs_itself)
            .collect();
        let receiver_check = if method.is_static() {
            None
        } else {
            self.symbol_table.null_check()
        };
        let recursion = Recursion {
            calls,
            receiver_check,
            params: vec![(None, None); form.flow.params.len()],
        };
        let sites = eliminate_tail_calls(&mut form.flow, &recursion);
        form.steps
            .extend(sites.last().map(|&site| (TAIL_RECURSION.name(), site)));
        !sites.is_empty()
    }
}
