//! `rates BEFORE.ll AFTER.ll [FUNCTION...]` tries to prove each function whose text has changed, and
//! prints its verdict and its time. It looks for no witness, so it is quick.

use pegjava_llvm_ir::{Function, Module};
use pegjava_llvm_lift::{Options, Version, prove};
use std::time::Instant;

/// The words of a function, without the numbers of metadata and of attribute groups.
fn words<'a>(module: &'a Module, function: &Function) -> impl Iterator<Item = &'a str> {
    let lines = module.text(function.symbol.span).lines();
    let code = lines.flat_map(|line| line.split(';').next());
    code.flat_map(str::split_whitespace)
        .filter(|word| !word.starts_with(['!', '#']))
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let args: Vec<_> = std::env::args().skip(1).collect();
    let [before, after, names @ ..] = &args[..] else {
        return Err("usage: rates BEFORE.ll AFTER.ll [FUNCTION...]".into());
    };
    let modules = [
        Module::parse(std::fs::read(before)?)?,
        Module::parse(std::fs::read(after)?)?,
    ];
    let mut changed = 0;
    let mut proved = 0;
    for old in modules[0].functions.iter().filter(|it| it.body.is_some()) {
        let name = old.name();
        let Some(new) = modules[1].function(name) else {
            continue;
        };
        let is_wanted = names.is_empty() || names.iter().any(|it| name == *it);
        if !is_wanted || words(&modules[0], old).eq(words(&modules[1], new)) {
            continue;
        }
        let versions = [
            Version {
                module: &modules[0],
                function: old,
            },
            Version {
                module: &modules[1],
                function: new,
            },
        ];
        let options = Options {
            records_steps: !names.is_empty(),
            budget: std::env::var("B").map_or(1, |it| it.parse().unwrap()),
            ..Options::default()
        };
        let start = Instant::now();
        let verdict = prove(versions[0], versions[1], options);
        let size = old.body.as_ref().map_or(0, |it| it.instructions.len());
        print!("{name}\t{size}\t{} ms\t", start.elapsed().as_millis());
        changed += 1;
        match verdict {
            Ok(proof) => {
                proved += 1;
                println!("proved by {}", proof.method.name());
                proof.steps.iter().for_each(|step| println!("    {step}"));
            }
            Err(failure) => {
                let fuel = if failure.lacked_fuel {
                    " (out of fuel)"
                } else {
                    ""
                };
                print!("{failure}{fuel}");
                for (version, place) in versions.iter().zip(failure.places) {
                    let instruction = place
                        .zip(version.function.body.as_ref())
                        .map(|(id, body)| &body[id]);
                    print!("\t{}", instruction.map_or(0, |it| it.line));
                }
                println!();
            }
        }
    }
    println!("{proved} of {changed} proved");
    Ok(())
}
