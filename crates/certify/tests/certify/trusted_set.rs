//! The trusted set is `certify` and what it depends on. No searching crate may be among those.

use serde_json::Value;
use std::collections::BTreeSet;
use std::path::Path;
use std::process::Command;

/// The trusted crates, the laws aside. Adding one here adds its code to what every proof rests on.
const KERNEL: [&str; 9] = [
    "certify",
    "classfile",
    "jvm",
    "lift",
    "peg",
    "program",
    "prove",
    "saturate",
    "solve",
];
const LAWS: &str = "laws";

/// The workspace's packages, as Cargo describes them.
fn packages() -> Vec<Value> {
    let output = Command::new(env!("CARGO"))
        .args(["metadata", "--format-version=1", "--no-deps", "--offline"])
        .output()
        .unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    let mut metadata: Value = serde_json::from_slice(&output.stdout).unwrap();
    serde_json::from_value(metadata["packages"].take()).unwrap()
}

/// `root` and the crates of the workspace that are compiled into it, by the names of their folders.
fn closure(packages: &[Value], root: &str) -> BTreeSet<String> {
    let mut reached = BTreeSet::new();
    let mut pending = vec![Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name(root)];
    while let Some(folder) = pending.pop() {
        if !reached.insert(folder.file_name().unwrap().to_str().unwrap().to_owned()) {
            continue;
        }
        let manifest = folder.join("Cargo.toml");
        let package = packages
            .iter()
            .find(|package| package["manifest_path"].as_str() == manifest.to_str())
            .unwrap();
        for dependency in package["dependencies"].as_array().unwrap() {
            if dependency["kind"] != "dev" {
                pending.extend(dependency["path"].as_str().map(Into::into));
            }
        }
    }
    reached
}

/// The lines of Rust in a crate's `src`, without blank lines, comments and tests.
fn lines_of_code(name: &str) -> usize {
    let sources = Path::new(env!("CARGO_MANIFEST_DIR"))
        .with_file_name(name)
        .join("src");
    let mut count = 0;
    for entry in walkdir::WalkDir::new(sources) {
        let path = entry.unwrap().into_path();
        if path.extension().is_none_or(|extension| extension != "rs") || path.ends_with("tests.rs")
        {
            continue;
        }
        let text = std::fs::read_to_string(path).unwrap();
        let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
        count += code
            .lines()
            .map(str::trim)
            .filter(|line| !line.is_empty() && !line.starts_with("//"))
            .count();
    }
    count
}

#[test]
fn certify_depends_on_no_searching_crate() {
    let trusted: BTreeSet<_> = KERNEL.into_iter().chain([LAWS]).map(String::from).collect();
    assert_eq!(closure(&packages(), "certify"), trusted);

    let sizes = KERNEL.map(lines_of_code);
    for (name, size) in KERNEL.iter().zip(sizes) {
        println!("{size:>6} {name}");
    }
    println!(
        "{:>6} lines of code in the kernel",
        sizes.iter().sum::<usize>()
    );
    println!("{:>6} lines of code in the laws", lines_of_code(LAWS));
}

#[test]
fn the_validator_does_not_run_the_optimizer() {
    let used = closure(&packages(), "compare");
    assert!(
        used.contains("certify") && used.contains("passes"),
        "{used:?}"
    );
    assert!(
        !used.contains("optimize") && !used.contains("select"),
        "{used:?}"
    );
}
