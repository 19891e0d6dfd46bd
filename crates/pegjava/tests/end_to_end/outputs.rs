//! All that an output path can be: an input, another output, a link, a device or someone else's
//! file.

use crate::support::archive::{entries, entry};
use crate::support::calls::{Workspace, classes_of};
use crate::support::{APP, run_app};
use std::os::unix::fs::{FileTypeExt, MetadataExt};

const MAIN: &str = "app/Main.class";

fn mode(work: &Workspace, name: &str) -> u32 {
    work.path(name).metadata().unwrap().mode() & 0o7777
}

#[test]
fn no_output_overwrites_an_input() {
    let work = Workspace::new();
    work.write("own.axioms", "format 1;");
    work.write(
        "call.txt",
        "optimize\napp.jar\n--dry-run\n--html\n./call.txt",
    );
    work.write_jar(
        "paths.jar",
        &vec![(
            "META-INF/MANIFEST.MF".into(),
            b"Class-Path: lib/dep.jar\n".into(),
        )],
    );
    work.succeeds("mkdir lib; cp app.jar lib/dep.jar; ln app.jar hard.jar; ln -s app.jar soft.jar");
    work.succeeds("echo notes >notes.txt; ln -s ../notes.txt classes/notes.txt; ln classes/app/Point.class twin");
    work.succeeds("pegjava validate app.jar app.jar --report accepted.json");
    for call in [
        "optimize app.jar -o out.jar --report missing/../app.jar",
        "optimize app.jar -o out.jar --html hard.jar",
        "optimize app.jar -o out.jar --learn soft.jar",
        "optimize app.jar -o own.axioms --axioms own.axioms",
        "optimize app.jar -o lib/dep.jar -cp 'lib/*'",
        "optimize app.jar --dry-run --report lib/dep.jar -cp paths.jar",
        "optimize app.jar --dry-run --report classes/app/Main.class -cp classes",
        "optimize classes --dry-run --report notes.txt",
        "optimize classes --dry-run --report twin",
        "validate app.jar lib/dep.jar -o app.jar",
        "validate app.jar app.jar --baseline accepted.json --report accepted.json",
        "explain app.jar app.Main.plain --dot app.jar",
        "learn app.jar -o own.axioms --axioms own.axioms",
        "learn app.jar lib/dep.jar -o lib/dep.jar",
        "axioms check own.axioms --report own.axioms",
        "@call.txt",
    ] {
        work.refuses(&format!("pegjava {call}"), "would overwrite");
    }
    for call in [
        "optimize classes -o classes/optimized",
        "optimize classes -o classes/app/.. --html classes/app/Main.class",
        "optimize classes -o out --report classes/new.json",
        "validate classes app.jar --witnesses classes/shown",
    ] {
        work.refuses(&format!("pegjava {call}"), "is inside the input classes");
    }
    work.refuses(
        "pegjava optimize classes -o lib -cp lib",
        "is on the class path",
    );
    work.refuses(
        "pegjava optimize app.jar -o soft.jar",
        "is a link to the input",
    );
}

#[test]
fn the_library_refuses_what_the_command_does() {
    let work = Workspace::new();
    let before = work.snapshot();
    let mut options = pegjava::Options::default();
    options.report = Some(work.path("app.jar"));
    let error = pegjava::optimize(&work.path("app.jar"), Some(&work.path("out.jar")), &options)
        .unwrap_err();
    assert!(
        error.to_string().contains("would overwrite the input"),
        "{error}"
    );
    assert!(work.snapshot() == before);
}

#[test]
fn no_output_overwrites_another() {
    let work = Workspace::new();
    work.write("classes/notes.txt", "notes");
    work.succeeds("ln -s later.json dangling; ln -s . here");
    for call in [
        "optimize app.jar -o new/out.jar --html new/./out.jar",
        "optimize app.jar -o new/out.jar --report new",
        "optimize app.jar -o out.jar --report out.jar/report.json",
        "optimize app.jar --dry-run --report later.json --html dangling",
        "optimize classes -o out --report here/out/notes.txt",
        "validate app.jar app.jar --witnesses shown --report shown",
        "explain app.jar app.Main.plain --html graphs --dot graphs",
    ] {
        work.refuses(&format!("pegjava {call}"), "collides with another output");
    }
}

