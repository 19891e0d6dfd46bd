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

/// Compiles a file or folder of `jdk-tests`.
pub fn compile_kotlin(sources: &str, standard_library: &Path) -> PathBuf {
    let classes = super::scratch();
    let compiler = super::download("kotlin-compiler");
    let mut jars = vec![compiler.jar];
    jars.extend(std::env::split_paths(&compiler.dependencies));
    let mut kotlinc = java(&jars.iter().map(PathBuf::as_path).collect::<Vec<_>>());
    kotlinc.args([
        "org.jetbrains.kotlin.cli.jvm.K2JVMCompiler",
        "-no-stdlib",
        "-no-reflect",
    ]);
    kotlinc
        .arg("-cp")
        .arg(standard_library)
        .arg("-d")
        .arg(&classes);
    output_of(kotlinc.arg(in_project("jdk-tests").join(sources)));
    classes
}
