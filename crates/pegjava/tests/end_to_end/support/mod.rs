//! What the tests share: inputs, the command and its report.

pub mod applications;
pub mod archive;
pub mod builds;
pub mod calls;
pub mod classes;
pub mod jvm;
pub mod page;
pub mod shape;
pub mod sides;
pub mod validation;

use jvm::{compile, in_project, jdk, output_of};
use serde::Deserialize;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

pub const ROUND_TRIP: &[&str] = &["--round-trip"];
pub const DEFAULT: &[&str] = &[];
/// The default cost model counts operations for the rules that are asked for.
pub const COUNTED: &[&str] = &["--enable", "builtin"];
pub const SIZE: &[&str] = &["--tune", "size"];
pub const MODES: [&[&str]; 3] = [ROUND_TRIP, DEFAULT, SIZE];

/// The programs of `jdk-tests/hazards`, and their output in each of [`MODES`].
pub static HAZARDS: LazyLock<PathBuf> = LazyLock::new(|| compiled("hazards", &["-g"]));
pub static OPTIMIZED_HAZARDS: LazyLock<[Optimized; 3]> =
    LazyLock::new(|| MODES.map(|mode| optimize(&HAZARDS, mode)));
/// A small program whose main class is `app.Main`.
pub static APP: LazyLock<PathBuf> = LazyLock::new(|| compiled("inputs/app", &["-g"]));

/// A new folder. It stays until the next run, so that a failure can be looked into.
pub fn scratch() -> PathBuf {
    static ROOT: LazyLock<PathBuf> = LazyLock::new(|| {
        let root = Path::new(env!("CARGO_TARGET_TMPDIR")).join("end_to_end");
        _ = std::fs::remove_dir_all(&root);
        std::fs::create_dir_all(&root).unwrap();
        root
    });
    tempfile::tempdir_in(&*ROOT).unwrap().keep()
}

pub fn compiled(sources: &str, options: &[&str]) -> PathBuf {
    let classes = scratch();
    compile(sources, &classes, options);
    classes
}

pub fn text(path: &Path) -> &str {
    path.to_str().unwrap()
}

/// A jar of `jdk-tests/lists`.
pub struct Download {
    pub jar: PathBuf,
    pub dependencies: PathBuf,
}

pub fn download(name: &str) -> Download {
    let folder = PathBuf::from(
        output_of(Command::new(in_project("jdk-tests/tools/download")).arg(name)).trim(),
    );
    let dependencies = std::fs::read_to_string(folder.join(format!("{name}.cp")))
        .unwrap()
        .into();
    Download {
        jar: folder.join(format!("{name}.jar")),
        dependencies,
    }
}

#[derive(Debug, Deserialize)]
pub struct MethodReport {
    pub class: String,
    pub name: String,
    pub descriptor: String,
    pub status: String,
    pub reason: Option<String>,
    pub rules: Vec<String>,
    pub laws: Vec<String>,
    #[serde(default)]
    pub trusted: Vec<String>,
    pub selection: String,
}

#[derive(Debug, Deserialize)]
pub struct Report {
    pub format: u32,
    pub methods: Vec<MethodReport>,
}

impl Report {
    pub fn read(path: &Path) -> Report {
        serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap()
    }

    pub fn method(&self, name: &str) -> &MethodReport {
        self.methods
            .iter()
            .find(|method| method.name == name)
            .unwrap_or_else(|| panic!("no method {name}"))
    }

    pub fn optimized(&self) -> impl Iterator<Item = &MethodReport> {
        self.methods
            .iter()
            .filter(|method| method.status == "optimized")
    }
}

pub struct Optimized {
    pub path: PathBuf,
    pub report: Report,
    pub warnings: String,
}

pub fn pegjava() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_pegjava"));
    command.env("JAVA_HOME", jdk(17));
    command
}

pub fn optimize_command(input: &Path, folder: &Path, options: &[&str]) -> (Command, PathBuf) {
    let (mut command, output) = (pegjava(), folder.join(input.file_name().unwrap()));
    command
        .arg("optimize")
        .arg(input)
        .arg("-o")
        .arg(&output)
        .arg("--report")
        .arg(folder.join("report.json"));
    command.args(options);
    (command, output)
}

pub fn optimize(input: &Path, options: &[&str]) -> Optimized {
    let folder = scratch();
    let (mut command, path) = optimize_command(input, &folder, options);
    let output = command.output().unwrap();
    let warnings = String::from_utf8_lossy(&output.stderr).into_owned();
    assert!(output.status.success(), "{command:?} failed: {warnings}");
    Optimized {
        path,
        report: Report::read(&folder.join("report.json")),
        warnings,
    }
}

/// The message of a run that must end with status 2 and write nothing.
pub fn refusal(input: &Path, options: &[&str]) -> String {
    let folder = scratch();
    let output = optimize_command(input, &folder, options)
        .0
        .output()
        .unwrap();
    let message = String::from_utf8_lossy(&output.stderr).into_owned();
    assert_eq!(output.status.code(), Some(2), "{message}");
    assert_eq!(
        folder.read_dir().unwrap().count(),
        0,
        "something was written"
    );
    message
}

pub fn run_app(classes: &Path) -> String {
    output_of(jvm::java(&[classes]).arg("app.Main"))
}
