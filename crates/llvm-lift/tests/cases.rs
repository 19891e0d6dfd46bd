//! Runs the pairs of `cases/`.
//!
//! A file is two modules in one: a line that starts with `-` belongs only to the first, and one that
//! starts with `+` only to the second. Each `same_*` function must be proved, and no `differ_*` one.
//! An `unmodelled_*` function must be refused for a construct that the cause names.

use pegjava_llvm_ir::Module;
use pegjava_llvm_lift::{Method, Options, Proof, Unproved, Version, prove};

fn modules(text: &str) -> [Module; 2] {
    [('-', '+'), ('+', '-')].map(|(own, other)| {
        // The other module's lines stay as empty ones, so that an error names the right line.
        let lines = text.lines().map(|line| match line.strip_prefix(own) {
            Some(rest) => rest,
            None if line.starts_with(other) => "",
            None => line,
        });
        Module::parse(lines.collect::<Vec<_>>().join("\n")).unwrap()
    })
}

fn verdict(modules: &[Module; 2], name: &str, options: Options) -> Result<Proof, Unproved> {
    let [before, after] = modules.each_ref().map(|module| Version {
        module,
        function: module.function(name).unwrap(),
    });
    prove(before, after, options)
}

fn check(text: &str) {
    let modules = modules(text);
    let mut wrong = Vec::new();
    let mut checked = 0;
    for function in &modules[0].functions {
        let name = function.name().as_str();
        let Some((kind @ ("same" | "differ" | "unmodelled"), rest)) = name.split_once('_') else {
            continue;
        };
        checked += 1;
        let verdict = verdict(&modules, name, Options::default());
        let is_right = match &verdict {
            Ok(_) => kind == "same",
            Err(failure) if failure.is_unmodelled => {
                kind == "unmodelled" && failure.cause.contains(rest)
            }
            Err(_) => kind == "differ",
        };
        if !is_right {
            wrong.push(format!("{name}: {verdict:?}"));
        }
    }
    assert!(checked > 0 && wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn values() {
    check(include_str!("cases/values.diff"));
}

#[test]
fn memory() {
    check(include_str!("cases/memory.diff"));
}

#[test]
fn calls() {
    check(include_str!("cases/calls.diff"));
}

#[test]
fn choices() {
    check(include_str!("cases/choices.diff"));
}

#[test]
fn loops() {
    check(include_str!("cases/loops.diff"));
}

#[test]
fn a_proof_names_a_callee_only_if_it_needs_its_new_attributes() {
    let modules = modules(include_str!("cases/calls.diff"));
    let relied_on = |name| {
        verdict(&modules, name, Options::default())
            .unwrap()
            .relies_on
    };
    assert_eq!(relied_on("same_range_of_callee"), ["bit"]);
    assert!(relied_on("same_range_not_needed").is_empty());
}

#[test]
fn bcmp_is_no_comparison_if_its_declaration_says_otherwise() {
    let declaration = "declare i32 @bcmp(ptr captures(none), ptr captures(none), i64)";
    let text =
        include_str!("cases/calls.diff").replace(declaration, &format!("{declaration} noreturn"));
    assert!(verdict(&modules(&text), "same_bcmp", Options::default()).is_err());
}

#[test]
fn a_proof_uses_no_method_beyond_the_strongest_that_it_may() {
    let modules = modules(include_str!("cases/values.diff"));
    let method = |name, strongest| {
        let options = Options {
            strongest,
            ..Options::default()
        };
        verdict(&modules, name, options)
            .ok()
            .map(|proof| proof.method)
    };
    assert_eq!(
        method("same_narrowed", Method::Solver),
        Some(Method::Normalization)
    );
    assert_eq!(
        method("same_mask_factored", Method::Solver),
        Some(Method::Saturation)
    );
    assert_eq!(method("same_mask_factored", Method::Normalization), None);
    assert_eq!(method("same_carries", Method::Solver), Some(Method::Solver));
    assert_eq!(method("same_carries", Method::Normalization), None);
}
