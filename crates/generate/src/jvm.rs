//! Compiles sources with `javac`, and runs methods with `java/Runner.java`.

use std::io::{Error, Result};
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use tempfile::TempDir;

/// Each method runs on this many inputs.
pub const INPUTS: usize = 16;

/// The classes that generated code uses.
const SUPPORT: [(&str, &str); 10] = [
    ("Callee", include_str!("../java/Callee.java")),
    ("Fault", include_str!("../java/Fault.java")),
    ("Idioms", include_str!("../java/Idioms.java")),
    ("Leaf", include_str!("../java/Leaf.java")),
    ("Library", include_str!("../java/Library.java")),
    ("Node", include_str!("../java/Node.java")),
    ("Probes", include_str!("../java/Probes.java")),
    ("Sink", include_str!("../java/Sink.java")),
    ("Sources", include_str!("../java/Sources.java")),
    ("World", include_str!("../java/World.java")),
];
/// Runs are short, so the optimizing compiler would only cost time. It also drops stack traces.
const JVM_OPTIONS: [&str; 3] = ["-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-Xmx1g"];

/// A method to run.
pub(crate) struct Job {
    pub folder: PathBuf,
    pub class: String,
    pub method: String,
}

/// The JDK of `JAVA_HOME` or else of `PATH`, with the support classes compiled.
pub struct Jvm {
    classes: TempDir,
}

fn tool(name: &str) -> Command {
    Command::new(
        std::env::var_os("JAVA_HOME")
            .map_or(name.into(), |home| Path::new(&home).join("bin").join(name)),
    )
}

fn output_of(command: &mut Command) -> Result<Output> {
    command.output().map_err(|cause| {
        Error::other(format!(
            "cannot run {}: {cause}",
            command.get_program().display()
        ))
    })
}

impl Jvm {
    /// Compiles the support classes into a temporary folder. This fails if `javac` cannot be run.
    pub fn new() -> Result<Jvm> {
        let jvm = Jvm {
            classes: TempDir::new()?,
        };
        let sources = SUPPORT
            .into_iter()
            .chain([("Runner", include_str!("../java/Runner.java"))]);
        let sources: Vec<_> = sources
            .map(|(class, source)| (class.into(), source.into()))
            .collect();
        jvm.compile(&sources, jvm.classes.path(), &["-Xlint", "-Werror"])?;
        Ok(jvm)
    }

    /// Copies the support classes to `folder`, as the optimizer trusts only the fields of its
    /// input.
    pub(crate) fn copy_support(&self, folder: &Path) -> Result<()> {
        for entry in self.classes.path().read_dir()? {
            let file = entry?.file_name();
            if !file.to_string_lossy().starts_with("Runner") {
                std::fs::copy(self.classes.path().join(&file), folder.join(&file))?;
            }
        }
        Ok(())
    }

    /// Runs `javac` on `sources`, which pairs each class's name with its text.
    pub(crate) fn compile(
        &self,
        sources: &[(String, String)],
        into: &Path,
        options: &[&str],
    ) -> Result<()> {
        if sources.is_empty() {
            return Ok(());
        }
        let folder = TempDir::new()?;
        let mut javac = tool("javac");
        javac
            .current_dir(folder.path())
            .args(JVM_OPTIONS.map(|option| format!("-J{option}")))
            .args(options);
        javac
            .args(["-proc:none", "-cp"])
            .arg(self.classes.path())
            .arg("-d")
            .arg(std::path::absolute(into)?);
        for (class, source) in sources {
            let file = format!("{class}.java");
            std::fs::write(folder.path().join(&file), source)?;
            javac.arg(file);
        }
        let output = output_of(&mut javac)?;
        if !output.status.success() {
            return Err(Error::other(format!(
                "javac failed:\n{}",
                String::from_utf8_lossy(&output.stderr)
            )));
        }
        Ok(())
    }

    /// Runs the jobs, and returns a line for each, with its outcomes separated by tabs.
    pub(crate) fn run(&self, jobs: &[Job]) -> Result<Vec<String>> {
        let scratch = TempDir::new()?;
        let list = scratch.path().join("jobs");
        let mut lines = Vec::new();
        while lines.len() < jobs.len() {
            let line =
                |job: &Job| format!("{}\t{}\t{}\n", job.folder.display(), job.class, job.method);
            std::fs::write(
                &list,
                jobs[lines.len()..].iter().map(line).collect::<String>(),
            )?;
            let mut java = tool("java");
            // JDK 17 would otherwise generate a class for each method that is called often by
            // reflection.
            java.args(JVM_OPTIONS)
                .arg("-Dsun.reflect.inflationThreshold=2147483647");
            java.arg("-cp")
                .arg(self.classes.path())
                .arg("Runner")
                .arg(&list)
                .arg(INPUTS.to_string());
            let output = output_of(&mut java)?;
            if !output.status.success() || output.stdout.is_empty() {
                return Err(Error::other(format!(
                    "java failed:\n{}",
                    String::from_utf8_lossy(&output.stderr)
                )));
            }
            lines.extend(
                String::from_utf8_lossy(&output.stdout)
                    .lines()
                    .map(String::from),
            );
        }
        Ok(lines)
    }
}
