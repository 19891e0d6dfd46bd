//! `validate --mapping` and `--relocate`: what passes, what the new names break, and what does not fit.

use crate::support::archive::{entries, folder_of, jar_of};
use crate::support::jvm::{in_project, java, jdk_tool, output_of};
use crate::support::validation::{Validated, validate};
use crate::support::{pegjava, scratch, text};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

/// Compiles Java files, and copies other files. Each starts with a line `=== PATH`.
fn built(files: &str) -> PathBuf {
    let sources = scratch();
    let classes = scratch();
    let mut javac = jdk_tool("javac");
    javac
        .args(["-J-XX:TieredStopAtLevel=1", "-g", "-d"])
        .arg(&classes);
    for file in files.split("=== ").skip(1) {
        let (name, content) = file.split_once('\n').unwrap();
        let is_source = name.ends_with(".java");
        let path = if is_source { &sources } else { &classes }.join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, content).unwrap();
        if is_source {
            javac.arg(path);
        }
    }
    output_of(&mut javac);
    classes
}

fn input(name: &str) -> String {
    std::fs::read_to_string(in_project("jdk-tests/inputs/renamed").join(name)).unwrap()
}

fn file_with(content: impl AsRef<[u8]>) -> PathBuf {
    let path = scratch().join("mapping.txt");
    std::fs::write(&path, content).unwrap();
    path
}

fn with_mapping(sides: [&Path; 2], mapping: impl AsRef<[u8]>, options: &[&str]) -> Validated {
    let file = file_with(mapping);
    validate(
        sides[0],
        sides[1],
        &[&["--mapping", text(&file)], options].concat(),
    )
}

/// The message of a run that must end with status 2.
fn refusal(sides: [&Path; 2], options: &[&str]) -> String {
    let output = pegjava()
        .arg("validate")
        .args(sides)
        .args(options)
        .output()
        .unwrap();
    let message = String::from_utf8(output.stderr).unwrap();
    assert_eq!(output.status.code(), Some(2), "{message}");
    message
}

static SHOP: LazyLock<PathBuf> = LazyLock::new(|| built(&input("shop.txt")));
static BROKEN: LazyLock<[PathBuf; 2]> =
    LazyLock::new(|| ["before.txt", "after.txt"].map(|it| built(&input(it))));

fn broken() -> [&'static Path; 2] {
    BROKEN.each_ref().map(PathBuf::as_path)
}

#[test]
fn what_proguard_and_r8_rename_is_proved() {
    let jar = jar_of(&entries(&SHOP));
    for tool in ["proguard-renamed", "r8-renamed"] {
        let renamed = scratch().join("renamed.jar");
        output_of(
            Command::new(in_project("jdk-tests/tools/peer"))
                .arg(tool)
                .args([&jar, &renamed]),
        );
        let mapping = std::fs::read(renamed.with_extension("map")).unwrap();
        let validated = with_mapping([&jar, &renamed], mapping, &["--fail-on", "unknown"]);
        assert!(
            validated.methods.iter().all(|it| it.is_proved()),
            "{}",
            validated.printed
        );
        // ProGuard leaves the file of a service under its old name.
        let failing = validated.differences.iter().filter(|it| it.fails).count();
        assert_eq!(
            failing,
            usize::from(tool.starts_with("proguard")),
            "{}",
            validated.printed
        );
        assert_eq!(validate(&jar, &renamed, &[]).status, 1);
    }
}