#[test]
fn outputs_may_be_near_the_inputs_and_each_other() {
    let work = Workspace::new();
    for _ in 0..2 {
        assert_eq!(
            work.succeeds("pegjava optimize classes -o out -cp . --report out/report.json")
                .messages,
            ""
        );
        work.succeeds("pegjava optimize app.jar -o app.jar -cp '*' --report report.json");
    }
    assert_eq!(run_app(&work.path("out")), run_app(&APP));
    assert_eq!(
        work.read(&format!("out/{MAIN}")),
        entry(&work.path("app.jar"), MAIN)
    );
}

#[test]
fn a_failure_in_one_output_writes_no_other() {
    let work = Workspace::new();
    work.refuses(
        "pegjava optimize classes -o new/out --report app.jar/report.json",
        "app.jar",
    );
    work.refuses(
        "pegjava optimize app.jar -o out.jar --html pages/",
        "is a folder",
    );
    // A socket cannot be opened as a file, and must not be replaced by one.
    work.succeeds("python3 -c 'import socket; socket.socket(socket.AF_UNIX).bind(\"socket\")'");
    work.refuses(
        "pegjava optimize app.jar -o out.jar --report socket",
        "socket: ",
    );
    work.refuses(
        "trap '' XFSZ; ulimit -f 8; pegjava optimize classes -o new/out --html new/page.html",
        "page.html",
    );
    work.succeeds("mkdir -p out/app/Shapes.class");
    work.refuses(
        "pegjava optimize classes -o out",
        "out/app/Shapes.class: is a folder",
    );
}

#[test]
fn nothing_is_written_through_a_link_in_the_output_folder() {
    let work = Workspace::new();
    work.succeeds("cp -rl classes hard; mkdir -p soft/app nested; ln -s ../../classes/app/Main.class soft/app");
    work.succeeds("echo mine >mine.txt; ln -s ../../mine.txt soft/app/Point.class; ln -s ../classes/app nested");
    for output in ["hard", "soft"] {
        work.succeeds(&format!("pegjava optimize classes -o {output}"));
        assert_ne!(work.read(&format!("{output}/{MAIN}")), entry(&APP, MAIN));
    }
    assert!(entries(&work.path("classes")) == entries(&APP));
    assert_eq!(work.read("mine.txt"), b"mine\n");
    work.refuses(
        "pegjava optimize classes -o nested",
        "nested/app: is a link",
    );
    // Here the input is the links, and the output is what they lead to.
    work.refuses("pegjava optimize nested -o classes", "the input nested");
}

#[test]
fn a_link_that_is_named_as_the_output_stays_a_link() {
    let work = Workspace::new();
    work.succeeds("ln -s releases/1.jar latest.jar; pegjava optimize app.jar -o latest.jar");
    assert!(work.path("latest.jar").is_symlink());
    assert_ne!(entry(&work.path("releases/1.jar"), MAIN), entry(&APP, MAIN));
}

#[test]
fn pipes_and_standard_output_are_written_into() {
    let work = Workspace::new();
    work.succeeds("mkfifo pipe; cat pipe >piped.jar & pegjava optimize app.jar -o pipe; wait");
    assert!(work.path("pipe").metadata().unwrap().file_type().is_fifo());
    assert_eq!(run_app(&work.path("piped.jar")), run_app(&APP));

    // The link stands in for `/dev/stdout`, which a faulty run by root would replace.
    let ended =
        work.succeeds("ln -s /dev/fd/1 stdout; pegjava optimize app.jar --dry-run --report stdout");
    assert_eq!(
        serde_json::from_str::<serde_json::Value>(&ended.printed).unwrap()["format"],
        1
    );
    assert!(ended.messages.contains("methods:"), "{ended:?}");

    work.succeeds("echo earlier >log; pegjava optimize app.jar --dry-run --report stdout >>log");
    assert!(work.read("log").starts_with(b"earlier\n{"));
}

#[test]
fn files_of_earlier_runs_are_named_and_stay() {
    let work = Workspace::new();
    work.write("classes/app/old.properties", "a=1");
    work.succeeds("pegjava optimize classes -o out; rm classes/app/{Shapes.class,old.properties}");
    let messages = work
        .succeeds("pegjava optimize classes -o out --report report.json")
        .messages;
    for name in ["app/Shapes.class", "app/old.properties"] {
        assert!(
            messages.contains(name) && work.path("out").join(name).exists(),
            "{messages}"
        );
        assert!(String::from_utf8_lossy(&work.read("report.json")).contains(name));
    }

    work.write_jar(
        "one.jar",
        &classes_of("class Sign { static int of(int x) { return x; } }"),
    );
    work.write_jar(
        "two.jar",
        &classes_of("class Sign { static int of(int x) { return -x; } }"),
    );
    work.write("shown/Mine.java", "");
    assert_eq!(
        work.run("pegjava validate one.jar two.jar --witnesses shown")
            .messages,
        ""
    );
    let messages = work
        .succeeds("pegjava validate one.jar one.jar --witnesses shown")
        .messages;
    assert!(
        messages.contains("1-Sign-of.java") && !messages.contains("Mine"),
        "{messages}"
    );
}

