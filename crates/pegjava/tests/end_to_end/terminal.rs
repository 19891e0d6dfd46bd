//! The text that the command reads and prints.

use crate::support::Report;
use crate::support::calls::{Workspace, classes_of};

/// The text in each form that has a byte order mark.
fn marked(text: &str) -> [Vec<u8>; 3] {
    let text = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let utf16 = |bytes_of: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes_of).collect();
    [
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
        text.clone().into(),
    ]
}

#[test]
fn every_text_file_may_have_a_byte_order_mark() {
    let work = Workspace::new();
    for bytes in marked("format 1;\nrule größe(int x): x * 1 => x;\n") {
        work.write("own.axioms", bytes);
        assert!(
            work.succeeds("pegjava axioms list own.axioms")
                .printed
                .contains("größe")
        );
    }
    for bytes in marked(
        "optimize \n\tapp.jar\n  \n--dry-run\n--report\nbericht-ä.json \n--exclude\napp.Main\t\n",
    ) {
        work.write("call.txt", bytes);
        assert_eq!(
            work.succeeds("rm -f bericht-ä.json; pegjava @call.txt")
                .messages,
            ""
        );
        assert_eq!(
            Report::read(&work.path("bericht-ä.json"))
                .method("addsZero")
                .status,
            "skipped"
        );
    }
    work.succeeds("rm classes/app/Shapes.class");
    assert_eq!(
        work.run("pegjava validate app.jar classes --report first.json")
            .status,
        Some(1)
    );
    for bytes in marked(&String::from_utf8(work.read("first.json")).unwrap()) {
        work.write("accepted.json", bytes);
        work.succeeds("pegjava validate app.jar classes --baseline accepted.json");
    }
}

#[test]
fn text_in_another_encoding_is_refused_with_its_line() {
    let work = Workspace::new();
    work.write("latin", b"format 1;\n// Gr\xf6\xdfe\n");
    work.write(
        "unmarked",
        "format 1;"
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect::<Vec<_>>(),
    );
    for call in [
        "pegjava @",
        "pegjava axioms list ",
        "pegjava validate app.jar app.jar --baseline ",
    ] {
        work.refuses(&format!("{call}latin"), "latin: line 2 is not valid UTF-8");
        work.refuses(
            &format!("{call}unmarked"),
            "unmarked: line 1 has a NUL character",
        );
    }
}

#[test]
fn no_name_steers_the_terminal() {
    // The name takes the place of one with as many bytes.
    const NAME: &str = "\x1b[2J\r\u{9b}\u{202e}";
    let work = Workspace::new();
    let placeholder = "Q".repeat(NAME.len());
    let source = format!(
        "class A {{ static int {placeholder}Before() {{ return 1; }} static int {placeholder}After() {{ return 2; }} }}"
    );
    let mut bytes = classes_of(&source).remove(0).1;
    while let Some(start) = bytes
        .windows(NAME.len())
        .position(|it| it == placeholder.as_bytes())
    {
        bytes[start..][..NAME.len()].copy_from_slice(NAME.as_bytes());
    }
    work.write_jar(
        "odd.jar",
        &vec![
            ("A.class".into(), bytes),
            (format!("{NAME}\nforged.class"), Vec::new()),
        ],
    );
    work.write("odd.axioms", "format 1; rule r(int x): x \x1b 1 => x;");
    for call in [
        "optimize odd.jar --dry-run",
        "validate app.jar odd.jar",
        "explain odd.jar 'A.*'",
        "learn odd.jar -o learned.axioms",
        "axioms list odd.axioms",
        "optimize $'\\e[2J\\nforged.jar' --dry-run",
        "optimize app.jar --dry-run --tune $'\\r'",
    ] {
        let ended = work.run(&format!("pegjava {call}"));
        let text = ended.printed + &ended.messages;
        assert!(
            text.contains("\\u{1b}") || text.contains("\\r"),
            "{call}: {text}"
        );
        assert!(
            !text.contains(['\x1b', '\r', '\u{9b}', '\u{202e}']) && !text.contains("\nforged"),
            "{call}: {text:?}"
        );
    }
}

#[test]
fn a_failed_print_is_an_error_unless_the_reader_has_left() {
    let work = Workspace::new();
    for call in ["--help", "completions fish", "optimize app.jar --dry-run"] {
        work.refuses(
            &format!("pegjava {call} >/dev/full"),
            "cannot write to standard output",
        );
    }
    work.succeeds("pegjava optimize app.jar --dry-run -cp absent.jar 2>/dev/full");
    // The pipe is opened for reading and writing, then for writing alone, and then loses its only
    // reader.
    let closed_pipe = "rm -f pipe; mkfifo pipe; exec 3<>pipe >pipe 2>&1 3>&-";
    work.succeeds(&format!(
        "{closed_pipe}; pegjava optimize app.jar --dry-run -cp absent.jar"
    ));
    assert_eq!(
        work.run(&format!(
            "{closed_pipe}; pegjava optimize absent.jar --dry-run"
        ))
        .status,
        Some(2)
    );
}

#[test]
fn a_run_that_could_do_nothing_says_why() {
    let work = Workspace::new();
    let call = "pegjava optimize app.jar --dry-run --include 'ap.*' --include 'app.*' --exclude app.Main.plane";
    let expected = "pegjava: warning: --include `ap.*` matches no class or method\n\
                    pegjava: warning: --exclude `app.Main.plane` matches no class or method\n";
    assert_eq!(work.succeeds(call).messages, expected);

    work.write_jar(
        "bundle.zip",
        &vec![("lib/core.jar".into(), work.read("app.jar"))],
    );
    work.write_jar("sources.jar", &vec![("app/Main.java".into(), Vec::new())]);
    assert!(
        work.succeeds("pegjava optimize bundle.zip --dry-run")
            .messages
            .contains("with --app: lib/core.jar")
    );
    assert!(
        work.succeeds("pegjava optimize sources.jar --dry-run")
            .messages
            .contains("compile them first")
    );
    for call in [
        "validate bundle.zip bundle.zip",
        "learn bundle.zip -o learned.axioms",
        "explain bundle.zip app.Main",
    ] {
        work.refuses(&format!("pegjava {call}"), "bundle.zip: has no class file");
    }
}
