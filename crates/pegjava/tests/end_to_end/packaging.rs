//! What `validate` makes of the parts of a jar that are no classes: signatures, folders, nested
//! jars and modules.

use crate::support::archive::{Entries, entries, entry, folder_of, jar_of};
use crate::support::jvm::{jdk_tool, output_of};
use crate::support::sides::{built_with, class_from, printed_by};
use crate::support::validation::validate;
use crate::support::{scratch, text};
use std::io::Write;
use std::path::{Path, PathBuf};
use zip::write::SimpleFileOptions;

const LOOSELY: &[&str] = &["--fail-on", "different"];

fn with_entry(jar: &Path, name: &str, bytes: Vec<u8>) -> PathBuf {
    let mut files = entries(jar);
    match files.iter_mut().find(|entry| entry.0 == name) {
        Some(entry) => entry.1 = bytes,
        None => files.push((name.into(), bytes)),
    }
    jar_of(&files)
}

#[test]
fn a_signature_that_no_longer_fits_fails() {
    let source = "class A { public static void main(String[] a) { System.out.print(B.f(Thread.State.NEW)); } }
        class B { static int f(Thread.State s) { BODY } }";
    let plain = source.replace("BODY", "return s.ordinal() == 0 ? 1 : 2;");
    let unsigned = jar_of(&entries(&class_from(&plain)));
    let store = scratch().join("keys.p12");
    let keys = ["-keystore", text(&store), "-storepass", "throwaway"];
    output_of(
        jdk_tool("keytool")
            .args([
                "-genkeypair",
                "-alias",
                "key",
                "-keyalg",
                "EC",
                "-dname",
                "CN=test",
            ])
            .args(keys),
    );
    let signed = |files: &Entries| {
        let jar = jar_of(files);
        output_of(jdk_tool("jarsigner").args(keys).arg(&jar).arg("key"));
        jar
    };
    let before = signed(&entries(&unsigned));
    let without_debug_data = built_with(17, &["-g:none"], &plain);
    let manifest = String::from_utf8(entry(&before, "META-INF/MANIFEST.MF")).unwrap();
    let restamped = with_entry(
        &before,
        "META-INF/MANIFEST.MF",
        manifest.replace("Created-By: ", "Created-By: x").into(),
    );
    let recompiled = with_entry(&before, "B.class", entry(&without_debug_data, "B.class"));
    for (after, cause) in [
        (&recompiled, "B.class has changed"),
        (&restamped, "main attributes have changed"),
    ] {
        assert!(printed_by(after).contains("SecurityException"), "{cause}");
        validate(&before, after, LOOSELY).assert_fails_on(cause);
    }
    let with_table = class_from(&source.replace(
        "BODY",
        "switch (s) { case NEW: return 1; default: return 2; }",
    ));
    validate(
        &before,
        &with_entry(&before, "B$1.class", entry(&with_table, "B$1.class")),
        LOOSELY,
    )
    .assert_fails_on("B$1.class is not signed");
    validate(
        &before,
        &with_entry(&before, "META-INF/KEY.EC", b"junk".into()),
        LOOSELY,
    )
    .assert_fails_on("changed");

    for after in [
        &signed(&entries(&without_debug_data)),
        &unsigned,
        &folder_of(&entries(&recompiled)),
    ] {
        validate(&before, after, &[]).assert_passes();
    }
    let output = scratch().join("out.jar");
    validate(
        &before,
        &recompiled,
        &["-o", text(&output), "--strip-signature"],
    )
    .assert_passes();
    assert_eq!(printed_by(&output), "1");
}

