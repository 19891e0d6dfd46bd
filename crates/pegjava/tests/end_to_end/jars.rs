//! The forms that an input can have.

use crate::support::archive::{entries, entry, folder_of, jar_of};
use crate::support::jvm::{jdk_tool, output_of};
use crate::support::{APP, DEFAULT, optimize, pegjava, refusal, run_app, scratch, text};
use std::path::PathBuf;

fn app_with_resource() -> Vec<(String, Vec<u8>)> {
    let mut files = entries(&APP);
    files.insert(1, ("données/notes.txt".into(), b"caf\xe9\r\n".into()));
    files
}

#[test]
fn a_jar_a_folder_and_a_class_file_give_the_same_class() {
    let main = "app/Main.class";
    let from_jar = entry(&optimize(&jar_of(&entries(&APP)), DEFAULT).path, main);
    assert_ne!(from_jar, entry(&APP, main));
    assert_eq!(entry(&optimize(&APP, DEFAULT).path, main), from_jar);
    assert_eq!(std::fs::read(optimize(&APP.join(main), DEFAULT).path).unwrap(), from_jar);
}

#[test]
fn entries_keep_their_order_and_resources_their_bytes() {
    for input in [jar_of(&app_with_resource()), folder_of(&app_with_resource())] {
        let output = optimize(&input, DEFAULT).path;
        let names = |path| entries(path).into_iter().map(|entry| entry.0).collect::<Vec<_>>();
        assert_eq!(names(&output), names(&input));
        assert_eq!(entry(&output, "données/notes.txt"), entry(&input, "données/notes.txt"));
        assert_eq!(run_app(&output), run_app(&input));
    }
}

#[test]
fn the_output_may_be_the_input() {
    for input in [jar_of(&app_with_resource()), folder_of(&app_with_resource())] {
        let expected = entries(&optimize(&input, DEFAULT).path);
        assert_ne!(entries(&input), expected);
        output_of(pegjava().args(["optimize", text(&input), "-o", text(&input)]));
        assert_eq!(entries(&input), expected);
    }
}

#[test]
fn a_launch_script_and_the_archive_comment_are_kept() {
    let script = b"#!/bin/sh\nexec java -jar \"$0\" \"$@\"\n";
    let jar = jar_of(&entries(&APP));
    std::fs::write(&jar, [script.as_slice(), &std::fs::read(&jar).unwrap()].concat()).unwrap();
    let output = optimize(&jar, DEFAULT);
    let bytes = std::fs::read(&output.path).unwrap();
    assert!(output.report.optimized().count() > 0 && bytes.starts_with(script) && bytes.ends_with(b"a comment"));
    assert_eq!(run_app(&output.path), run_app(&APP));
}

fn signed_app() -> PathBuf {
    let (jar, keys) = (jar_of(&entries(&APP)), scratch().join("keys"));
    let store = ["-keystore", text(&keys), "-storepass", "test-only"];
    output_of(jdk_tool("keytool").args(["-genkeypair", "-alias", "a", "-keyalg", "EC", "-dname", "CN=a"]).args(store));
    output_of(jdk_tool("jarsigner").args(store).args([text(&jar), "a"]));
    jar
}

#[test]
fn a_signed_jar_is_refused_unless_its_signature_may_go() {
    let jar = signed_app();
    let message = refusal(&jar, DEFAULT);
    assert!(message.contains(text(&jar)) && message.contains("--strip-signature"), "{message}");

    let output = optimize(&jar, &["--strip-signature"]);
    assert!(output.report.optimized().count() > 0);
    assert!(entries(&output.path).iter().all(|entry| !entry.0.ends_with(".SF") && !entry.0.ends_with(".EC")));
    assert_eq!(run_app(&output.path), run_app(&APP));
}
