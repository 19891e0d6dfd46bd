//! `survey [--judge] BEFORE.ll AFTER.ll...` searches for a witness in every function that has
//! changed, whether or not it could be proved. Each witness is a fault of LLVM or of the search.

use std::error::Error;
use std::process::ExitCode;

use pegjava_llvm_ir::Module;
use pegjava_llvm_run::{Effort, find_witness, judge};

fn read(path: &str) -> Result<Module, Box<dyn Error>> {
    let text = std::fs::read(path).map_err(|error| format!("{path}: {error}"))?;
    Ok(Module::parse(text).map_err(|error| format!("{path}: {error}"))?)
}

fn main() -> Result<ExitCode, Box<dyn Error>> {
    let mut paths: Vec<_> = std::env::args().skip(1).collect();
    let judges = paths.first().is_some_and(|it| it == "--judge");
    paths.drain(..usize::from(judges));
    let [first, others @ ..] = &paths[..] else {
        return Err("usage: survey [--judge] BEFORE.ll AFTER.ll...".into());
    };
    let before = read(first)?;
    let mut status = ExitCode::SUCCESS;
    for path in others {
        let after = read(path)?;
        let mut changed = 0;
        let mut found = 0;
        for old in before.functions.iter().filter(|it| it.body.is_some()) {
            let Some(new) = after.function(old.name()) else {
                continue;
            };
            if before.text(old.symbol.span) == after.text(new.symbol.span) {
                continue;
            }
            changed += 1;
            let witness = if judges {
                let effort = Effort {
                    total: 50_000,
                    run: 4_000,
                    seed: 1,
                };
                judge([&before, &after], [old, new], None, effort).witness
            } else {
                find_witness([&before, &after], [old, new])
            };
            if let Some(witness) = witness {
                println!("{path}: @{}\n{witness}", old.name());
                found += 1;
                status = ExitCode::FAILURE;
            }
        }
        println!("{path}: {found} of {changed} changed functions have a witness");
    }
    Ok(status)
}