#[test]
fn a_jar_may_not_lose_the_entry_of_a_folder() {
    let source = "class A { public static void main(String[] a) {
        System.out.print(A.class.getResource(\"data/\") != null && A.class.getResource(\"data/more/\") != null); } }";
    let files = [
        entries(&class_from(source)),
        vec![("data/more/x.txt".into(), Vec::new())],
    ]
    .concat();
    let with = |folders: &[&str]| {
        jar_of(
            &folders
                .iter()
                .map(|it| (it.to_string(), Vec::new()))
                .chain(files.clone())
                .collect(),
        )
    };
    let before = with(&["data/", "data/more/"]);
    for after in [with(&[]), with(&["data/"])] {
        assert_ne!(printed_by(&after), printed_by(&before));
        validate(&before, &after, LOOSELY).assert_fails_on("removed");
        validate(&after, &before, &[]).assert_passes();
        let output = scratch().join("out.jar");
        validate(&before, &after, &["-o", text(&output)]).assert_passes();
        assert_eq!(printed_by(&output), "true");
    }
}

#[test]
fn a_nested_jar_may_not_become_compressed() {
    const LIBRARY: &str = "BOOT-INF/lib/library.jar";
    let classes = entries(&class_from("class A { }"));
    let library = std::fs::read(jar_of(&vec![("x.txt".into(), b"x".into())])).unwrap();
    let before = scratch().join("boot.jar");
    let mut writer = zip::ZipWriter::new(std::fs::File::create(&before).unwrap());
    for (name, bytes) in classes.iter().chain(&[(LIBRARY.into(), library)]) {
        writer
            .start_file(
                name,
                SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored),
            )
            .unwrap();
        writer.write_all(bytes).unwrap();
    }
    writer.finish().unwrap();
    let after = jar_of(&entries(&before));
    validate(&before, &after, LOOSELY).assert_fails_on("is now compressed");
    validate(&after, &before, &[]).assert_passes();
    let output = scratch().join("out.jar");
    validate(&before, &after, &["-o", text(&output)]).assert_passes();
    validate(&before, &output, &[]).assert_passes();
    assert_eq!(entry(&output, LIBRARY), entry(&before, LIBRARY));
}

#[test]
fn a_module_keeps_its_packages_and_directives() {
    let module = |directives: &str| {
        let sources = folder_of(&vec![
            (
                "module-info.java".into(),
                format!("module m {{ {directives} }}").into(),
            ),
            ("a/A.java".into(), b"package a; public class A { }".into()),
            ("b/B.java".into(), b"package b; public class B { }".into()),
        ]);
        let classes = scratch();
        output_of(
            jdk_tool("javac")
                .arg("-d")
                .arg(&classes)
                .args(crate::support::jvm::files_in(&sources)),
        );
        classes
    };
    // The `jar` tool records the packages that it is given.
    let packed = |classes: &Path, packages: &[&str]| {
        let jar = scratch().join("m.jar");
        output_of(
            jdk_tool("jar")
                .current_dir(classes)
                .arg("cf")
                .arg(&jar)
                .arg("module-info.class")
                .args(packages),
        );
        let descriptor = entry(&jar, "module-info.class");
        with_entry(&jar_of(&entries(classes)), "module-info.class", descriptor)
    };
    let classes = module("exports a;");
    let before = packed(&classes, &["a", "b"]);
    validate(&classes, &before, &[]).assert_passes();
    validate(&before, &packed(&classes, &["a"]), LOOSELY).assert_fails_on("ModulePackages");
    validate(&classes, &packed(&classes, &["a"]), LOOSELY).assert_fails_on("ModulePackages");
    validate(&classes, &module("exports a; opens b;"), LOOSELY).assert_fails_on("Module");
}

#[test]
fn manifests_and_properties_count_as_programs_read_them() {
    let jar = jar_of(&entries(&class_from("class A { }")));
    let manifests = ["true", "tr\r\n ue"].map(|it| format!("Multi-Release: {it}\r\n\r\n"));
    let [before, after] = manifests.map(|it| with_entry(&jar, "META-INF/MANIFEST.MF", it.into()));
    validate(&before, &after, LOOSELY).assert_fails_on("changed");

    let properties = [
        "#Monday\nversion=1\n",
        "#Tuesday\nversion=1\n",
        "#Monday\nversion=2\n",
    ];
    let [before, rebuilt, raised] =
        properties.map(|it| with_entry(&jar, "META-INF/maven/g/a/pom.properties", it.into()));
    validate(&before, &rebuilt, &[]).assert_passes();
    validate(&before, &raised, LOOSELY).assert_fails_on("changed");
}
