//! Finds the law that a Java file on the command line stands for.
//!
//! A law is part of the binary, so a file is only checked if it compiles to what the binary has.

use super::trials::write_class;
use crate::error::AtPath;
use crate::{Error, Options};
use pegjava_classfile::{Class, Method};
use pegjava_laws::idioms;
use std::path::Path;
use std::process::Command;

const NOT_BUILT_IN: &str = "is not the idiom that this binary has: put it in axioms/idioms, run \
     scripts/compile-models, and build again";

/// Whether `file` is Java in the package of the built-in idioms, and no user's rule.
pub(in crate::check) fn is_built_in_source(file: &Path) -> bool {
    let is_built_in = |text: String| {
        text.lines().any(|it| it == "package idioms;") && !text.contains("org.pegjava")
    };
    file.extension().is_some_and(|it| it == "java")
        && std::fs::read_to_string(file).is_ok_and(is_built_in)
}

/// The name of the idiom in `file`.
pub(in crate::check) fn law_of_file(file: &Path, options: &Options) -> Result<&'static str, Error> {
    std::fs::metadata(file).at(file)?;
    let stem = file.file_stem().unwrap_or_default().to_string_lossy();
    let mut templates = idioms::TEMPLATES.iter();
    let template = templates.find(|it| it.class == format!("idioms/{stem}").as_str());
    let template = template.ok_or_else(|| Error::at(file, NOT_BUILT_IN))?;

    let scratch = tempfile::tempdir().at(&std::env::temp_dir())?;
    let [built_in, fresh] = ["built-in", "fresh"].map(|it| scratch.path().join(it));
    for class in idioms::CLASSES.iter() {
        write_class(&built_in, class.name, class.bytes)?;
    }
    let javac = crate::process::java_launcher(options).with_file_name("javac");
    let mut command = Command::new(&javac);
    command
        .args(["--release", "11", "-g:none", "-parameters", "-cp"])
        .arg(built_in);
    let output = command
        .arg("-d")
        .arg(&fresh)
        .arg(file)
        .output()
        .at(&javac)?;
    if !output.status.success() {
        return Err(Error::at(
            file,
            String::from_utf8_lossy(&output.stderr).trim(),
        ));
    }
    for class in idioms::CLASSES
        .iter()
        .filter(|it| it.nest_host() == template.class)
    {
        let bytes = std::fs::read(fresh.join(format!("{}.class", class.name))).unwrap_or_default();
        if !Class::parse(&bytes).is_ok_and(|it| meaning(&it) == meaning(class)) {
            return Err(Error::at(file, NOT_BUILT_IN));
        }
    }
    Ok(template.text("name"))
}

/// What the matcher reads of a class. It does not depend on the order of the constant pool.
fn meaning(class: &Class) -> String {
    let of_method = |method: &Method| {
        let pool = &class.pool;
        let annotations = (
            method.read_annotations(pool),
            method.parameter_annotations(pool),
        );
        let code = class.body_of(method).ok().map(|it| (it.insns, it.handlers));
        format!(
            "{:?}",
            (
                method.member(),
                method.parameter_names(pool),
                annotations,
                code
            )
        )
    };
    let methods: Vec<_> = class.methods.iter().map(of_method).collect();
    format!(
        "{:?}",
        (class.nest_members(), class.read_annotations(), methods)
    )
}
