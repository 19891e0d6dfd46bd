//! The command behind `jdk-tests/mutants`.

use clap::Parser;
use pegjava_generate::{Jvm, Language, Mutants};
use std::path::PathBuf;
use std::process::ExitCode;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Validates seeded mutants. Status 1 means that one was proved and behaves differently.
#[derive(Parser)]
enum Arguments {
    /// Mutates generated methods, and runs those that are proved.
    Generated {
        language: Language,
        #[arg(long, default_value_t = 2500)]
        methods: u64,
        #[arg(long, default_value_t = 0)]
        seed: u64,
    },
    /// Mutates the folder AFTER, and prints the mutants that are proved equal to BEFORE.
    Classes {
        before: PathBuf,
        after: PathBuf,
        #[arg(long, default_value = "")]
        class_path: std::ffi::OsString,
        #[arg(long, default_value_t = 0)]
        seed: u64,
    },
}

fn run(arguments: Arguments) -> std::io::Result<Mutants> {
    match arguments {
        Arguments::Generated {
            language,
            methods,
            seed,
        } => Mutants::of_generated(&Jvm::new()?, language, seed..seed.saturating_add(methods)),
        Arguments::Classes {
            before,
            after,
            class_path,
            seed,
        } => {
            let mut options = pegjava::Options::default();
            options.class_path = std::env::split_paths(&class_path)
                .filter(|it| !it.as_os_str().is_empty())
                .collect();
            Mutants::of_classes(&before, &after, seed, &options)
        }
    }
}

fn main() -> ExitCode {
    match run(Arguments::parse()) {
        Ok(mutants) => {
            print!("{mutants}");
            ExitCode::from(u8::from(mutants.wrongly_proved().next().is_some()))
        }
        Err(cause) => {
            eprintln!("error: {cause}");
            ExitCode::from(2)
        }
    }
}
