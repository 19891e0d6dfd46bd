//! Lists the files of `axioms/` that the command holds, so that a new one needs no entry in a table.

use std::io::Result;
use std::path::{Path, PathBuf};

fn main() -> Result<()> {
    enlarge_main_stack();

    let mut examples = Vec::new();
    for package in ["examples", "harness"] {
        for file in files_in(&format!("compiled/{package}"))? {
            examples.push(format!("include_bytes!({file:?})"));
        }
    }
    write_list("examples.rs", examples)?;

    let mut texts = Vec::new();
    for file in files_in("packs")? {
        if file.extension().is_some_and(|it| it == "axioms") {
            let pack = file.file_stem().unwrap_or_default();
            texts.push(format!("({pack:?}, include_str!({file:?}))"));
        }
    }
    write_list("pack_texts.rs", texts)?;

    let mut classes = Vec::new();
    for folder in files_in("compiled/packs")? {
        let pack = folder.file_name().unwrap_or_default();
        for file in files_in(&format!("compiled/packs/{}", pack.display()))? {
            classes.push(format!("({pack:?}, include_bytes!({file:?}))"));
        }
    }
    write_list("pack_classes.rs", classes)?;

    let api = files_in("compiled/api/org/pegjava")?;
    write_list(
        "api.rs",
        api.iter()
            .map(|file| format!("include_bytes!({file:?})"))
            .collect(),
    )
}

/// Gives the main thread on Windows the 8 MB that it has on Linux and macOS.
fn enlarge_main_stack() {
    const BYTES: u32 = 8 << 20;
    let target = std::env::var("TARGET").expect("cargo sets it");
    if target.ends_with("windows-msvc") {
        println!("cargo::rustc-link-arg-bins=/STACK:{BYTES}");
    } else if target.contains("windows") {
        println!("cargo::rustc-link-arg-bins=-Wl,--stack,{BYTES}");
    }
}

/// The entries of a folder of `axioms/`.
fn files_in(folder: &str) -> Result<Vec<PathBuf>> {
    let folder = std::fs::canonicalize(Path::new("../../axioms").join(folder))?;
    println!("cargo::rerun-if-changed={}", folder.display());
    let entries = std::fs::read_dir(folder)?;
    entries.map(|entry| Ok(entry?.path())).collect()
}

/// Writes to `output` an expression for a slice of `items`.
fn write_list(output: &str, mut items: Vec<String>) -> Result<()> {
    items.sort();
    let out = PathBuf::from(std::env::var_os("OUT_DIR").expect("cargo sets it"));
    std::fs::write(out.join(output), format!("&[{}]", items.join(",")))
}
