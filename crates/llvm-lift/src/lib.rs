//! Proves that one version of an LLVM function refines another.

mod verdict;

pub use verdict::{Method, Options, Proof, Unproved, Version};

/// Proves that `after` refines `before`.
///
/// A global of one name is taken to be the same object in both modules. The caller must compare
/// the contents of global variables, and judge each function by itself.
pub fn prove(_before: Version, _after: Version, _options: Options) -> Result<Proof, Unproved> {
    Err(Unproved {
        cause: "no instruction is modelled yet".into(),
        is_unmodelled: true,
        places: [None; 2],
        lacked_fuel: false,
    })
}
