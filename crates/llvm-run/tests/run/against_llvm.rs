//! Compares the interpreter with `lli`, and with what LLVM's optimizer takes operations to mean.

use std::fmt::Write;
use std::path::Path;
use std::process::Command;

use pegjava_llvm_run::{Outcome, evaluate, find_witness};

use crate::generator::Generator;
use crate::{in_project, parse};

const HEADER: &str = "target datalayout = \"e-i64:64-i128:128-n8:16:32:64-S128\"\n";

fn output_of(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(
        output.status.success(),
        "{command:?}: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8(output.stdout).unwrap()
}

/// Runs one of LLVM's tools on a module.
fn run_tool(name: &str, options: &[&str], module: &str) -> String {
    let tools = output_of(&mut Command::new(in_project("scripts/find-llvm")));
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, module).unwrap();
    output_of(
        Command::new(Path::new(tools.trim()).join(name))
            .args(options)
            .arg(file.path()),
    )
}

/// The number of functions to generate, which `LLVM_FUNCTIONS` may raise.
fn function_count() -> usize {
    std::env::var("LLVM_FUNCTIONS").map_or(300, |it| it.parse().unwrap())
}

/// The texts of functions named `f0`, `f1` and so on, and their declarations.
fn generate(generator: &mut Generator, count: usize) -> (Vec<String>, String) {
    let functions = (0..count)
        .map(|it| generator.function(&format!("f{it}")))
        .collect();
    (
        functions,
        generator.declarations.iter().map(String::as_str).collect(),
    )
}

#[test]
fn defined_runs_give_what_lli_gives() {
    let mut generator = Generator::new(1);
    let (functions, declarations) = generate(&mut generator, function_count());
    let code = functions.concat() + &declarations;
    let module = parse(&format!("{HEADER}{code}"));
    let mut main = String::new();
    let mut expected = Vec::new();
    for index in (0..functions.len()).flat_map(|it| [it; 8]) {
        let [left, right] = [generator.number(), generator.number()];
        let function = module.function(format!("f{index}")).unwrap();
        if let Outcome::Value(bits) =
            evaluate(&module, function, &[left.into(), right.into()], 1000)
        {
            let call = format!(
                "call i64 @f{index}(i64 {}, i64 {})",
                left as i64, right as i64
            );
            let result = format!("%r{}", expected.len());
            writeln!(
                main,
                "{result} = {call}\ncall i32 (ptr, ...) @printf(ptr @format, i64 {result})"
            )
            .unwrap();
            expected.push((bits.to_string(), format!("{call}\n{}", functions[index])));
        }
    }
    assert!(
        expected.len() > 4 * functions.len(),
        "only {} runs are defined",
        expected.len()
    );
    let printing = "@format = constant [6 x i8] c\"%llu\\0A\\00\"\ndeclare i32 @printf(ptr, ...)";
    let program = format!("{code}{printing}\ndefine i32 @main() {{\n{main}ret i32 0\n}}");
    let printed = run_tool("lli", &["-O0"], &program);
    assert_eq!(printed.lines().count(), expected.len());
    for (line, (ours, context)) in printed.lines().zip(&expected) {
        assert_eq!(line, ours, "{context}");
    }
    println!("{} runs agree", expected.len());
}

/// `lli` does not show poison. But if the interpreter saw too little or too much of it, it would
/// find fault with the optimizer.
#[test]
fn optimized_functions_have_no_witness() {
    let (functions, declarations) = generate(&mut Generator::new(2), function_count() / 3);
    let text = format!("{HEADER}{}{declarations}", functions.concat());
    let before = parse(&text);
    let after = parse(&run_tool("opt", &["-S", "-O2"], &text));
    for old in before.functions.iter().filter(|it| it.body.is_some()) {
        let new = after.function(old.name()).unwrap();
        if let Some(witness) = find_witness([&before, &after], [old, new]) {
            panic!(
                "{}\n{}\n{witness}",
                before.text(old.symbol.span),
                after.text(new.symbol.span)
            );
        }
    }
}
