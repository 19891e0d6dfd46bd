//! The heap-linearity check: every token that the root depends on has exactly one consumer.
//!
//! A second consumer would need the heap as it was before the first ran.

use super::error::ScheduleError;
use pegjava_peg::{Id, IdVec, Op, Peg, Sort};
use smallvec::SmallVec;

/// The chain of tokens, followed forwards.
pub(super) struct Chain {
    pub entry: Id,
    /// For a token, its consumer and the operand position there.
    consumers: IdVec<Id, Option<(Id, usize)>>,
    /// For an instruction, the tokens after it, in the order of a block's edges.
    pub projections: IdVec<Id, SmallVec<[Id; 2]>>,
}

impl Chain {
    pub fn new(peg: &Peg) -> Result<Chain, ScheduleError> {
        let count = peg.nodes.len();
        let mut chain = Chain {
            entry: peg.root,
            consumers: IdVec::filled(count, None),
            projections: IdVec::filled(count, SmallVec::new()),
        };
        let mut seen = IdVec::filled(count, false);
        let mut pending = peg[peg.root].args.to_vec();
        while let Some(id) = pending.pop() {
            if std::mem::replace(&mut seen[id], true) {
                continue;
            }
            let node = &peg[id];
            match node.op {
                Op::Entry => chain.entry = id,
                Op::Out | Op::Exc(..) | Op::Arm(_) => {
                    chain.projections[node.args[0]].push(id);
                    pending.push(node.args[0]);
                }
                _ => {}
            }
            for position in node.op.consumed_tokens(node.args.len()) {
                let token = node.args[position];
                if peg[token].op.sort() != Sort::Token || chain.consumers[token].is_some() {
                    return Err(ScheduleError::NonLinear(token));
                }
                chain.consumers[token] = Some((id, position));
                pending.push(token);
            }
        }
        chain.sort_projections(peg)?;
        Ok(chain)
    }

    /// Puts the tokens after each instruction in the order of their edges. It fails if one is
    /// missing.
    fn sort_projections(&mut self, peg: &Peg) -> Result<(), ScheduleError> {
        let number = |token: Id| match peg[token].op {
            Op::Exc(number, _) | Op::Arm(number) => number,
            _ => u32::MAX,
        };
        for (id, tokens) in peg.nodes.ids().zip(self.projections.iter_mut()) {
            tokens.sort_by_key(|&token| number(token));
            for (expected, &token) in (0..).zip(tokens.iter()) {
                if number(token) != expected && peg[token].op != Op::Out {
                    return Err(ScheduleError::NonLinear(id));
                }
            }
        }
        Ok(())
    }

    /// The node that consumes a token, and the operand position there.
    pub fn consumer(&self, token: Id) -> Result<(Id, usize), ScheduleError> {
        self.consumers[token].ok_or(ScheduleError::NonLinear(token))
    }
}
