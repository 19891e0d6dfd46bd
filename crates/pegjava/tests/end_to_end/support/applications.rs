//! Optimizes applications, and plants faults in the result.

use super::archive::{entries, folder_of};
use super::jvm::{jdk, output_of};
use super::validation::validate;
use super::{Optimized, optimize};
use pegjava_classfile::{Class, Insn, Method, PoolAdditions, SwitchStyle, assemble, splice};
use std::path::Path;
use std::process::Command;

pub fn printed_on(release: u32, classes: &Path, main: &str) -> String {
    let mut java = Command::new(jdk(release).join("bin/java"));
    output_of(
        java.args(["-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-cp"])
            .arg(classes)
            .arg(main),
    )
}

/// Optimizes `input` as an application. The result must be proved, and a second run must keep it.
pub fn optimize_application(input: &Path, options: &[&str]) -> Optimized {
    let options = [&["--app"], options].concat();
    let output = optimize(input, &options);
    validate(input, &output.path, &["--app"]).assert_passes();
    let again = optimize(&output.path, &options);
    assert!(
        entries(&again.path) == entries(&output.path),
        "a second run changes the output"
    );
    output
}

/// The laws of the method that is written as `Class.method`, without its package.
pub fn laws_of(output: &Optimized, method: &str) -> Vec<String> {
    let (class, name) = method.split_once('.').unwrap();
    let mut methods = output.report.methods.iter();
    let found = methods.find(|it| it.class.rsplit('/').next() == Some(class) && it.name == name);
    found
        .unwrap_or_else(|| panic!("there is no {method}"))
        .laws
        .clone()
}

/// Changes the first instruction for which `fault` gives another, and expects the validator to
/// refuse the result. Both sides are folders of classes.
pub fn assert_refuses_fault(
    before: &Path,
    after: &Path,
    fault: impl Fn(&Method, &Insn) -> Option<Insn>,
) {
    let plant = |bytes: &[u8]| {
        let class = Class::parse(bytes).unwrap();
        class
            .methods
            .iter()
            .enumerate()
            .find_map(|(position, method)| {
                let mut body = class.body_of(method).ok()?;
                let (index, faulty) = body
                    .insns
                    .iter()
                    .enumerate()
                    .find_map(|(index, insn)| Some((index, fault(method, insn)?)))?;
                body.insns[index] = faulty;
                let mut pool = PoolAdditions::new(&class.pool);
                let code = assemble(&body, method, &mut pool, SwitchStyle::Fastest).unwrap();
                Some(splice(&class, &pool, &[(position, &code.attribute)]))
            })
    };
    let mut files = entries(after);
    let planted = files
        .iter()
        .enumerate()
        .find_map(|(position, (_, bytes))| Some((position, plant(bytes)?)));
    let (position, bytes) = planted.expect("the fault has no place");
    files[position].1 = bytes;
    let validated = validate(before, &folder_of(&files), &["--app"]);
    assert_eq!(validated.status, 1, "{}", validated.printed);
}
