//! `evaluate MODULE.ll FUNCTION NUMBER...` runs a function on each number, and prints the results.

use std::error::Error;

use pegjava_llvm_ir::Module;
use pegjava_llvm_run::{Outcome, evaluate};

/// The most instructions that one run may take.
const WORK: u64 = 1_000_000_000;

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let [path, name, numbers @ ..] = &arguments[..] else {
        return Err("usage: evaluate MODULE.ll FUNCTION NUMBER...".into());
    };
    let text = std::fs::read(path).map_err(|error| format!("{path}: {error}"))?;
    let module = Module::parse(text).map_err(|error| format!("{path}: {error}"))?;
    let function = module
        .function(name.as_str())
        .ok_or_else(|| format!("{path} has no @{name}"))?;
    for number in numbers {
        match evaluate(&module, function, &[number.parse()?], WORK) {
            Outcome::Value(bits) => println!("{bits}"),
            other => println!("{other:?}"),
        }
    }
    Ok(())
}
