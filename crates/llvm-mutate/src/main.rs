//! Tests the prover for LLVM on mutants of real functions.
//!
//! It takes pairs that are proved, changes one thing on one side, and asks the prover again. The
//! interpreter then searches each proved mutant for an input on which it fails to refine.

mod attributes;
mod campaign;
mod draft;
mod moves;
mod mutation;
mod table;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Parser;
use rayon::prelude::*;

use campaign::{Campaign, Case, Source};
use mutation::Kind;
use table::Table;

/// Mutates LLVM functions, and fails if one that does not refine its original is proved.
#[derive(Parser)]
struct Arguments {
    /// Modules in twos: one before an optimizer has run, and the same after it.
    #[arg(required = true, value_name = "BEFORE AFTER")]
    modules: Vec<PathBuf>,
    /// The number of mutants, which the pairs of modules share evenly.
    #[arg(long, default_value_t = 10_000)]
    count: u32,
    /// The seed of the mutants.
    #[arg(long, default_value_t = 1)]
    seed: u32,
    /// What the interpreter may spend on one mutant, in instructions.
    #[arg(long, default_value_t = 500_000)]
    work: u64,
    /// The most instructions that a function may have.
    #[arg(long, default_value_t = 500)]
    max_size: usize,
    /// Prints every mutant that is judged.
    #[arg(long)]
    verbose: bool,
}

fn main() -> ExitCode {
    match run(&Arguments::parse()) {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::FAILURE,
        Err(error) => {
            eprintln!("pegjava-llvm-mutate: {error}");
            ExitCode::from(2)
        }
    }
}

/// Whether the prover has passed.
fn run(arguments: &Arguments) -> Result<bool, String> {
    let (pairs, []) = arguments.modules.as_chunks::<2>() else {
        return Err("the modules must come in twos".into());
    };
    let mut table = Table::default();
    let mut has_panicked = false;
    for (index, [before, after]) in pairs.iter().enumerate() {
        let sources = [&Source::read(before)?, &Source::read(after)?];
        let campaign = Campaign::new(sources, arguments.max_size, arguments.work);
        let share = |index: usize| arguments.count as usize * index / pairs.len();
        let case = |number: usize| {
            let seed = u64::from(arguments.seed) << 32 | number as u64;
            // Where no function has a place for one kind, the next takes its turn.
            let kinds = Kind::ALL.into_iter().cycle().skip(number % Kind::ALL.len());
            let case = kinds
                .take(Kind::ALL.len())
                .find_map(|kind| campaign.case(kind, seed));
            case.ok_or_else(|| {
                format!(
                    "{}: no changed function is proved, so there is nothing to mutate",
                    after.display()
                )
            })
        };
        let cases: Vec<_> = (share(index)..share(index + 1))
            .into_par_iter()
            .map(case)
            .collect();
        for case in cases {
            let case = case?;
            print_case(&case, after, arguments.verbose);
            has_panicked |= case.has_panicked;
            table.add(&case);
        }
    }
    print!("{table}");
    Ok(table.total.false_proofs == 0 && !has_panicked)
}

fn print_case(case: &Case, after: &Path, verbose: bool) {
    let judgement = case.judgement.as_ref();
    let witness = judgement.and_then(|it| it.witness.as_ref());
    let finding = match judgement {
        _ if case.has_panicked => "THE PROVER PANICS",
        _ if case.is_proved && witness.is_some() => "FALSE PROOF",
        Some(_) if !verbose => return,
        Some(it) if case.is_proved && it.reached == 0 => "proved, not reached",
        Some(_) if case.is_proved => "proved",
        Some(_) if witness.is_some() => "refuted",
        Some(_) => "neither proved nor refuted",
        None => return,
    };
    println!(
        "{finding}: {}, @{}, {:?}: {}",
        after.display(),
        case.function,
        case.side,
        case.description
    );
    if let Some(witness) = witness.filter(|_| case.is_proved) {
        println!("{witness}");
    }
}
