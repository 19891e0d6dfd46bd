//! Builds small inputs for `validate`, and changes them as a faulty tool might.

use super::archive::{entries, folder_of};
use super::classes::end_of;
use super::jvm::{java, jdk, output_of};
use super::scratch;
use pegjava_classfile::Class;
use std::path::{Path, PathBuf};
use std::process::Command;

/// The classes of a file `A.java`.
pub fn class_from(source: &str) -> PathBuf {
    built_with(17, &[], source)
}

pub fn built_with(javac: u32, options: &[&str], source: &str) -> PathBuf {
    let file = scratch().join("A.java");
    std::fs::write(&file, source).unwrap();
    let classes = scratch();
    let mut command = Command::new(jdk(javac).join("bin/javac"));
    output_of(
        command
            .arg("-J-XX:TieredStopAtLevel=1")
            .args(options)
            .arg("-d")
            .arg(&classes)
            .arg(file),
    );
    classes
}

/// A copy of the classes in which `change` has had one file.
pub fn with_changed(classes: &Path, file: &str, change: impl FnOnce(&mut Vec<u8>)) -> PathBuf {
    let mut files = entries(classes);
    change(
        &mut files
            .iter_mut()
            .find(|entry| entry.0 == file)
            .unwrap_or_else(|| panic!("no {file}"))
            .1,
    );
    folder_of(&files)
}

pub fn with_version(classes: &Path, file: &str, major: u16, minor: u16) -> PathBuf {
    with_changed(classes, file, |bytes| {
        bytes[4..8].copy_from_slice(&[minor.to_be_bytes(), major.to_be_bytes()].concat())
    })
}

/// Changes the flags of the first method whose name starts with `name`.
pub fn with_method_flags(
    classes: &Path,
    file: &str,
    name: &str,
    change: impl FnOnce(u16) -> u16,
) -> PathBuf {
    /// From a method's flags to the content of its first attribute.
    const HEADER_LENGTH: usize = 14;
    with_changed(classes, file, |bytes| {
        let class = Class::parse(bytes).unwrap();
        let method = class
            .methods
            .iter()
            .find(|method| method.name.starts_with(name))
            .unwrap();
        let first = method.attributes[0].1;
        let at = end_of(&class, first) - first.len() - HEADER_LENGTH;
        let flags = change(method.flags);
        bytes[at..at + 2].copy_from_slice(&flags.to_be_bytes());
    })
}

/// Replaces a whole text of the constant pool.
pub fn replace_text(bytes: &mut Vec<u8>, old: &str, new: &str) {
    let entry = |text: &str| {
        [
            &[1][..],
            &(text.len() as u16).to_be_bytes(),
            text.as_bytes(),
        ]
        .concat()
    };
    let old = entry(old);
    let at = bytes
        .windows(old.len())
        .position(|part| part == old)
        .expect("the pool has the text");
    bytes.splice(at..at + old.len(), entry(new));
}

/// All that the class `A` prints, errors included.
pub fn printed_by(classes: &Path) -> String {
    let output = java(&[classes]).arg("A").output().unwrap();
    String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned()
}
