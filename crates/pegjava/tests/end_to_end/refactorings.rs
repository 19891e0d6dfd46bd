//! `validate --refactoring` on the cases of `jdk-tests/refactorings`.
//!
//! A case starts with `=== NAME`, and is a class as a diff: only BEFORE has the lines with `-`, and
//! only AFTER those with `+`. Its last line, `! OLD => NEW`, makes a mutant of AFTER.

use crate::support::jvm::{in_project, jdk_tool, output_of};
use crate::support::sides::class_from;
use crate::support::validation::{Validated, validate};
use crate::support::{scratch, text};
use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::LazyLock;

const IMPORTS: &str =
    "import java.util.*; import java.util.function.*; import java.util.stream.*;\n";
/// The cases that keep behaviour, but are not proved.
const UNPROVED: [&str; 1] = ["CountAndSum"];

struct Built {
    names: BTreeSet<String>,
    before: PathBuf,
    after: PathBuf,
    mutants: PathBuf,
}

static BUILT: LazyLock<Built> = LazyLock::new(build);

/// The source of one side, which has the lines with this sign and those without any.
fn source(case: &str, sign: char) -> String {
    let lines = case
        .lines()
        .filter_map(|line| line.strip_prefix([' ', sign]));
    lines.fold(IMPORTS.to_owned(), |source, line| source + line + "\n")
}

fn build() -> Built {
    let folders = [scratch(), scratch(), scratch()];
    let mut names = BTreeSet::new();
    for file in in_project("jdk-tests/refactorings").read_dir().unwrap() {
        let text = std::fs::read_to_string(file.unwrap().path()).unwrap();
        for case in text.split("=== ").skip(1) {
            let (name, case) = case.split_once('\n').unwrap();
            let (case, mutation) = case.rsplit_once("\n! ").unwrap();
            let (old, new) = mutation.trim_end().split_once(" => ").unwrap();
            let after = source(case, '+');
            let mutant = after.replacen(old, new, 1);
            assert_ne!(mutant, after, "{name} has no mutant");
            for (folder, source) in folders.iter().zip([source(case, '-'), after, mutant]) {
                std::fs::write(folder.join(format!("{name}.java")), source).unwrap();
            }
            names.insert(name.to_owned());
        }
    }
    let [before, after, mutants] = folders.map(|folder| {
        let classes = scratch();
        let mut javac = jdk_tool("javac");
        javac
            .args(["-J-XX:TieredStopAtLevel=1", "-g", "-d"])
            .arg(&classes);
        output_of(javac.args(names.iter().map(|name| folder.join(format!("{name}.java")))));
        classes
    });
    Built {
        names,
        before,
        after,
        mutants,
    }
}

/// The cases with a finding that fails.
fn failing(validated: &Validated) -> BTreeSet<String> {
    let methods = validated
        .methods
        .iter()
        .filter(|it| it.fails)
        .map(|it| &it.class);
    let differences = validated
        .differences
        .iter()
        .filter(|it| it.fails)
        .map(|it| &it.entry);
    methods
        .chain(differences)
        .map(|name| name.split(['$', '.']).next().unwrap().to_owned())
        .collect()
}

#[test]
fn each_refactoring_passes_in_both_directions() {
    let forwards = validate(&BUILT.before, &BUILT.after, &["--refactoring"]);
    assert_eq!(
        Vec::from_iter(failing(&forwards)),
        UNPROVED,
        "{}",
        forwards.printed
    );
    let backwards = validate(&BUILT.after, &BUILT.before, &["--refactoring"]);
    let mut failing = failing(&backwards);
    // A field may become final, but not the reverse.
    assert!(failing.remove("RenameFields"));
    assert_eq!(Vec::from_iter(failing), UNPROVED, "{}", backwards.printed);
}

#[test]
fn each_mutant_fails() {
    let validated = validate(&BUILT.before, &BUILT.mutants, &["--refactoring"]);
    let failing = failing(&validated);
    let passing: Vec<_> = BUILT.names.difference(&failing).collect();
    assert!(passing.is_empty(), "{passing:?}");
}

