//! `hash-fields`: `Objects.hash`, and `Arrays.hashCode` of a new array.
//!
//! ```java
//! Objects.hash(name, count)                                       // before
//! (1 * 31 + (name == null ? 0 : name.hashCode())) * 31 + count    // after
//! ```
//!
//! **Conditions.** The array is made and filled for this call alone. The JDK specifies the formula,
//! and the hash of each box.
//!
//! **Order.** The elements are evaluated where they were. Their `hashCode` methods run where the
//! call was, from left to right as in the JDK, and nothing else can throw. There is no fallback.

use crate::idioms::code::{Code, Expr, Test, Var, call};
use crate::idioms::edit::Edits;
use crate::idioms::rewriter::{Attempt, OrNo, Rewriter, Spot};

const HASHES: [&str; 2] = ["Objects.hash(Object[])I", "Arrays.hashCode(Object[])I"];

/// The idiom `hash-fields`.
pub(crate) fn hash_in_place(rewriter: &mut Rewriter, spot: Spot) -> Attempt {
    HASHES
        .iter()
        .any(|it| rewriter.calls(spot, it))
        .or_no_match()?;
    let array = rewriter.inst(spot).args[0];
    let literal = rewriter.literal(array, spot).or_no_match()?;
    rewriter.check_place()?;

    let mut code = Code::returning("I");
    let mut edits = Edits::default();
    let hash = code.bind(1);
    for element in literal.elements {
        let element_hash = match rewriter.unboxed(element) {
            Some((primitive, descriptor)) => {
                edits.spend([element]);
                let primitive = rewriter.input(&mut code, primitive);
                hash_of_box(&mut code, primitive, descriptor)
            }
            None => {
                let object = rewriter.input(&mut code, element);
                choose(
                    &mut code,
                    !object.is_null(),
                    call!("Object.hashCode()I", object),
                    0,
                )
            }
        };
        code.set(hash, hash * 31 + element_hash);
    }
    code.give(hash);
    edits.remove(literal.spots);
    rewriter.replace(spot, code, edits);
    Ok(())
}

/// What `hashCode` gives for the box of a primitive with this descriptor.
fn hash_of_box(code: &mut Code, value: Var, descriptor: &str) -> Expr {
    let folded = |bits: Var| (bits ^ bits.unsigned_shift(32)).cast("I");
    match descriptor {
        "Z" => choose(code, value.holds(), 1231.into(), 1237),
        "J" => folded(value),
        "D" => folded(code.bind(call!("Double.doubleToLongBits(D)J", value))),
        "F" => call!("Float.floatToIntBits(F)I", value),
        _ => value.into(),
    }
}

/// Writes `test ? then : otherwise`.
fn choose(code: &mut Code, test: Test, then: Expr, otherwise: i32) -> Expr {
    let chosen = code.bind(otherwise);
    code.when(test, |code| code.set(chosen, then));
    chosen.into()
}
