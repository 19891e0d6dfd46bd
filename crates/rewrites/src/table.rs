//! The list of the idioms that are passes, with the places where each is tried.

use crate::{cached_call, early_exit, loops, objects, strings};
use pegjava_laws::idioms::{IDIOMS, Idiom, Start};

/// They are tried after the laws of [`IDIOMS`], and in the same way.
pub const PASSES: &[Idiom] = &[
    Idiom {
        name: "append-parts",
        description: "appends the parts of a concatenation, not its result",
        fallback_of: &["concat-loop"],
        starts_at: Start::Call(&["append"], strings::append_parts),
    },
    Idiom {
        name: "concat-loop",
        description: "grows a string that a loop extends in one builder, once it is long",
        fallback_of: &[],
        starts_at: Start::Call(
            &["toString", "makeConcatWithConstants", "makeConcat"],
            strings::concatenate_in_builder,
        ),
    },
    Idiom {
        name: "hash-fields",
        description: "computes `Objects.hash` without its array and boxes",
        fallback_of: &[],
        starts_at: Start::Call(&["hash", "hashCode"], objects::hash_in_place),
    },
    Idiom {
        name: "scalar-object",
        description: "keeps a box, small object or small array as its fields, also round loops and across merges",
        fallback_of: &[],
        starts_at: Start::Custom {
            is_due: objects::has_candidates,
            apply_once: objects::dissolve_one_class,
        },
    },
    Idiom {
        name: "cached-call",
        description: "repeats a costly pure call in a loop only when its operands change",
        fallback_of: &[],
        starts_at: Start::Custom {
            is_due: cached_call::has_candidates,
            apply_once: cached_call::cache_one,
        },
    },
    Idiom {
        name: "closed-sum",
        description: "sums a polynomial of a loop's counter by formula",
        fallback_of: &[],
        starts_at: Start::Custom {
            is_due: loops::may_loop,
            apply_once: |it, idiom| loops::try_loops(it, idiom, loops::sum_by_formula),
        },
    },
    Idiom {
        name: "array-copy",
        description: "copies with `System.arraycopy` what a loop would copy",
        fallback_of: &[],
        starts_at: Start::Custom {
            is_due: loops::may_loop,
            apply_once: |it, idiom| loops::try_loops(it, idiom, loops::copy_at_once),
        },
    },
    Idiom {
        name: "invariant-divisor",
        description: "divides by a loop's invariant with a multiplication",
        fallback_of: &[],
        starts_at: Start::Custom {
            is_due: loops::may_loop,
            apply_once: |it, idiom| loops::try_effects(it, idiom, loops::multiply_by_reciprocal),
        },
    },
    Idiom {
        name: "early-exit",
        description: "makes the first tests of a large pure callee in the loop that calls it",
        fallback_of: &["cached-call"],
        starts_at: Start::Custom {
            is_due: early_exit::has_candidates,
            apply_once: early_exit::move_one,
        },
    },
];

/// The idioms that are laws, and then those that are passes.
pub fn all_idioms() -> impl Iterator<Item = &'static Idiom> {
    IDIOMS.iter().chain(PASSES)
}
