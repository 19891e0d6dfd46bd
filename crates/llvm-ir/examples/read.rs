//! Reads each file that is named, and prints its number of functions or its first error.

use std::process::ExitCode;

use pegjava_llvm_ir::Module;

fn main() -> std::io::Result<ExitCode> {
    let mut status = ExitCode::SUCCESS;
    for path in std::env::args().skip(1) {
        match Module::parse(std::fs::read(&path)?) {
            Ok(module) => println!("{path}: {} functions", module.functions.len()),
            Err(error) => {
                eprintln!("{path}:{error}");
                status = ExitCode::FAILURE;
            }
        }
    }
    Ok(status)
}
