//! A bad jar is refused, and a bad class in a good jar is copied.

use crate::support::archive::{entries, entry, jar_of};
use crate::support::classes::end_of;
use crate::support::{APP, DEFAULT, optimize, optimize_command, refusal, scratch, text};
use pegjava_classfile::{Class, NEWEST_VERSION};

const VICTIM: &str = "app/Point.class";

fn assert_jar_is_refused(damage: impl FnOnce(&mut Vec<u8>)) {
    let jar = jar_of(&entries(&APP));
    let mut bytes = std::fs::read(&jar).unwrap();
    damage(&mut bytes);
    std::fs::write(&jar, bytes).unwrap();
    let message = refusal(&jar, DEFAULT);
    assert!(message.contains(text(&jar)), "{message}");
}

#[test]
fn a_truncated_jar_is_refused() {
    assert_jar_is_refused(Vec::clear);
    assert_jar_is_refused(|bytes| bytes.truncate(bytes.len() / 2));
    assert_jar_is_refused(|bytes| bytes.truncate(bytes.len() - 20));
    // It has no entries, and its directory is beyond its end.
    assert_jar_is_refused(|bytes| {
        *bytes = [&b"PK\x05\x06"[..], &[0; 12], &[0, 0, 0xbe, 0, 0, 0]].concat()
    });
}

#[test]
fn a_jar_with_a_corrupt_entry_is_refused() {
    assert_jar_is_refused(|bytes| bytes[200] ^= 0x10);
}

#[test]
fn a_file_that_is_no_jar_is_refused() {
    assert_jar_is_refused(|bytes| *bytes = b"<html>Not found</html>".into());
}

#[test]
fn a_missing_input_is_refused() {
    let jar = scratch().join("absent.jar");
    assert!(refusal(&jar, DEFAULT).contains(text(&jar)));
}

#[test]
fn a_corrupt_class_by_itself_is_refused() {
    let class = scratch().join("Point.class");
    std::fs::write(&class, &entry(&APP, VICTIM)[..100]).unwrap();
    assert!(refusal(&class, DEFAULT).contains(text(&class)));
}

#[test]
fn a_refusal_leaves_an_earlier_output_alone() {
    let jar = scratch().join("app.jar");
    std::fs::write(&jar, "no jar").unwrap();
    let (mut command, output) = optimize_command(&jar, &scratch(), DEFAULT);
    std::fs::write(&output, "earlier").unwrap();
    assert_eq!(command.output().unwrap().status.code(), Some(2));
    assert_eq!(std::fs::read(output).unwrap(), b"earlier");
}

fn assert_class_is_copied(cause: &str, damage: impl FnOnce(&mut Vec<u8>)) {
    let mut files = entries(&APP);
    damage(&mut files.iter_mut().find(|file| file.0 == VICTIM).unwrap().1);
    let jar = jar_of(&files);
    let output = optimize(&jar, DEFAULT);
    assert!(
        ["warning", VICTIM, cause]
            .iter()
            .all(|part| output.warnings.contains(part)),
        "{}",
        output.warnings
    );
    assert_eq!(entry(&output.path, VICTIM), entry(&jar, VICTIM));
    assert_eq!(output.report.method("addsZero").status, "optimized");
}

#[test]
fn a_corrupt_class_in_a_good_jar_is_copied_with_a_warning() {
    assert_class_is_copied("malformed", Vec::clear);
    assert_class_is_copied("malformed", |bytes| bytes.truncate(bytes.len() / 2));
    assert_class_is_copied("malformed", |bytes| bytes[0] = 0);
}

#[test]
fn a_class_with_one_corrupt_method_is_copied_whole() {
    const UNDEFINED_OPCODE: u8 = 0xf0;
    const BYTES_BEFORE_INSTRUCTIONS: usize = 8;
    assert_class_is_copied("malformed", |bytes| {
        let class = Class::parse(bytes).unwrap();
        let start = end_of(
            &class,
            &class.methods[0].code().unwrap()[..BYTES_BEFORE_INSTRUCTIONS],
        );
        bytes[start] = UNDEFINED_OPCODE;
    });
}

#[test]
fn a_too_new_class_in_a_good_jar_is_copied_with_a_warning() {
    assert_class_is_copied("newer", |bytes| {
        bytes[6..8].copy_from_slice(&(NEWEST_VERSION + 1).to_be_bytes())
    });
}

#[test]
fn no_damaged_byte_in_a_class_stops_the_run() {
    let class = entry(&APP, VICTIM);
    let damaged = |(position, mask): (usize, u8)| {
        let mut bytes = class.clone();
        bytes[position] ^= mask;
        (format!("{position}-{mask}/{VICTIM}"), bytes)
    };
    let damages =
        (0..class.len()).flat_map(|position| [1, 0x80, 0xff].map(|mask| (position, mask)));
    let files: Vec<_> = damages.map(damaged).collect();
    let output = optimize(&jar_of(&files), DEFAULT);
    assert_eq!(entries(&output.path).len(), files.len());
    let is_crash = |reason: &&String| reason.starts_with("internal error");
    assert_eq!(
        output
            .report
            .methods
            .iter()
            .filter_map(|method| method.reason.as_ref())
            .find(is_crash),
        None
    );
}
