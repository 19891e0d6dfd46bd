//! The quick set. `jdk-tests/fuzz` makes longer runs.

use pegjava::{Effort, Inline};
use pegjava_classfile::opcode::{DUP, IADD, ISUB, SWAP};
use pegjava_classfile::{Body, Insn, Type};
use pegjava_generate::{
    Code, Comparer, INPUTS, Jvm, Language, Mode, Program, Symptom, hunt, shrink,
};
use pegjava_laws::idioms::{CACHED_VALUE, Start};

const METHODS: u64 = 300;

fn behaves_the_same(language: Language) {
    let tally = hunt(&Comparer::new(&Jvm::new().unwrap()), language, 0..METHODS).unwrap();
    assert_eq!(tally.faults().count(), 0, "{tally}");
    // Agreement means little if few methods change, or if most runs end early.
    assert!(2 * tally.changed_by_rule > tally.methods, "{tally}");
    assert!(
        100 * tally.changed_in_mode[&Mode::RoundTrip] > 95 * tally.methods,
        "{tally}"
    );
    assert!(2 * tally.returns > tally.methods * INPUTS, "{tally}");
}

#[test]
fn java_behaves_the_same_in_every_mode() {
    behaves_the_same(Language::Java);
}

#[test]
fn bytecode_behaves_the_same_in_every_mode() {
    behaves_the_same(Language::Bytecode);
}

#[test]
fn every_idiom_fires_and_behaves_the_same() {
    let tally = hunt(
        &Comparer::new(&Jvm::new().unwrap()),
        Language::Idioms,
        0..METHODS,
    )
    .unwrap();
    assert_eq!(tally.faults().count(), 0, "{tally}");
    // An idiom in Java need not be in the grammar, since `axioms check` runs each of its cases.
    let in_rust =
        pegjava_rewrites::all_idioms().filter(|it| !matches!(it.starts_at, Start::Template(_)));
    let in_java = [
        "optional-test",
        "regex-cache",
        "regex-literal",
        "regex-loop",
        "substring-test",
    ];
    // The programs have no rule file, which that idiom needs.
    let in_rust = in_rust.filter(|it| it.name != CACHED_VALUE);
    for name in in_rust.map(|it| it.name).chain(in_java) {
        assert!(tally.rules.contains_key(name), "{name}: {tally}");
    }
    assert!(2 * tally.returns > tally.methods * INPUTS, "{tally}");
}

#[test]
fn rewritten_calls_behave_the_same() {
    let jvm = Jvm::new().unwrap();
    let tally = hunt(
        &Comparer {
            rewrites_calls: true,
            ..Comparer::new(&jvm)
        },
        Language::Calls,
        0..60,
    )
    .unwrap();
    assert_eq!(tally.faults().count(), 0, "{tally}");
    for rule in [
        "outline",
        "tail-recursion",
        "rotate-loop",
        "carried-call",
        "least-of-sorted",
    ] {
        assert!(tally.rules.contains_key(rule), "{rule}: {tally}");
    }
    assert!(2 * tally.returns > tally.methods * INPUTS, "{tally}");
}

#[test]
fn java_behaves_the_same_under_every_effort_and_inlining() {
    let jvm = Jvm::new().unwrap();
    let mut first = METHODS;
    for effort in [Effort::Quick, Effort::Normal, Effort::Max] {
        for inline in [Inline::None, Inline::Leaf, Inline::All] {
            let tally = hunt(
                &Comparer {
                    effort,
                    inline,
                    ..Comparer::new(&jvm)
                },
                Language::Java,
                first..first + 20,
            )
            .unwrap();
            assert_eq!(tally.faults().count(), 0, "{effort:?}, {inline:?}: {tally}");
            assert_eq!(
                tally.rules.contains_key("inline"),
                inline != Inline::None,
                "{tally}"
            );
            first += 20;
        }
    }
}