#[test]
fn an_assumption_is_named_and_only_made_on_request() {
    for (case, law) in [
        ("IndexOverField", "collection-contract"),
        ("AnonymousToLambda", "function-object"),
    ] {
        let glob = format!("{case}*");
        let validated = validate(
            &BUILT.before,
            &BUILT.after,
            &["--refactoring", "--include", &glob],
        );
        validated.assert_passes();
        assert!(validated.printed.contains(law), "{}", validated.printed);
        let plain = validate(&BUILT.before, &BUILT.after, &["--include", &glob]);
        assert!(
            !plain.with_status("unknown").is_empty(),
            "{}",
            plain.printed
        );
    }
}

#[test]
fn a_baseline_covers_the_private_code_behind_a_finding() {
    let before = class_from(
        "public class A { public static int f(int x) { return Integer.toString(x).hashCode(); } }",
    );
    let [first, second] = ["toHexString", "toOctalString"].map(|name| {
        class_from(&format!("public class A {{ public static int f(int x) {{ return g(x); }} private static int g(int x) {{ return Integer.{name}(x).hashCode(); }} }}"))
    });
    let accepted = validate(&before, &first, &["--refactoring"]);
    let options = ["--refactoring", "--baseline", text(&accepted.report)];
    validate(&before, &first, &options).assert_passes();
    assert_eq!(validate(&before, &second, &options).status, 1);
}

/// The two sides of `jdk-tests/inputs/unsafe-edits.txt`.
fn unsafe_edits() -> [PathBuf; 2] {
    let edits = std::fs::read_to_string(in_project("jdk-tests/inputs/unsafe-edits.txt")).unwrap();
    ['-', '+'].map(|sign| class_from(&source(&edits, sign)))
}

#[test]
fn an_edit_fails_where_the_code_shows_its_assumption_to_be_false() {
    let [before, after] = unsafe_edits();
    let validated = validate(&before, &after, &["--refactoring"]);
    let expected = [
        "Annotated",
        "Copying",
        "Embedded",
        "EnumConstructor",
        "EnumEffect",
        "Generic",
        "Keyed",
        "Listed",
        "Listeners",
        "Locking",
        "Made",
        "Named",
        "Sought",
    ];
    assert_eq!(
        Vec::from_iter(failing(&validated)),
        expected,
        "{}",
        validated.printed
    );
}

#[test]
fn a_slip_in_a_private_method_is_shown_with_its_callers() {
    let source = "import java.util.*; public class A {
        private static boolean isRare(int x) { return (x ^ x >>> 7) * 77 == RARE; }
        private static int weight(int x) { return isRare(x) ? 2 : 1; }
        public static int sum(List<Integer> all) { int sum = 0; for (int x : all) sum += weight(x); return sum; }
        public static int first() { return weight(own()); }
        public static int second() { return weight(own() + 1); }
        public static native int own(); }";
    let [before, after] =
        ["305419897", "305419899"].map(|rare| class_from(&source.replace("RARE", rare)));
    let validated = validate(&before, &after, &["--refactoring"]);
    let printed = &validated.printed;
    // No constant of the code leads to this witness, but that of the private method does.
    let different = validated.with_status("different");
    assert_eq!(
        Vec::from_iter(different.iter().map(|it| &it.name)),
        ["sum"],
        "{printed}"
    );
    validated.replay_witnesses([&before, &after]);
    assert_eq!(validated.with_status("unknown").len(), 2, "{printed}");
    for part in [
        "reaches the edited A.isRare(I)Z",
        "305419899",
        "by itself, that method differs",
    ] {
        assert!(
            printed.matches(part).count() >= 3,
            "too few {part} in {printed}"
        );
    }
    assert!(!printed.contains("edited A.weight"), "{printed}");
    let report = std::fs::read_to_string(&validated.report).unwrap();
    assert!(
        !report.contains("-new") && !printed.contains("-new"),
        "{report}"
    );
}
