//! Digests of what a finding is about, which tie a baseline to the content of both sides.

use crate::comparison::{ClassPair, Comparison, MethodPair};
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
    /// finding.
    pub(crate) fn content_of(&self, units: ClassPair<'a>, methods: MethodPair<'a>) -> Content {
        let of_side = |side: usize| {
            let method = units[side].zip(methods[side])?;
            Some(self.sides[side].program.hash_with_helpers(method))
        };
        Content::of_hashes([of_side(0), of_side(1)])
    }
}
