//! Plants instances of a pure or loop pattern in a PEG. Every node has a meaning whether or not the
//! method uses it, so they need no user.

use super::vocabulary::PARAMETERS;
use crate::program::Program;
use crate::samples::{self, one_in, pick};
use fastrand::Rng;
use pegjava_peg::{Arith, BlockId, Const, Id, LoopId, Op, Peg, Relation, Sort, Ty};
use pegjava_saturate::{Pattern, Rewrite};

const INT: Sort = Sort::Value(Ty::I32);

/// A node of the graph that an instance may use.
struct Operand {
    id: Id,
    /// Whether the node varies in the loop that is planted in.
    varies: bool,
}

struct Planter<'a> {
    peg: &'a mut Peg,
    rng: &'a mut Rng,
    rewrite: &'a Rewrite,
    /// The loop that instances are planted in, and its header.
    in_loop: Option<(LoopId, BlockId)>,
    /// The graph's own nodes that may be operands in that loop.
    visible: Vec<Operand>,
    /// What each variable stands for in the current instance.
    values: Vec<Option<Id>>,
    /// The θs that lack their second operand.
    open: Vec<(Id, &'a Pattern)>,
}

pub(super) fn plant(peg: &mut Peg, rng: &mut Rng, rewrite: &Rewrite, instances: usize) {
    let varies_in = Program::new(peg.clone()).varies_in;
    let header = |id: Id| {
        if let Op::Theta(Sort::Token, of, block) = peg[id].op {
            Some((id, of, block))
        } else {
            None
        }
    };
    let headers: Vec<_> = peg.nodes.ids().filter_map(header).collect();
    let chosen = if headers.is_empty() {
        None
    } else {
        Some(pick(rng, &headers))
    };
    if chosen.is_none() && rewrite.left.has_loop_operator() {
        return;
    }
    let around = chosen.map_or(&[][..], |(header, ..)| &varies_in[header]);
    let in_loop = chosen.map(|(_, of, block)| (of, block));
    let mut visible = Vec::new();
    for (id, loops) in varies_in.entries() {
        if loops.iter().all(|of| around.contains(of)) {
            let varies = in_loop.is_some_and(|(of, _)| loops.contains(&of));
            visible.push(Operand { id, varies });
        }
    }
    let mut planter = Planter {
        peg,
        rng,
        rewrite,
        in_loop,
        visible,
        values: Vec::new(),
        open: Vec::new(),
    };
    for _ in 0..instances {
        planter.values = vec![None; rewrite.variables.len()];
        planter.instance_of(&rewrite.left);
        if let Some(with) = &rewrite.with {
            planter.instance_of(with);
        }
        while let Some((theta, next)) = planter.open.pop() {
            let next = planter.instance_of(next);
            planter.peg.nodes[theta].args.push(next);
        }
    }
}

/// Plants both halves of each loop's condition, and of some of the operators that vary in a loop.
pub(super) fn plant_halves(peg: &mut Peg, rng: &mut Rng) {
    let varies_in = Program::new(peg.clone()).varies_in;
    for (id, loops) in varies_in.entries() {
        let (whole, of) = match peg[id].op {
            Op::Pass(of) => (peg[id].args[0], of),
            Op::Arith(..) | Op::Test(..) | Op::Phi(Sort::Value(_))
                if !loops.is_empty() && one_in(rng, 4) =>
            {
                (id, pick(rng, loops))
            }
            _ => continue,
        };
        let sort = peg[whole].op.sort();
        peg.add(Op::Even(sort, of), [whole]);
        peg.add(Op::Odd(sort, of), [whole]);
    }
}

fn definition_of(variable: usize, pattern: &Pattern) -> Option<&Pattern> {
    match pattern {
        Pattern::Bind(bound, inner) if *bound == variable => Some(inner),
        _ => pattern
            .children()
            .iter()
            .find_map(|child| definition_of(variable, child)),
    }
}

impl<'a> Planter<'a> {
    fn instance_of(&mut self, pattern: &'a Pattern) -> Id {
        let (of, header) = self.in_loop.unwrap_or_default();
        match *pattern {
            Pattern::Variable(variable) | Pattern::Bind(variable, _) => self.value_of(variable),
            Pattern::Node(Op::Theta(sort, ..), ref operands) => {
                let first = self.instance_of(&operands[0]);
                let theta = self.peg.add_unique(Op::Theta(sort, of, header), [first]);
                self.open.push((theta, &operands[1]));
                theta
            }
            Pattern::Node(op, ref operands) => {
                let args: Vec<_> = operands
                    .iter()
                    .map(|operand| self.instance_of(operand))
                    .collect();
                let op = match op {
                    Op::Eval(sort, _) => Op::Eval(sort, of),
                    Op::Pass(_) => Op::Pass(of),
                    Op::Even(sort, _) => Op::Even(sort, of),
                    Op::Odd(sort, _) => Op::Odd(sort, of),
                    _ => op,
                };
                self.peg.add(op, args)
            }
            Pattern::Access(_, sort, _) => self.term(sort, true),
            Pattern::Invariant(_) => self.term(Sort::Gate, true),
        }
    }

