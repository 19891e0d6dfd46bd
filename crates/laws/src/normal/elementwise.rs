//! Loops whose iterations may run in any order, because each touches only its own elements.
//!
//! Such a loop counts through the indices of arrays and strings of one length. It has no exit but
//! its test, and no effect but functions that cannot fail, and loads and stores at the counter. So
//! an iteration cannot throw, and no other iteration touches its elements, even if two of the arrays
//! are one. Another thread could already see its stores in any order. Therefore:
//! - Two such loops of one length may run as one, if the second needs no result of the first.
//! - One that counts down may count up, if all that it carries along are sums, products or bitwise
//!   combinations of integers, which do not depend on their order.

use super::form::{Edit, Normal, effects};
use super::normalizer::Normalizer;
use super::pair::Pair;
use crate::fuse_loops::fusions_of;
use crate::law::FUSE_LOOPS;
use pegjava_peg::{
    Action, Arith, Const, CountedLoop, Exit, Flow, FlowIndex, Inst, NaturalLoop, Operation,
    Relation, Shape, Source, Symbols, TextOp, Ty, Use, Value,
};
use rustc_hash::{FxHashMap, FxHashSet};

/// The step that lets a loop count the other way.
pub const REVERSE_LOOP: &str = "reverse-loop";
const MOST_LOOPS_CHANGED: usize = 4;

impl Pair<'_, '_, '_> {
    /// The pair with as many loops counting up, and as many fused, as can be. `None` if that
    /// changes nothing.
    pub fn with_loops_aligned(&mut self, forms: &[Normal; 2]) -> Option<[Normal; 2]> {
        let mut forms = forms.clone();
        let mut has_changed = false;
        for (side, form) in forms.iter_mut().enumerate() {
            let mut normalizer = self.normalizer(side);
            normalizer.drop_repeated_functions(form);
            let symbols = &normalizer.symbol_table.symbols;
            drop_tests_of_counters(&mut form.flow, symbols);
            for _ in 0..MOST_LOOPS_CHANGED {
                has_changed |= reverse_loop(form, symbols);
            }
            for _ in 0..MOST_LOOPS_CHANGED {
                has_changed |= fuse_loops(form, symbols);
            }
        }
        if has_changed { Some(forms) } else { None }
    }
}

impl Normalizer<'_, '_, '_> {
    /// Answers each function from the same one that has completed on every way to it.
    fn drop_repeated_functions(&mut self, form: &mut Normal) {
        let flow = &form.flow;
        let index = FlowIndex::new(flow);
        let mut functions: Vec<_> = effects(flow)
            .filter(|(_, inst)| self.action(inst).is_some_and(Action::is_function))
            .collect();
        functions.sort_by_key(|&(spot, _)| index.rank(spot));
        let mut kept = FxHashMap::<_, Vec<_>>::default();
        let mut edits = Vec::new();
        for (spot, inst) in functions {
            let earlier = kept.entry((inst.effect(), &inst.args)).or_default();
            match earlier
                .iter()
                .find(|&&first| index.completes_before(flow, first, spot))
            {
                Some(&first) => edits.push((spot, Edit::Remove(flow.inst(first).result))),
                None => earlier.push(spot),
            }
        }
        form.apply("repeated-function", edits);
    }
}

/// Names a length. Equal names are equal numbers.
#[derive(Clone, Copy, PartialEq)]
enum Length {
    Of(Value),
    Is(Value),
}

/// A flow, with what is needed to follow its values.
struct View<'f> {
    flow: &'f Flow,
    symbols: &'f Symbols,
    insts: FxHashMap<Value, &'f Inst>,
}

/// A loop whose counter takes each value from 0 up to a length once, in its body.
struct Sweep {
    test: CountedLoop,
    /// The value that is the length.
    count: Value,
    length: Length,
}

impl<'f> View<'f> {
    fn new(flow: &'f Flow, symbols: &'f Symbols) -> Self {
        View {
            flow,
            symbols,
            insts: flow.defining_insts(),
        }
    }

    fn action(&self, inst: &Inst) -> Option<Action> {
        inst.effect().map(|id| self.symbols.effects[id].action)
    }

    fn is_length(&self, inst: &Inst) -> bool {
        let text_op = inst
            .effect()
            .and_then(|id| self.symbols.functions.text_ops.get(&id));
        self.action(inst) == Some(Action::Length) || text_op == Some(&TextOp::Length)
    }

    fn length_of(&self, sequence: Value) -> Length {
        match self.insts.get(&sequence) {
            Some(inst) if self.action(inst) == Some(Action::NewArray) => {
                self.as_length(inst.args[0])
            }
            _ => Length::Of(sequence),
        }
    }

    fn as_length(&self, number: Value) -> Length {
        match self.insts.get(&number) {
            Some(inst) if self.is_length(inst) => self.length_of(inst.args[0]),
            _ => Length::Is(number),
        }
    }

