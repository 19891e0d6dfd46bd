//! Compiles and runs Java. The crate's own tests share this file.

use std::path::{Path, PathBuf};
use std::process::Command;

pub fn in_project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../..")
        .join(path)
}

/// Standard output of a command that must succeed.
pub fn output_of(command: &mut Command) -> String {
    let output = command
        .output()
        .unwrap_or_else(|cause| panic!("cannot start {command:?}: {cause}"));
    let text = String::from_utf8_lossy(&output.stdout).into_owned();
    assert!(
        output.status.success(),
        "{command:?} failed:\n{text}\n{}",
        String::from_utf8_lossy(&output.stderr)
    );
    text
}

pub fn jdk(release: u32) -> PathBuf {
    output_of(Command::new(in_project("scripts/find-jdk")).arg(release.to_string()))
        .trim()
        .into()
}

pub fn jdk_tool(name: &str) -> Command {
    Command::new(jdk(17).join("bin").join(name))
}

/// A JVM that starts quickly.
pub fn java(class_path: &[&Path]) -> Command {
    let mut command = jdk_tool("java");
    command
        .args(["-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-cp"])
        .arg(std::env::join_paths(class_path).unwrap());
    command
}

/// All files under `root`, sorted.
pub fn files_in(root: &Path) -> Vec<PathBuf> {
    let entries = walkdir::WalkDir::new(root)
        .sort_by_file_name()
        .into_iter()
        .map(Result::unwrap);
    entries
        .filter(|entry| entry.file_type().is_file())
        .map(walkdir::DirEntry::into_path)
        .collect()
}

/// Compiles a file or folder of `jdk-tests` into `classes`.
pub fn compile(sources: &str, classes: &Path, options: &[&str]) {
    let sources = files_in(&in_project("jdk-tests").join(sources));
    let mut javac = jdk_tool("javac");
    javac
        .args(["-J-XX:TieredStopAtLevel=1", "-encoding", "UTF-8", "-d"])
        .arg(classes)
        .args(options)
        .args(sources);
    output_of(&mut javac);
}

/// Starts the class `main` of a downloaded jar.
pub fn tool(download: &super::Download, main: &str) -> Command {
    let libraries: Vec<_> = std::env::split_paths(&download.dependencies).collect();
    let mut command = java(
        &[&download.jar]
            .into_iter()
            .chain(&libraries)
            .map(AsRef::as_ref)
            .collect::<Vec<_>>(),
    );
    command.arg(main);
    command
}

/// Compiles a file or folder of `jdk-tests`.
pub fn compile_kotlin(sources: &str, standard_library: &Path) -> PathBuf {
    let classes = super::scratch();
    let compiler = super::download("kotlin-compiler");
    let mut kotlinc = tool(&compiler, "org.jetbrains.kotlin.cli.jvm.K2JVMCompiler");
    kotlinc.args(["-no-stdlib", "-no-reflect"]);
    kotlinc
        .arg("-cp")
        .arg(standard_library)
        .arg("-d")
        .arg(&classes);
    output_of(kotlinc.arg(in_project("jdk-tests").join(sources)));
    classes
}