    fn value_of(&mut self, variable: usize) -> Id {
        if let Some(known) = self.values[variable] {
            return known;
        }
        let declared = &self.rewrite.variables[variable];
        let left = &self.rewrite.left;
        // In a built graph, what a θ starts from never varies in its loop.
        let starts_theta =
            left.any(&|part| matches!(part, Pattern::Node(Op::Theta(..), operands) if operands[0].mentions(variable)));
        let may_vary = !starts_theta && self.rng.bool();
        let mut value = self.term(declared.sort, may_vary);
        if declared.is_constant {
            value = self.constant(declared.sort);
        }
        // Until its definition is planted, a cycle that passes through no θ ends here.
        self.values[variable] = Some(value);
        if let Some(definition) = definition_of(variable, left) {
            value = self.instance_of(definition);
        }
        *self.values[variable].insert(value)
    }

    fn constant(&mut self, sort: Sort) -> Id {
        let op = match sort {
            Sort::Value(ty) => Op::Const(samples::constant(self.rng, ty)),
            Sort::Gate => Op::Case(self.rng.u32(..2)),
            _ => return self.term(sort, false),
        };
        self.peg.add(op, [])
    }

    fn term(&mut self, sort: Sort, may_vary: bool) -> Id {
        let ty = match sort {
            Sort::Value(ty) => ty,
            Sort::Count => return self.count(),
            _ => {
                let left = self.term(INT, may_vary);
                let right = self.term(INT, false);
                return self.peg.add(
                    Op::Test(pick(self.rng, &Relation::ALL), Ty::I32),
                    [left, right],
                );
            }
        };
        let fits = |node: &&Operand| self.peg[node.id].op.sort() == sort && node.varies == may_vary;
        let own: Vec<_> = self
            .visible
            .iter()
            .filter(fits)
            .map(|node| node.id)
            .collect();
        match self.rng.u32(..10) {
            0 | 1 => self.constant(sort),
            2..5 if ty.is_integer() => self.bounded(ty, may_vary),
            5..9 if !own.is_empty() => pick(self.rng, &own),
            _ if may_vary && self.in_loop.is_some() => {
                let operands = [0, 1].map(|_| self.term(sort, false));
                let (of, header) = self.in_loop.unwrap_or_default();
                self.peg.add(Op::Theta(sort, of, header), operands)
            }
            _ => {
                let positions: Vec<u16> = (0..)
                    .zip(PARAMETERS)
                    .filter(|&(_, own)| own == ty)
                    .map(|(position, _)| position)
                    .collect();
                self.peg.add(Op::Param(pick(self.rng, &positions), ty), [])
            }
        }
    }

    /// A term whose bounds the engine knows, so that side conditions can hold.
    fn bounded(&mut self, ty: Ty, may_vary: bool) -> Id {
        let operand = self.term(Sort::Value(ty), may_vary);
        let (operator, right) = match self.rng.u32(..6) {
            0 => (Arith::Ushr, Const::I32(pick(self.rng, &[1, 16, -8]))),
            1 => (Arith::Shr, Const::I32(pick(self.rng, &[1, -16, -8]))),
            2 => (Arith::Add, samples::constant(self.rng, ty)),
            _ => (
                Arith::And,
                Const::from_integer(ty, pick(self.rng, &[1, 1, 1, 3, 127])),
            ),
        };
        let right = self.peg.add(Op::Const(right), []);
        self.peg.add(Op::Arith(operator, ty), [operand, right])
    }

    /// The loop's own `pass`, or that of a new counter.
    fn count(&mut self) -> Id {
        let (of, header) = self.in_loop.unwrap_or_default();
        let own = self
            .visible
            .iter()
            .map(|node| node.id)
            .find(|&id| self.peg[id].op == Op::Pass(of));
        if let Some(own) = own
            && !one_in(self.rng, 3)
        {
            return own;
        }
        let [zero, one, limit] =
            [0, 1, self.rng.i32(0..5)].map(|it| self.peg.add(Op::Const(Const::I32(it)), []));
        let counter = self.peg.add_unique(Op::Theta(INT, of, header), [zero]);
        let next = self.peg.add(Op::Arith(Arith::Add, Ty::I32), [counter, one]);
        self.peg.nodes[counter].args.push(next);
        let has_ended = self
            .peg
            .add(Op::Test(Relation::Ge, Ty::I32), [counter, limit]);
        self.peg.add(Op::Pass(of), [has_ended])
    }
}