    fn is_constant(&self, value: Value, number: i32) -> bool {
        self.flow.as_constant(value) == Some(Const::I32(number))
    }

    /// The loop's test, if its header has one that counts through a length.
    fn sweep(&self, shape: &NaturalLoop) -> Option<Sweep> {
        let tests = CountedLoop::all(self.flow, shape, &|value| self.insts.get(&value).copied());
        let test = tests.into_iter().find(|test| test.test == shape.header)?;
        let first = test.first(self.flow, shape)?;
        let count = match test.relation {
            Relation::Lt if self.is_constant(first, 0) => test.bound,
            Relation::Ge if self.is_constant(test.bound, 0) => {
                let inst = self.insts.get(&first)?;
                let is_decrement = inst.operation == Operation::Pure(Arith::Sub, Ty::I32)
                    && self.is_constant(inst.args[1], 1);
                // Only a length is certain not to wrap when one is taken from it.
                if !is_decrement || !self.is_length(self.insts.get(&inst.args[0])?) {
                    return None;
                }
                inst.args[0]
            }
            _ => return None,
        };
        let length = self.as_length(count);
        let (Length::Of(source) | Length::Is(source)) = length;
        if shape.are_invariant(&[source]) {
            Some(Sweep {
                test,
                count,
                length,
            })
        } else {
            None
        }
    }

    fn is_elementwise(&self, shape: &NaturalLoop, sweep: &Sweep) -> bool {
        // A sequence of this length is new, or its length has been read. So it is not null.
        let is_swept = |sequence: Value| {
            self.length_of(sequence) == sweep.length && shape.are_invariant(&[sequence])
        };
        let is_own_element =
            |inst: &Inst| is_swept(inst.args[0]) && inst.args[1] == sweep.test.counter;
        let is_harmless = |inst: &Inst, is_in_header: bool| match self.action(inst) {
            None => true,
            Some(Action::Length | Action::ClassOf) => is_swept(inst.args[0]),
            Some(Action::Load(place)) => {
                !is_in_header && place.shape == Shape::Element && is_own_element(inst)
            }
            // A reference may be of the wrong class for its array.
            Some(Action::Store(place)) => {
                !is_in_header
                    && place.shape == Shape::Element
                    && is_own_element(inst)
                    && self.flow.values[inst.args[2]].ty != Ty::Ref
            }
            Some(action) => {
                action.is_function()
                    && inst
                        .effect()
                        .is_some_and(|id| self.symbols.effects[id].never_throws())
            }
        };
        let is_plain = |&id| {
            let block = &self.flow.blocks[id];
            block.exit.catches().is_empty()
                && block
                    .insts
                    .iter()
                    .all(|inst| is_harmless(inst, id == shape.header))
        };
        !shape.has_inner_loops && shape.exits.len() == 1 && shape.blocks.iter().all(is_plain)
    }

    /// Whether each iteration only combines the parameter with values that do not depend on it, by
    /// one operator that is associative and commutative.
    fn is_reduction(&self, shape: &NaturalLoop, index: &FlowIndex, param: Value) -> bool {
        let mut operator = None;
        let mut partials = FxHashSet::from_iter([param]);
        let mut pending = vec![param];
        let mut joins = Vec::new();
        while let Some(partial) = pending.pop() {
            for &used in index.uses(partial) {
                let next = match used {
                    Use::Operand((block, _), _) | Use::Exit(block) | Use::Edge(block, ..)
                        if !shape.blocks.contains(&block) =>
                    {
                        if partial == param {
                            continue;
                        } else {
                            return false;
                        }
                    }
                    Use::Operand(spot, position) => {
                        let inst = self.flow.inst(spot);
                        let (Operation::Pure(own, Ty::I32 | Ty::I64), Some(result)) =
                            (inst.operation, inst.result)
                        else {
                            return false;
                        };
                        let own = if own == Arith::Sub && position == 0 {
                            Arith::Add
                        } else {
                            own
                        };
                        if !own.is_commutative() || *operator.get_or_insert(own) != own {
                            return false;
                        }
                        joins.push(inst.args[1 - position]);
                        result
                    }
                    Use::Edge(block, edge, merged) => {
                        let target = self.flow.blocks[block].edges[edge].target;
                        if !shape.blocks.contains(&target) {
                            if partial == param {
                                continue;
                            } else {
                                return false;
                            }
                        }
                        if target == shape.header && merged != param {
                            return false;
                        }
                        merged
                    }
                    Use::Exit(_) => return false,
                };
                if partials.insert(next) {
                    pending.push(next);
                }
            }
        }
        // Every way round must carry the partial result on, and none may use it twice.
        let position = shape.position(self.flow, param).unwrap_or_default();
        let mut carried: Vec<_> = shape
            .back_edges
            .iter()
            .map(|&(from, edge)| self.flow.blocks[from].edges[edge].args[position])
            .collect();
        for &partial in partials.iter().filter(|&&it| it != param) {
            if let Source::Merge(_) = self.flow.values[partial].source {
                carried.extend(index.merged(self.flow, partial));
            }
        }
        carried.iter().all(|it| partials.contains(it))
            && !joins.iter().any(|it| partials.contains(it))
    }
}

