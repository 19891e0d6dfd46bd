//! Loads the rules that are written in Java: from sources, from class files and from packs.

use super::javac;
use super::packs::{self, Pack};
use crate::error::AtPath;
use crate::files::Input;
use crate::{Error, Options};
use pegjava_classfile::{Class, Member, Name, descriptor_parts};
use pegjava_laws::idioms::{JavaRule, Mistake};
use std::path::{Path, PathBuf};

/// The class files of `axioms/api/`, which rules are compiled against.
pub(crate) const API: &[&[u8]] = include!(concat!(env!("OUT_DIR"), "/api.rs"));

fn has_extension(file: &Path, extension: &str) -> bool {
    file.extension()
        .is_some_and(|it| it.eq_ignore_ascii_case(extension))
}

/// Whether a path of `--axioms` holds rules in Java, and not in the rule language.
pub(crate) fn is_java(file: &Path) -> bool {
    file.is_dir()
        || ["java", "class", "jar"]
            .iter()
            .any(|it| has_extension(file, it))
}

/// The rules in Java among `files`, and then those of the packs that `options` name. Sources are
/// compiled together, against the first of `inputs` and the class path.
///
/// The table of idioms holds a rule for good, so its memory is never freed.
pub(crate) fn load(
    files: &[PathBuf],
    options: &Options,
    inputs: &[&Path],
) -> Result<Vec<&'static JavaRule>, Error> {
    let mut sources = Vec::new();
    let mut rules = Vec::new();
    for (position, file) in files.iter().enumerate() {
        if !is_java(file) || files[..position].contains(file) {
            continue;
        }
        if has_extension(file, "java") {
            sources.push(file.as_path());
        } else {
            rules.extend(read(&class_files_in(file)?, &[file])?);
        }
    }
    if !sources.is_empty() {
        let classes = javac::compile(&sources, options, inputs.first().copied())?;
        rules.extend(read(&classes, &sources)?);
    }
    for pack in packs::chosen(options) {
        rules.extend(of_pack(pack)?);
    }
    check_names(&rules)?;
    Ok(rules.leak().iter().collect())
}

pub(super) fn of_pack(pack: Pack) -> Result<Vec<JavaRule>, Error> {
    let classes = pack.class_files();
    if classes.is_empty() {
        return Ok(Vec::new());
    }
    read(&classes, &[Path::new(&pack.file_name())])
}

/// The classes of a jar or folder, or a class file with those that are nested in it.
pub(super) fn class_files_in(path: &Path) -> Result<Vec<Vec<u8>>, Error> {
    let mut entries = Input::open(path)?.classes;
    if has_extension(path, "class") {
        let prefix = format!("{}$", path.file_stem().unwrap_or_default().display());
        let folder = path.with_file_name(".");
        for sibling in folder.read_dir().at(&folder)?.flatten() {
            if sibling.file_name().to_string_lossy().starts_with(&prefix)
                && has_extension(&sibling.path(), "class")
            {
                entries.extend(Input::open(&sibling.path())?.classes);
            }
        }
    }
    entries.sort_by(|first, second| first.name.cmp(&second.name));
    Ok(entries.into_iter().map(|entry| entry.bytes).collect())
}

/// Reads the class files that came from `paths`, of which there is at least one.
fn read(files: &[impl AsRef<[u8]>], paths: &[&Path]) -> Result<Vec<JavaRule>, Error> {
    let mut classes = Vec::new();
    for file in files {
        classes.push(Class::parse(file.as_ref()).at(paths[0])?);
    }
    classes.retain(|class| {
        !API.iter()
            .any(|it| Class::parse(it).is_ok_and(|own| own.name == class.name))
    });
    let path_of = |name: Name| {
        let source = classes
            .iter()
            .find(|it| it.name == name)
            .and_then(Class::source_file);
        let named = paths
            .iter()
            .find(|path| source.is_some_and(|it| path.ends_with(it.as_str())));
        *named.unwrap_or(&paths[0])
    };
    let mut rules = JavaRule::read_all(&classes)
        .map_err(|mistake| Error::at(path_of(mistake.class), describe(&mistake)))?;
    if rules.is_empty() {
        return Err(Error::at(
            paths[0],
            "has no class that is marked `@org.pegjava.Idiom`",
        ));
    }
    for rule in &mut rules {
        rule.origin = path_of(rule.class).display().to_string();
    }
    Ok(rules)
}

fn describe(mistake: &Mistake) -> String {
    let place = match mistake.method {
        Some(method) => signature(method),
        None => mistake.class.replace('/', "."),
    };
    format!("`{place}`: {}", mistake.cause)
}

/// A method as Java names it, with simple names for its types.
pub(crate) fn signature(method: Member) -> String {
    let simple = |name: &str| {
        name.rsplit('.')
            .next()
            .unwrap_or_default()
            .replace('$', ".")
    };
    let (parameters, _) = descriptor_parts(&method.descriptor).unwrap_or_default();
    let parameters: Vec<_> = parameters
        .into_iter()
        .map(|it| simple(&type_name(it)))
        .collect();
    format!(
        "{}.{}({})",
        simple(&method.class.replace('/', ".")),
        method.name,
        parameters.join(", ")
    )
}

/// The qualified name of the type with this descriptor.
pub(crate) fn type_name(descriptor: &str) -> String {
    if let Some(element) = descriptor.strip_prefix('[') {
        return format!("{}[]", type_name(element));
    }
    let name = match descriptor {
        "Z" => "boolean",
        "B" => "byte",
        "C" => "char",
        "S" => "short",
        "I" => "int",
        "J" => "long",
        "F" => "float",
        "D" => "double",
        "V" => "void",
        _ => descriptor.strip_prefix('L').unwrap_or(descriptor),
    };
    name.trim_end_matches(';').replace('/', ".")
}

/// Options and reports know a rule by its name alone.
fn check_names(rules: &[JavaRule]) -> Result<(), Error> {
    for (position, rule) in rules.iter().enumerate() {
        let name = rule.name;
        let is_taken = rules[..position].iter().any(|it| it.name == name)
            || pegjava_rewrites::all_idioms().any(|it| it.name == name)
            || pegjava_changes::entry_named(name).is_some()
            || packs::is_pack(name);
        if is_taken {
            return Err(Error::new(format!(
                "{}: the name `{name}` is taken by another rule, idiom or pack",
                rule.origin
            )));
        }
    }
    Ok(())
}
