//! Digests of what a finding is about, which tie a baseline to the content of both sides.

use crate::comparison::{ClassPair, Comparison, MethodPair};
use pegjava_classfile::Insn;
use pegjava_program::{Located, Program};
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

/// A digest of each side, in hexadecimal. A side that lacks the thing has none.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Content {
    /// The digest in the first program.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub before: Option<String>,
    /// The digest in the second program.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub after: Option<String>,
}

impl Content {
    /// The digests of the bytes of each side.
    pub fn of(sides: [Option<impl AsRef<[u8]>>; 2]) -> Content {
        Content::of_hashes(sides.map(|bytes| bytes.map(|it| Sha256::digest(it).into())))
    }

    /// Keeps the first half of the SHA-256 hash of each side.
    pub fn of_hashes(sides: [Option<[u8; 32]>; 2]) -> Content {
        let digest = |hash: [u8; 32]| {
            hash[..16]
                .iter()
                .map(|byte| format!("{byte:02x}"))
                .collect()
        };
        let [before, after] = sides.map(|hash| hash.map(digest));
        Content { before, after }
    }
}

impl<'a> Comparison<'a> {
    /// A method's content includes the synthetic code that it uses, which may come and go without a
    /// finding. In a refactoring, so may all hidden code.
    pub(crate) fn content_of(&self, units: ClassPair<'a>, methods: MethodPair<'a>) -> Content {
        let of_side = |side: usize| {
            let method = units[side].zip(methods[side])?;
            let program = self.sides[side].program;
            if !self.is_refactoring() {
                return Some(program.hash_with_helpers(method));
            }
            let mut hash = Sha256::new();
            for reached in with_hidden_code(program, method) {
                hash.update(program.hash_with_helpers(reached));
            }
            Some(hash.finalize().into())
        };
        Content::of_hashes([of_side(0), of_side(1)])
    }
}

/// The method, and the hidden methods and classes that it reaches through such.
fn with_hidden_code<'a>(program: &Program<'a>, start: Located<'a>) -> Vec<Located<'a>> {
    let mut reached = vec![start];
    let mut seen = FxHashSet::default();
    let mut next = 0;
    while let Some(&(unit, method)) = reached.get(next) {
        next += 1;
        for insn in unit.uses(method) {
            let Insn::Invoke(_, callee) = insn else {
                continue;
            };
            for owner in program.versions(callee.class) {
                let methods = if owner.is_hidden(program.hierarchy) {
                    owner.class.methods.iter().collect()
                } else {
                    let called = owner.class.method(callee.name, callee.descriptor);
                    Vec::from_iter(
                        called.filter(|it| owner.is_hidden_method(program.hierarchy, it)),
                    )
                };
                let new = methods
                    .into_iter()
                    .filter(|it| seen.insert((owner.entry, it.selector())));
                reached.extend(new.map(|it| (owner, it)));
            }
        }
    }
    reached
}