#[test]
fn a_new_file_has_its_inputs_permissions_and_a_replaced_one_keeps_its_own() {
    let work = Workspace::new();
    work.write("classes/start.sh", "exit");
    work.succeeds("chmod 550 app.jar classes/start.sh; chmod 440 classes/app/*");
    for _ in 0..2 {
        work.succeeds("pegjava optimize app.jar -o out.jar && pegjava optimize classes -o out");
    }
    assert_eq!(
        ["out.jar", "out/start.sh", "out/app/Main.class"].map(|name| mode(&work, name)),
        [0o750, 0o750, 0o640]
    );

    // Only root can give a file away, so for other users the owner is their own.
    work.succeeds("chmod 604 out.jar; ((EUID != 0)) || chown 4321:4321 out.jar");
    let owner = work.path("out.jar").metadata().unwrap().uid();
    work.succeeds("pegjava optimize app.jar -o out.jar");
    assert_eq!(
        (
            mode(&work, "out.jar"),
            work.path("out.jar").metadata().unwrap().uid()
        ),
        (0o604, owner)
    );
}

#[test]
fn what_the_user_may_not_write_is_refused() {
    let work = Workspace::new();
    work.succeeds(
        "cp app.jar theirs.jar; chmod 464 theirs.jar; cp -r classes out; chmod 555 out/app",
    );
    // Root has to give up its right to write any file.
    let limited = "((EUID != 0)) || limited='setpriv --bounding-set -dac_override --inh-caps -all'; $limited pegjava";
    work.refuses(
        &format!("{limited} optimize app.jar -o theirs.jar"),
        "theirs.jar: is read-only for this user",
    );
    work.refuses(
        &format!("{limited} optimize classes -o out --report report.json"),
        "app is read-only for this user",
    );
    work.succeeds("chmod 755 out/app");
}

/// A line that runs `call`, and sends it `signal` at its first call of one of `system_calls`.
fn interrupted(call: &str, signal: &str, system_calls: &str) -> String {
    let injection =
        format!("-e trace={system_calls} -e inject={system_calls}:signal={signal}:when=1");
    format!("exec strace -f -o /dev/null {injection} pegjava {call}")
}

fn hidden_files(work: &Workspace) -> usize {
    work.snapshot()
        .iter()
        .filter(|file| file.0.contains("/.pegjava"))
        .count()
}

#[test]
fn a_signal_while_writing_takes_effect_when_the_outputs_are_whole() {
    let work = Workspace::new();
    work.succeeds("pegjava optimize classes -o expected");
    for system_calls in ["flock", "/^rename"] {
        work.succeeds("rm -rf out report.json; cp -r classes out");
        let ended = work.run(&interrupted(
            "optimize classes -o out --report report.json",
            "TERM",
            system_calls,
        ));
        assert_eq!(ended.status, None, "{ended:?}");
        assert!(
            entries(&work.path("out")) == entries(&work.path("expected"))
                && work.path("report.json").exists()
        );
        assert_eq!(hidden_files(&work), 0);
    }
}

#[test]
fn the_next_run_removes_what_a_killed_run_left() {
    let work = Workspace::new();
    work.succeeds("pegjava optimize classes -o expected");
    for call in [
        "optimize app.jar -o out.jar",
        "optimize classes -o new",
        "optimize classes -o classes",
    ] {
        let ended = work.run(&interrupted(call, "KILL", "/^rename"));
        assert!(
            ended.status.is_none() && hidden_files(&work) > 0,
            "{ended:?}"
        );
        work.succeeds(&format!("pegjava {call}"));
        assert_eq!(hidden_files(&work), 0, "{call}");
    }
    assert!(entries(&work.path("classes")) == entries(&work.path("expected")));

    work.write(".pegjava-staging-mine/README", "Not from pegjava.");
    work.succeeds("pegjava optimize app.jar -o out.jar");
    assert!(work.path(".pegjava-staging-mine/README").exists());
}
