//! Takes in a flow that the search has made.

use crate::certificate::Refusal;
use pegjava_peg::{Flow, Loops};

/// Makes `hint` fit to stand between two proofs, the first of which starts from `known`.
///
/// The prover assumes what its first flow says of the parameters. So a hint may claim nothing of its own there.
pub(crate) fn as_hint_for(known: &Flow, mut hint: Flow) -> Result<Flow, Refusal> {
    let types = |flow: &Flow| -> Vec<_> {
        flow.params
            .iter()
            .map(|&param| flow.values[param])
            .collect()
    };
    if types(&hint) != types(known) || hint.check().is_err() {
        return Err(Refusal::WrongDerivation("a stage is malformed"));
    }
    hint.non_null_params.clone_from(&known.non_null_params);
    hint.param_types.clear();
    for (known_param, &param) in known.params.iter().zip(&hint.params) {
        if let Some(types) = known.param_types.get(known_param) {
            hint.param_types.insert(param, types.clone());
        }
    }
    if hint.blocks.iter().any(|block| block.is_handler()) {
        hint.separate_handlers_from_headers(&Loops::new(&hint));
    }
    Ok(hint)
}
