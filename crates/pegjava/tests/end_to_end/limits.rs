//! Inputs beyond the limits, and outputs that cannot be written.

use crate::support::archive::{entries, jar_of};
use crate::support::calls::Workspace;
use crate::support::jvm::{files_in, output_of};
use crate::support::{APP, HAZARDS, pegjava, scratch, text};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

const MEMORY_CAP: &str = "ulimit -d 1000000";

/// Runs the command in a shell, after `setup`.
fn run_after(setup: &str, arguments: &[&str]) -> Output {
    let script = format!("{setup}; exec \"$0\" \"$@\"");
    Command::new("bash")
        .args(["-c", &script, env!("CARGO_BIN_EXE_pegjava")])
        .args(arguments)
        .output()
        .unwrap()
}

fn refusal_under_cap(input: &Path, options: &[&str]) -> String {
    let folder = scratch();
    let output = run_after(
        MEMORY_CAP,
        &[
            &[
                "optimize",
                text(input),
                "-j",
                "2",
                "-o",
                text(&folder.join("out")),
            ],
            options,
        ]
        .concat(),
    );
    let message = String::from_utf8_lossy(&output.stderr).into_owned();
    assert!(
        output.status.code() == Some(2)
            && message.contains("the limit is")
            && files_in(&folder).is_empty(),
        "{message}"
    );
    message
}

/// A jar whose entries claim this size each.
fn claiming(names: impl Iterator<Item = String>, size: u32) -> PathBuf {
    let jar = jar_of(&names.map(|name| (name, vec![0; 8])).collect::<Vec<_>>());
    let mut bytes = std::fs::read(&jar).unwrap();
    let records: Vec<_> = (0..bytes.len() - 4)
        .filter(|&at| bytes[at..].starts_with(b"PK\x01\x02"))
        .collect();
    records
        .into_iter()
        .for_each(|at| bytes[at + 24..at + 28].copy_from_slice(&size.to_le_bytes()));
    std::fs::write(&jar, bytes).unwrap();
    jar
}

#[test]
fn a_jar_that_would_unpack_too_far_is_refused() {
    let numbered = |count: usize, ending: &'static str| {
        (0..count).map(move |number| format!("A{number}.{ending}"))
    };
    assert!(
        refusal_under_cap(&claiming(numbered(1, "class"), 100 << 20), &[]).contains("A0.class")
    );
    assert!(refusal_under_cap(&claiming(numbered(1, "txt"), 2 << 30), &[]).contains("A0.txt"));
    assert!(
        refusal_under_cap(&claiming(numbered(20, "class"), 60 << 20), &[])
            .contains("must be unpacked")
    );
    assert!(
        refusal_under_cap(&claiming(numbered(20, "txt"), 1 << 30), &[]).contains("its content")
    );
}

#[test]
fn a_huge_class_or_rule_file_is_refused() {
    let folder = scratch();
    let [class, rules] = ["Huge.class", "huge.axioms"].map(|name| folder.join(name));
    [&class, &rules].into_iter().for_each(|file| {
        std::fs::File::create(file)
            .unwrap()
            .set_len(3 << 30)
            .unwrap()
    });
    assert!(
        [&class, &folder]
            .iter()
            .all(|input| refusal_under_cap(input, &[]).contains("Huge.class"))
    );
    assert!(refusal_under_cap(&APP, &["--axioms", text(&rules)]).contains("huge.axioms"));
    [class, rules]
        .into_iter()
        .for_each(|file| std::fs::remove_file(file).unwrap());
}

#[test]
fn huge_text_files_and_folders_are_refused_before_they_are_read() {
    let work = Workspace::new();
    work.succeeds("truncate -s 2G huge; mkdir many; truncate -s 50M many/{1..40}.class");
    for (call, cause) in [
        ("@huge", "huge: it has 2147483648 bytes"),
        ("@/dev/zero", "the limit is"),
        (
            "validate app.jar app.jar --baseline huge",
            "huge: it has 2147483648 bytes",
        ),
        ("optimize huge --dry-run", "huge: not a readable jar"),
        (
            "optimize many --dry-run",
            "many: the content that must be read",
        ),
        (
            "validate app.jar many",
            "many: the content that must be read",
        ),
    ] {
        let ended = work.run(&format!("{MEMORY_CAP}; pegjava {call}"));
        assert!(
            ended.status == Some(2) && ended.messages.contains(cause),
            "{call}: {ended:?}"
        );
    }
    work.succeeds("rm -r huge many");
}

#[test]
fn a_small_address_space_gives_the_same_output() {
    let work = Workspace::new();
    work.succeeds("pegjava optimize classes -o expected");
    for limit in ["-v 400000", "-v 1200000", "-v 3000000", "-d 500000"] {
        work.succeeds(&format!(
            "rm -rf out; ulimit {limit}; pegjava optimize classes -o out -j 32"
        ));
        assert!(
            entries(&work.path("out")) == entries(&work.path("expected")),
            "{limit}"
        );
    }
}

#[test]
fn an_entry_never_leaves_the_output_folder() {
    let mut files = entries(&APP);
    files.push(("../escaped.txt".into(), b"text".to_vec()));
    let (jar, folder) = (jar_of(&files), scratch());
    output_of(
        pegjava()
            .arg("optimize")
            .arg(&jar)
            .arg("-o")
            .arg(folder.join("inner/out.jar")),
    );
    // Putting back what the folder lacks would write the entry.
    let output = pegjava()
        .arg("validate")
        .args([&jar, &*APP])
        .arg("-o")
        .arg(folder.join("inner/out"))
        .output()
        .unwrap();
    assert!(String::from_utf8_lossy(&output.stderr).contains("../escaped.txt"));
    assert_eq!(files_in(&folder), [folder.join("inner/out.jar")]);
}

#[test]
fn a_kill_or_a_full_disk_while_writing_leaves_the_input_alone() {
    let jar = jar_of(&entries(&HAZARDS));
    let (before, neighbours) = (
        std::fs::read(&jar).unwrap(),
        files_in(jar.parent().unwrap()),
    );
    // At its limit on a file's size the process is killed, unless it ignores that signal. Then the
    // write fails.
    for (setup, status) in [
        ("ulimit -c 0 -f 20", None),
        ("trap '' XFSZ; ulimit -f 20", Some(2)),
    ] {
        for output in [jar.clone(), jar.with_file_name("other.jar")] {
            assert_eq!(
                run_after(setup, &["optimize", text(&jar), "-o", text(&output)])
                    .status
                    .code(),
                status
            );
            assert!(
                std::fs::read(&jar).unwrap() == before
                    && files_in(jar.parent().unwrap()) == neighbours,
                "{setup}"
            );
        }
    }
}

#[test]
fn a_read_only_target_is_refused() {
    let jar = jar_of(&entries(&APP));
    let before = std::fs::read(&jar).unwrap();
    std::fs::set_permissions(&jar, PermissionsExt::from_mode(0o444)).unwrap();
    let output = pegjava()
        .arg("optimize")
        .arg(&jar)
        .arg("-o")
        .arg(&jar)
        .output()
        .unwrap();
    assert!(
        output.status.code() == Some(2)
            && String::from_utf8_lossy(&output.stderr).contains("is read-only")
    );
    assert_eq!(std::fs::read(&jar).unwrap(), before);
}
