//! The interpreter, on lifted methods, agrees with a real JVM.

use pegjava_generate::{INPUTS, probes};
use pegjava_interpret::{Datum, GraphEngine, Stuck};
use pegjava_jvm::{Abrupt, Classes, Completion, Jvm};
use pegjava_peg::Const;
use std::ops::Range;
use std::path::Path;
use std::process::Command;

fn class_files(folder: &Path) -> Vec<Vec<u8>> {
    folder
        .read_dir()
        .unwrap()
        .map(|entry| std::fs::read(entry.unwrap().path()).unwrap())
        .collect()
}

fn long(value: i64) -> Completion {
    Ok(Some(Datum::Const(Const::I64(value))))
}

/// Each method runs on a few of the inputs, in turn with and without the simplifying passes.
fn assert_agreement(seeds: Range<u64>, runs_per_method: usize) {
    let folder = tempfile::tempdir().unwrap();
    let probes = probes(seeds.clone(), folder.path()).unwrap();
    assert_eq!(probes.len(), seeds.count());
    let files = class_files(folder.path());
    let classes = Classes::parse(files.iter().map(Vec::as_slice)).unwrap();
    let passes: Vec<_> = pegjava_changes::simplifications().collect();
    let mut jvms =
        [&[][..], &passes].map(|passes| Jvm::new(&classes, GraphEngine::new(&classes, passes)));
    for (number, probe) in probes.iter().enumerate() {
        for run in 0..runs_per_method {
            let jvm = &mut jvms[run % 2];
            let input = (number + run) % INPUTS;
            let answer = jvm.call_static(
                &probe.class,
                &probe.name,
                "(I)J",
                &[Datum::int(input as i32)],
            );
            assert_eq!(
                answer,
                long(probe.expected[input]),
                "run {run}, input {input}:\n{}",
                probe.source
            );
            assert_eq!(jvm.held_monitors(), 0, "{}", probe.source);
        }
    }
}

#[test]
fn agrees_on_generated_programs() {
    assert_agreement(0..200, 2);
}

#[test]
#[ignore = "takes minutes"]
fn agrees_on_many_generated_programs() {
    (1..=6).for_each(|batch| assert_agreement(batch * 500..(batch + 1) * 500, 4));
}

fn jdk_tool(name: &str, arguments: &[&Path]) -> String {
    let tool = std::env::var_os("JAVA_HOME")
        .map_or(name.into(), |home| Path::new(&home).join("bin").join(name));
    let output = Command::new(tool).args(arguments).output().unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8(output.stdout).unwrap()
}

fn compiled_linking() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/java/Linking.java");
    jdk_tool("javac", &["-d".as_ref(), folder.path(), &source]);
    folder
}

#[test]
fn agrees_on_initialization_and_dispatch() {
    let folder = compiled_linking();
    let printed = jdk_tool("java", &["-cp".as_ref(), folder.path(), "Linking".as_ref()]);
    let files = class_files(folder.path());
    let classes = Classes::parse(files.iter().map(Vec::as_slice)).unwrap();
    let mut jvm = Jvm::new(&classes, GraphEngine::new(&classes, &[]));
    let answers: Vec<_> = (0..=10)
        .map(|input| jvm.call_static("Linking", "probe", "(I)J", &[Datum::int(input)]))
        .collect();
    assert_eq!(
        answers,
        printed
            .lines()
            .map(|line| long(line.parse().unwrap()))
            .collect::<Vec<_>>()
    );
    assert_eq!(jvm.held_monitors(), 0);
}

#[test]
fn says_why_a_call_has_no_result() {
    let files = class_files(compiled_linking().path());
    let classes = Classes::parse(files.iter().map(Vec::as_slice)).unwrap();
    let mut jvm = Jvm::new(&classes, GraphEngine::new(&classes, &[]));

    let Err(Abrupt::Threw(exception)) =
        jvm.call_static("Linking", "spin", "(I)I", &[Datum::int(1)])
    else {
        panic!()
    };
    assert_eq!(
        jvm.class_of(exception).unwrap(),
        "java/lang/ArithmeticException"
    );
    assert_eq!(
        jvm.call_static("Linking", "spin", "(I)I", &[Datum::int(0)]),
        Err(Stuck::OutOfFuel.into())
    );
    let printing = jvm.call_static("Linking", "main", "([Ljava/lang/String;)V", &[Datum::NULL]);
    assert_eq!(
        printing,
        Err(Stuck::Unmodelled("the field java/lang/System.out".into()).into())
    );
}