/// Decides the tests of a sweep's counter against its bounds, as the model of `charAt` has them.
fn drop_tests_of_counters(flow: &mut Flow, symbols: &Symbols) {
    let view = View::new(flow, symbols);
    let mut decided = Vec::new();
    for shape in NaturalLoop::all(flow) {
        let Some(sweep) = view.sweep(&shape) else {
            continue;
        };
        for &id in &shape.blocks[1..] {
            let Exit::Branch(relation @ (Relation::Lt | Relation::Ge), [left, right]) =
                flow.blocks[id].exit
            else {
                continue;
            };
            let is_length = view.as_length(right) == sweep.length;
            if left == sweep.test.counter && (is_length || view.is_constant(right, 0)) {
                let holds = is_length == (relation == Relation::Lt);
                decided.push((id, usize::from(!holds)));
            }
        }
    }
    for (id, edge) in decided {
        flow.blocks[id].keep_only_edge(edge);
    }
    flow.clean_up();
}

/// Lets one loop that counts down count up, and says whether there was any.
fn reverse_loop(form: &mut Normal, symbols: &Symbols) -> bool {
    let flow = &form.flow;
    let view = View::new(flow, symbols);
    let index = FlowIndex::new(flow);
    let can_reverse = |shape: &NaturalLoop, sweep: &Sweep| {
        let counter = sweep.test.counter;
        let header = &flow.blocks[shape.header];
        // After the loop the counter, and what the header computes from it, would be another.
        let stays_inside = |&used: &Use| match used {
            Use::Operand((block, _), _) => block != shape.header && shape.blocks.contains(&block),
            Use::Exit(block) => shape.blocks.contains(&block),
            Use::Edge(block, edge, _) => {
                shape
                    .blocks
                    .contains(&flow.blocks[block].edges[edge].target)
                    && shape.blocks.contains(&block)
            }
        };
        sweep.test.relation == Relation::Ge
            && view.is_elementwise(shape, sweep)
            && index.uses(counter).iter().all(stays_inside)
            && header
                .insts
                .iter()
                .all(|inst| shape.are_invariant(&inst.args))
            && header
                .params
                .iter()
                .all(|&param| param == counter || view.is_reduction(shape, &index, param))
    };
    let found = NaturalLoop::all(flow).into_iter().find_map(|shape| {
        let sweep = view.sweep(&shape)?;
        let position = shape.position(flow, sweep.test.counter)?;
        if can_reverse(&shape, &sweep) {
            Some((shape, sweep, position))
        } else {
            None
        }
    });
    let Some((shape, Sweep { test, count, .. }, position)) = found else {
        return false;
    };
    let flow = &mut form.flow;
    let site = flow.blocks[shape.header].exit_site;
    let [zero, one] = [0, 1].map(|number| flow.constant(Const::I32(number)));
    let next = flow.add_value(Ty::I32, Source::Result);
    let header = &mut flow.blocks[shape.header];
    header.insts.push(Inst {
        operation: Operation::Pure(Arith::Add, Ty::I32),
        args: [test.counter, one][..].into(),
        result: Some(next),
        site,
    });
    let first_edge_if = if test.leaving == 0 {
        Relation::Ge
    } else {
        Relation::Lt
    };
    header.exit = Exit::Branch(first_edge_if, [test.counter, count]);
    for (edges, value) in [(&shape.entries, zero), (&shape.back_edges, next)] {
        for &(from, edge) in edges {
            flow.blocks[from].edges[edge].args[position] = value;
        }
    }
    flow.clean_up();
    form.steps.push((REVERSE_LOOP, site));
    true
}

/// Fuses two loops, and says whether there were any.
fn fuse_loops(form: &mut Normal, symbols: &Symbols) -> bool {
    let view = View::new(&form.flow, symbols);
    let length = |shape: &NaturalLoop| {
        let sweep = view.sweep(shape)?;
        if view.is_elementwise(shape, &sweep) {
            Some(sweep.length)
        } else {
            None
        }
    };
    let are_independent = |first: &NaturalLoop, second: &NaturalLoop| {
        length(first).is_some_and(|it| Some(it) == length(second))
    };
    let fused = fusions_of(&form.flow, symbols, &are_independent).next();
    let Some(fused) = fused else { return false };
    form.steps
        .extend(fused.sites.iter().map(|&site| (FUSE_LOOPS.name(), site)));
    form.flow = fused.flow;
    true
}
