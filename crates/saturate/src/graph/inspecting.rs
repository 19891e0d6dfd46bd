//! Shows what saturation did, so that an interpreter can check it.

use super::egraph::Graph;
use super::node::{EClassId, ENode};
use crate::rule_id::RuleId;

impl Graph<'_> {
    /// The node that `class` was made for, with the operands that it had then.
    pub fn as_added(&self, class: EClassId) -> &ENode {
        self.classes.id_to_node(class)
    }

    /// Each union that a rule made, in order: the rule, the number of its firing, and the two
    /// classes. A firing that answers an instruction unites both its token and its result.
    pub fn unions(&self) -> impl Iterator<Item = (RuleId, usize, [EClassId; 2])> {
        let firings = self.firings.chunk_by(|token, result| {
            let is_token = self.as_added(token.left).op.sort() == pegjava_peg::Sort::Token;
            is_token && token.rule == result.rule && token.matched == result.matched
        });
        firings.enumerate().flat_map(|(number, unions)| {
            unions
                .iter()
                .map(move |it| (it.rule, number, [it.left, it.right]))
        })
    }
}
