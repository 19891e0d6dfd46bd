//! `Objects.hash`, and `Arrays.hashCode` of a new array.

use crate::idioms::code::{Code, Expr, Var, call};
use crate::idioms::edit::Edits;
use crate::idioms::rewriter::{Attempt, OrNo, Rewriter, Spot};

/// `primitive` is the descriptor of a value that was boxed for the call.
fn hash_of(code: &mut Code, value: Var, primitive: Option<&str>) -> Expr {
    let folded = |bits: Var| (bits ^ bits.unsigned_shift(32)).cast("I");
    let mut choice = |test, then: Expr, otherwise: i32| {
        let hash = code.bind(otherwise);
        code.when(test, |code| code.set(hash, then));
        hash.into()
    };
    match primitive {
        None => choice(!value.is_null(), call!("Object.hashCode()I", value), 0),
        Some("Z") => choice(value.holds(), 1231.into(), 1237),
        Some("J") => folded(value),
        Some("D") => folded(code.bind(call!("Double.doubleToLongBits(D)J", value))),
        Some("F") => call!("Float.floatToIntBits(F)I", value),
        Some(_) => value.into(),
    }
}

pub(crate) fn hash_in_place(rewriter: &mut Rewriter, spot: Spot) -> Attempt {
    (rewriter.calls(spot, "Objects.hash(Object[])I")
        || rewriter.calls(spot, "Arrays.hashCode(Object[])I"))
    .or_no_match()?;
    let literal = rewriter
        .literal(rewriter.inst(spot).args[0], spot)
        .or_no_match()?;
    rewriter.check_place()?;
    let (mut code, mut edits) = (Code::returning("I"), Edits::default());
    let hash = code.bind(1);
    for element in literal.elements {
        let unboxed = rewriter.unboxed(element);
        edits.spend(unboxed.map(|_| element));
        let value = rewriter.input(&mut code, unboxed.map_or(element, |it| it.0));
        let own = hash_of(&mut code, value, unboxed.map(|it| it.1));
        code.set(hash, hash * 31 + own);
    }
    code.give(hash);
    edits.remove(literal.spots);
    rewriter.replace(spot, code, edits);
    Ok(())
}
