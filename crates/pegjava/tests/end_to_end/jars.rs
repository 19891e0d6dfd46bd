//! The forms that an input can have.

use crate::support::archive::{entries, entry, folder_of, jar_of};
use crate::support::calls::Workspace;
use crate::support::jvm::{files_in, in_project, jdk_tool, output_of};
use crate::support::validation::validate;
use crate::support::{APP, DEFAULT, compiled, optimize, pegjava, refusal, run_app, scratch, text};
use std::path::PathBuf;
use std::process::Command;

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
    assert_eq!(
        std::fs::read(optimize(&APP.join(main), DEFAULT).path).unwrap(),
        from_jar
    );
}

#[test]
fn entries_keep_their_order_and_resources_their_bytes() {
    for input in [
        jar_of(&app_with_resource()),
        folder_of(&app_with_resource()),
    ] {
        let output = optimize(&input, DEFAULT).path;
        let names = |path| {
            entries(path)
                .into_iter()
                .map(|entry| entry.0)
                .collect::<Vec<_>>()
        };
        assert_eq!(names(&output), names(&input));
        assert_eq!(
            entry(&output, "données/notes.txt"),
            entry(&input, "données/notes.txt")
        );
        assert_eq!(run_app(&output), run_app(&input));
    }
}

#[test]
fn the_output_may_be_the_input() {
    for input in [
        jar_of(&app_with_resource()),
        folder_of(&app_with_resource()),
    ] {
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
    std::fs::write(
        &jar,
        [script.as_slice(), &std::fs::read(&jar).unwrap()].concat(),
    )
    .unwrap();
    let output = optimize(&jar, DEFAULT);
    let bytes = std::fs::read(&output.path).unwrap();
    assert!(
        output.report.optimized().count() > 0
            && bytes.starts_with(script)
            && bytes.ends_with(b"a comment")
    );
    assert_eq!(run_app(&output.path), run_app(&APP));
}

fn signed_app() -> PathBuf {
    let (jar, keys) = (jar_of(&entries(&APP)), scratch().join("keys"));
    let store = ["-keystore", text(&keys), "-storepass", "test-only"];
    output_of(
        jdk_tool("keytool")
            .args([
                "-genkeypair",
                "-alias",
                "a",
                "-keyalg",
                "EC",
                "-dname",
                "CN=a",
            ])
            .args(store),
    );
    output_of(jdk_tool("jarsigner").args(store).args([text(&jar), "a"]));
    jar
}

#[test]
fn a_signed_jar_or_folder_is_refused_unless_its_signature_may_go() {
    let jar = signed_app();
    for input in [folder_of(&entries(&jar)), jar.clone()] {
        let message = refusal(&input, DEFAULT);
        assert!(
            message.contains(text(&input)) && message.contains("--strip-signature"),
            "{message}"
        );

        let output = optimize(&input, &["--strip-signature"]);
        assert!(output.report.optimized().count() > 0);
        assert!(
            entries(&output.path)
                .iter()
                .all(|entry| !entry.0.ends_with(".SF") && !entry.0.ends_with(".EC"))
        );
        let manifest = String::from_utf8(entry(&output.path, "META-INF/MANIFEST.MF")).unwrap();
        assert!(
            manifest.starts_with("Manifest-Version") && !manifest.contains("Name:"),
            "{manifest}"
        );
        assert_eq!(run_app(&output.path), run_app(&APP));
    }

    let work = Workspace::new();
    std::fs::rename(folder_of(&entries(&jar)), work.path("signed")).unwrap();
    work.refuses(
        "pegjava optimize classes -o signed",
        "signed/META-INF/A.SF: is a signature",
    );
    work.succeeds("pegjava optimize signed -o signed --strip-signature");
    assert_eq!(
        files_in(&work.path("signed/META-INF")),
        [work.path("signed/META-INF/MANIFEST.MF")]
    );
}

#[test]
fn extra_fields_and_comments_that_java_ignores_are_no_error() {
    let work = Workspace::new();
    // The fields are a Unicode comment with a wrong checksum, and time stamps that are cut short.
    let rewrite = r#"import zipfile
with zipfile.ZipFile("app.jar") as source, zipfile.ZipFile("odd.jar", "w") as jar:
    jar.comment = b"PK\5\6 is how the end record of a zip file starts"
    for entry in source.infolist():
        content = source.read(entry)
        entry.extra = b"uc\6\0\1stale" + b"UT\3\0\7ab"
        jar.writestr(entry, content)"#;
    work.write("rewrite.py", rewrite);
    let ended = work.succeeds("python3 rewrite.py && pegjava optimize odd.jar -o out.jar");
    assert!(
        ended.messages.is_empty() && work.read("out.jar") != work.read("odd.jar"),
        "{ended:?}"
    );
    assert_eq!(run_app(&work.path("out.jar")), run_app(&APP));
    assert_eq!(
        work.succeeds("pegjava optimize classes --dry-run -cp odd.jar")
            .messages,
        ""
    );
}

#[test]
fn each_odd_jar_runs_the_same_and_keeps_its_entries() {
    let samples = scratch();
    output_of(Command::new(in_project("jdk-tests/tools/odd-jars")).arg(&samples));
    let jars: Vec<_> = files_in(&samples)
        .into_iter()
        .filter(|it| !it.ends_with("lib.zip"))
        .collect();
    assert_eq!(jars.len(), 13);
    for jar in jars {
        if jar.ends_with("signed.jar") {
            assert!(refusal(&jar, DEFAULT).contains("signed"));
            continue;
        }
        let output = optimize(&jar, DEFAULT);
        std::fs::copy(
            samples.join("lib.zip"),
            output.path.with_file_name("lib.zip"),
        )
        .unwrap();
        assert!(output.report.optimized().count() > 0, "{jar:?}");
        let [before, after] = [&jar, &output.path].map(|jar| {
            let listing = "import sys, zipfile
for it in (jar := zipfile.ZipFile(sys.argv[1])).infolist():
    content = jar.read(it)
    print(ascii(it.filename), it.date_time, it.compress_type, it.extra, it.external_attr, it.filename.endswith('.class') or content)";
            (output_of(jdk_tool("java").arg("-jar").arg(jar)), output_of(Command::new("python3").args(["-c", listing]).arg(jar)))
        });
        assert!(before == after, "{jar:?}");
    }
}

#[test]
fn an_applications_nested_jars_are_its_class_path_and_stay_as_they_are() {
    let classes = compiled("inputs/nested", &[]);
    let file = |name: &str| entry(&classes, name);
    let library = std::fs::read(jar_of(&vec![(
        "Library.class".into(),
        file("Library.class"),
    )]))
    .unwrap();
    let rules = scratch().join("library.axioms");
    std::fs::write(
        &rules,
        "format 1; method static int Library.same(int) pure; rule same(int x): Library.same(x) => x + 31;",
    )
    .unwrap();
    for folder in ["BOOT-INF", "WEB-INF"] {
        let files = vec![
            ("Launcher.class".into(), file("Launcher.class")),
            (
                format!("{folder}/classes/Application.class"),
                file("Application.class"),
            ),
            (format!("{folder}/lib/library.jar"), library.clone()),
        ];
        let (input, output) = (
            jar_of(&files),
            optimize(&jar_of(&files), &["--axioms", text(&rules)]),
        );
        assert_eq!(
            (
                output.report.method("run").rules[0].as_str(),
                output.warnings.as_str()
            ),
            ("same", "")
        );
        let kept: Vec<_> = entries(&output.path)
            .iter()
            .zip(&files)
            .map(|(new, old)| new == old)
            .collect();
        assert_eq!(kept, [true, false, true]);
        assert_eq!(
            validate(&input, &output.path, &["--axioms", text(&rules)]).status,
            0
        );
    }
}