#[test]
fn bytecode_has_what_javac_never_writes() {
    let body = |seed| match Program::from_seed(Language::Bytecode, seed).code {
        Code::Bytecode(method) => method.body,
        Code::Java(_) => panic!("asked for bytecode"),
    };
    let bodies: Vec<Body> = (0..METHODS).map(body).collect();
    let has_insn =
        |test: &dyn Fn(&Insn) -> bool| bodies.iter().any(|body| body.insns.iter().any(test));
    for opcode in DUP..=SWAP {
        assert!(
            has_insn(&|insn| *insn == Insn::Plain(opcode)),
            "opcode {opcode}"
        );
    }
    assert!(has_insn(&|insn| matches!(insn, Insn::Ret(_))));
    assert!(has_insn(&|insn| matches!(insn, Insn::Load(_, 256..))));
    assert!(has_insn(
        &|insn| matches!(insn, Insn::Switch(switch) if switch.cases.is_empty())
    ));
    let mut locals = bodies
        .iter()
        .flat_map(|body| &body.frames)
        .flat_map(|(_, frame)| &frame.locals);
    assert!(locals.any(|ty| matches!(ty, Type::Uninitialized(_))));
    let jumps_into_handler = |body: &Body| {
        body.insns
            .iter()
            .flat_map(Insn::targets)
            .any(|target| body.handlers.iter().any(|it| it.target == target))
    };
    assert!(bodies.iter().any(jumps_into_handler));
}

fn subtract_instead_of_adding(body: &mut Body) {
    body.insns
        .iter_mut()
        .filter(|insn| **insn == Insn::Plain(IADD))
        .for_each(|insn| *insn = Insn::Plain(ISUB));
}

#[test]
fn an_injected_fault_is_refused_by_the_proof_seen_without_it_and_shrunk() {
    let jvm = Jvm::new().unwrap();
    let comparer = Comparer {
        tamper: Some(&subtract_instead_of_adding),
        ..Comparer::new(&jvm)
    };
    for (language, most_lines) in [(Language::Java, 8), (Language::Bytecode, 30)] {
        let tally = hunt(&comparer, language, 0..60).unwrap();
        assert!(!tally.findings.contains_key(&Symptom::Differs), "{tally}");
        let lines = |program: &Program| program.to_string().lines().count();
        let mut findings = tally.findings[&Symptom::DiffersUnproved].iter();
        let finding = findings
            .find(|it| lines(&Program::from_seed(language, it.seed)) > 2 * most_lines)
            .unwrap();

        let (small, _) = shrink(&comparer, finding).unwrap();
        assert!(lines(&small) <= most_lines, "{small}");
        let verdicts = comparer
            .compare(std::slice::from_ref(&small), &[finding.problem.mode])
            .unwrap();
        assert!(
            verdicts[0]
                .problems
                .iter()
                .any(|it| it.symptom == Symptom::DiffersUnproved),
            "{small}"
        );
    }
}

/// Selection once never ended on this method: a φ's availability and its operand's took turns.
#[test]
fn selection_ends_when_availability_could_oscillate() {
    let jvm = Jvm::new().unwrap();
    let comparer = Comparer::new(&jvm);
    let tally = hunt(&comparer, Language::Bytecode, 21_124..21_125).unwrap();
    assert_eq!(
        (
            tally.faults().count(),
            tally.changed_in_mode[&Mode::RoundTrip]
        ),
        (0, 1),
        "{tally}"
    );
}

#[test]
fn lowered_sites_and_split_methods_behave_the_same() {
    let jvm = Jvm::new().unwrap();
    let comparer = Comparer {
        modes: &[Mode::App, Mode::Split],
        ..Comparer::new(&jvm)
    };
    let lowerings = ["lower-lambda", "lower-serializable-lambda", "lower-concat"];
    for (language, laws) in [(Language::Sites, &lowerings[..]), (Language::Bytecode, &[])] {
        let tally = hunt(&comparer, language, 0..METHODS).unwrap();
        assert_eq!(tally.faults().count(), 0, "{tally}");
        assert!(
            laws.iter().all(|law| tally.rules.contains_key(*law)),
            "{tally}"
        );
        assert!(!tally.to_string().contains("not proved"), "{tally}");
        assert!(3 * tally.rules["split-method"] > tally.methods, "{tally}");
    }
}
