//! Compiles the sources of rules with the JDK's `javac`, which runs no annotation processor.

use super::java::{API, class_files_in};
use crate::error::AtPath;
use crate::files::{Application, Entry, Input, expand_wildcard};
use crate::{Error, Options};
use pegjava_classfile::Class;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

/// A concatenation must need no bootstrap method, which would stay behind in the rule's class.
const OPTIONS: [&str; 9] = [
    "-proc:none",
    "-implicit:none",
    "-parameters",
    "-g:source,lines",
    "-XDstringConcat=inline",
    "-Xlint:none",
    "-nowarn",
    "-encoding",
    "UTF-8",
];

/// Returns the class files for `sources`, which may use `input` and the class path.
pub(super) fn compile(
    sources: &[&Path],
    options: &Options,
    input: Option<&Path>,
) -> Result<Vec<Vec<u8>>, Error> {
    for source in sources {
        source.metadata().at(source)?;
    }
    let scratch = tempfile::tempdir().at(&std::env::temp_dir())?;
    let [supplied, output] = ["supplied", "output"].map(|it| scratch.path().join(it));
    std::fs::create_dir(&output).at(&output)?;
    write_classes(&supplied, API.iter().copied())?;
    let mut class_path = vec![supplied.clone()];
    if let Some(input) = input {
        class_path.extend(as_class_path(input, options, &supplied)?);
    }
    for entry in &options.class_path {
        class_path.extend(expand_wildcard(entry, &mut Vec::new()));
    }
    // A class path may be longer than a command line.
    let joined = std::env::join_paths(class_path).at(sources[0])?;
    let quoted = joined
        .to_string_lossy()
        .replace('\\', "\\\\")
        .replace('"', "\\\"");
    let arguments = scratch.path().join("arguments");
    std::fs::write(&arguments, format!("-cp \"{quoted}\"")).at(&arguments)?;

    let javac = crate::process::java_launcher(options).with_file_name("javac");
    let mut command = Command::new(&javac);
    // Before JDK 18 the file of arguments would be read in the platform's charset.
    command.arg("-J-Dfile.encoding=UTF-8");
    command.arg("-J-XX:TieredStopAtLevel=1").args(OPTIONS);
    command.arg(format!("@{}", arguments.display()));
    command
        .arg("-sourcepath")
        .arg(&output)
        .arg("-d")
        .arg(&output);
    // No source may be taken for an option.
    command.args(sources.iter().map(|it| Path::new(".").join(it)));
    let ended = command.stdin(Stdio::null()).output().map_err(|cause| {
        Error::at(
            sources[0],
            format!(
                "needs a JDK, but {} cannot be run: {cause}; pass --jdk",
                javac.display()
            ),
        )
    })?;
    if !ended.status.success() {
        let messages = String::from_utf8_lossy(&ended.stderr);
        return Err(Error::new(format!(
            "the rules in Java do not compile:\n{}",
            messages.trim()
        )));
    }
    class_files_in(&output)
}

/// The entry of a class path for `input`. If `javac` cannot read it, its classes go to `folder`.
fn as_class_path(path: &Path, options: &Options, folder: &Path) -> Result<Option<PathBuf>, Error> {
    let input = Input::read(path, true)?;
    let is_in_place = |entry: &Entry| {
        Class::parse_any_version(&entry.bytes)
            .is_ok_and(|it| entry.name == format!("{}.class", it.name))
    };
    if options.app || !input.libraries()?.is_empty() {
        let application = Application::open(input, &mut Vec::new())?;
        write_classes(
            folder,
            application.input().classes.iter().map(|it| &it.bytes[..]),
        )?;
    } else if (input.is_jar() || path.is_dir()) && input.classes.iter().any(is_in_place) {
        return Ok(Some(path.into()));
    } else {
        write_classes(folder, input.classes.iter().map(|it| &it.bytes[..]))?;
    }
    Ok(None)
}

/// Writes each class to where a class path has it. Of several with one name, the first counts.
pub(crate) fn write_classes<'f>(
    folder: &Path,
    files: impl Iterator<Item = &'f [u8]>,
) -> Result<(), Error> {
    for bytes in files {
        let Ok(class) = Class::parse_any_version(bytes) else {
            continue;
        };
        // A name that Java cannot write could lead out of the folder.
        let is_plain = |part: &str| {
            !part.is_empty()
                && part
                    .chars()
                    .all(|it| it.is_alphanumeric() || "_$".contains(it))
        };
        let file = folder.join(format!("{}.class", class.name));
        if class.name.split('/').all(is_plain) && !file.exists() {
            std::fs::create_dir_all(file.parent().unwrap_or(folder)).at(&file)?;
            std::fs::write(&file, bytes).at(&file)?;
        }
    }
    Ok(())
}