#[test]
fn a_relocation_covers_strings_and_resources() {
    let moved = input("shop.txt")
        .replace("com.shop", "lib.com.shop")
        .replace("com/shop", "lib/com/shop");
    let after = built(&moved);
    let options = ["--relocate", "com.shop=lib.com.shop"];
    validate(&SHOP, &after, &options).assert_passes();

    let mut files = entries(&after);
    for (name, _) in &mut files {
        *name = name.replace("services/lib.", "services/");
    }
    validate(&SHOP, &folder_of(&files), &options).assert_fails_on("has not followed its service");

    for (argument, cause) in [
        ("lib.com.shop=com.shop", "from AFTER to BEFORE"),
        ("com.shop=other", "AFTER has none of these classes"),
        (
            "com.shpo=lib.com.shpo",
            "BEFORE has no class in this package",
        ),
        ("com.shop", "expected FROM=TO"),
    ] {
        let message = refusal([&SHOP, &after], &["--relocate", argument]);
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn what_the_new_names_break_is_named() {
    let validated = with_mapping(broken(), input("mapping.txt"), &[]);
    for detail in [
        "p.Lost.run no longer overrides java.lang.Runnable.run",
        "p.Derived.extra now overrides p.Base.plain",
        "p.Parted.local no longer overrides p.Base.local",
        "its use of p.Derived.inherited finds another member",
        "the JVM finds a native method by its names",
        "serialization finds it by its name",
        "p.Main.main is renamed",
        "it still has the old name p.Lost",
    ] {
        validated.assert_fails_on(detail);
    }
    for stale in [
        "the string \"p.Base\" still",
        "the string \"inherited\" still",
    ] {
        assert!(
            validated
                .differences
                .iter()
                .any(|it| it.detail.contains(stale)),
            "{stale}"
        );
    }
    assert!(validated.method("adapted").is_proved());
}

#[test]
fn a_witness_has_a_program_for_each_side() {
    let folder = scratch();
    let options = ["--include", "p.Main.twice", "--witnesses", text(&folder)];
    let validated = with_mapping(broken(), input("mapping.txt"), &options);
    let witness = validated.method("twice").witness.as_ref().unwrap();
    let programs = ["1-Main-twice.java", "1-Main-twice-after.java"];
    let printed =
        [0, 1].map(|side| output_of(java(&[broken()[side]]).arg(folder.join(programs[side]))));
    assert_eq!(
        printed.each_ref().map(|it| it.trim()),
        [&witness.before, &witness.after]
    );
}

#[test]
fn a_baseline_and_the_encoding_of_a_mapping_keep_the_result() {
    let mapping = input("mapping.txt");
    let first = with_mapping(broken(), &mapping, &[]);
    let saved = format!("\u{feff}{}", mapping.replace('\n', "\r\n"));
    let wide: Vec<_> = saved.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [saved.as_bytes(), &wide] {
        assert_eq!(with_mapping(broken(), bytes, &[]).printed, first.printed);
    }
    with_mapping(broken(), &mapping, &["--baseline", text(&first.report)]).assert_passes();
}

#[test]
fn a_mapping_that_does_not_fit_is_refused() {
    let mapping = input("mapping.txt");
    let [before, after] = broken();
    let check = |sides, mapping: &str, cause: &str| {
        let message = refusal(sides, &["--mapping", text(&file_with(mapping))]);
        assert!(
            message.contains("mapping.txt: ") && message.contains(cause),
            "{message}"
        );
    };
    check([after, before], &mapping, "from AFTER to BEFORE");
    check([&SHOP, after], &mapping, "it is for another jar");
    check([before, before], &mapping, "was not renamed with this file");
    for (old, new, cause) in [
        ("-> q.B:", "-> q.L:", "both give the name q.L"),
        ("plain() -> a", "plain() -> z", "which AFTER lacks"),
        ("plain() -> a", "gone() -> a", "which BEFORE lacks"),
        ("local() -> b", "local() -> a", "both give the name q.B.a"),
        (
            "p.Lost ->",
            "p.Gone ->",
            "renames p.Gone, which BEFORE lacks",
        ),
        ("plain() -> a", "plain()", "is neither a class"),
    ] {
        check([before, after], &mapping.replacen(old, new, 1), cause);
    }
    let file = file_with(&mapping);
    let output = scratch().join("out");
    for (option, path, cause) in [
        ("-o", &output, "cannot be combined"),
        ("--report", &file, "would overwrite"),
    ] {
        let message = refusal(broken(), &["--mapping", text(&file), option, text(path)]);
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn a_renamed_field_fails_if_reflection_lists_it() {
    let [before, after] = ["name", "a"].map(|field| {
        built(&format!(
            "=== A.java
            public class A {{ String {field}; static Object list() {{ return A.class.getDeclaredFields(); }} }}
            class B {{ String {field}; }}"
        ))
    });
    let mapping = ["A", "B"].map(|it| format!("{it} -> {it}:\n    java.lang.String name -> a\n"));
    let validated = with_mapping([&before, &after], mapping.concat(), &[]);
    let failing = validated.differences.iter().filter(|it| it.fails);
    let failing: Vec<_> = failing.map(|it| (&*it.entry, &*it.detail)).collect();
    assert_eq!(
        failing,
        [("A.class", "reflection may list its fields: name -> a")]
    );
}
