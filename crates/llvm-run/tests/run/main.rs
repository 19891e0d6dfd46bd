//! Tests of the interpreter and of the search for witnesses.

mod against_llvm;
mod generator;
mod semantics;
mod witnesses;

use std::path::{Path, PathBuf};

use pegjava_llvm_ir::Module;

fn in_project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../..")
        .join(path)
}

fn parse(text: &str) -> Module {
    Module::parse(text).unwrap_or_else(|error| panic!("{error}\n{text}"))
}
