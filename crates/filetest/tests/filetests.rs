//! Runs each file of `crates/*/filetests/` as a test. With `UPDATE_EXPECT=1` it rewrites what the
//! files expect.

use libtest_mimic::{Arguments, Failed, Trial};
use pegjava_filetest::{TestFile, run};
use std::path::Path;

fn check(path: &Path) -> Result<(), Failed> {
    let text = std::fs::read_to_string(path)?;
    let file = TestFile(&text);
    let output = run(&file).map_err(|cause| cause.to_string())?;
    let refreshed = file.expecting(&output);
    if refreshed == text {
        return Ok(());
    }
    if std::env::var_os("UPDATE_EXPECT").is_some() {
        return Ok(std::fs::write(path, refreshed)?);
    }
    Err(format!(
        "the file expects other output than this; `scripts/refresh-filetests` accepts it:\n{output}"
    )
    .into())
}

fn main() {
    let crates = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap();
    let mut trials = Vec::new();
    for entry in walkdir::WalkDir::new(crates).sort_by_file_name() {
        let path = entry.unwrap().into_path();
        if path.is_file() && path.iter().any(|part| part == "filetests") {
            let name = path.strip_prefix(crates).unwrap().display().to_string();
            trials.push(Trial::test(name, move || check(&path)));
        }
    }
    assert!(!trials.is_empty(), "no file tests were found");
    libtest_mimic::run(&Arguments::from_args(), trials).exit();
}
