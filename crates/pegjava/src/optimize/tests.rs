//! Injects faults into the reverter's output. Each passes the verifier, so only the proof can catch it.

#[path = "../../tests/end_to_end/support/jvm.rs"]
mod jvm;

use super::call_graph::{CallGraph, calls_in};
use super::{Harness, optimize_with};
use crate::Options;
use crate::files::Entry;
use crate::report::Status;
use pegjava_classfile::opcode::{GETSTATIC, IF_ICMPGE, IF_ICMPLT, POP, PUTSTATIC};
use pegjava_classfile::{Body, Insn, Member};
use std::path::Path;

fn assert_caught(method: &str, fault: fn(&mut Body)) {
    let scratch = tempfile::tempdir().unwrap();
    let input = scratch.path().join("input");
    jvm::compile("inputs/faults", &input, &[]);
    let options = Options {
        round_trip: true,
        include: vec![format!("Victims.{method}")],
        ..Options::default()
    };
    let optimize = |name: &str, harness: Harness| {
        let output = scratch.path().join(name);
        let report = optimize_with(&input, Some(&output), &options, harness).unwrap();
        (
            output,
            report
                .methods
                .into_iter()
                .find(|it| it.name == method)
                .unwrap(),
        )
    };
    let printed = |classes: &Path| jvm::output_of(jvm::java(&[classes]).arg("Victims"));
    let bytes = |classes: &Path| std::fs::read(classes.join("Victims.class")).unwrap();

    assert_eq!(
        optimize("sound", Harness::default()).1.status,
        Status::Optimized
    );

    let tampering = Harness {
        tamper: Some(&fault),
        ..Harness::default()
    };
    let (unproved, _) = optimize(
        "unproved",
        Harness {
            skips_proof: true,
            ..tampering
        },
    );
    assert_ne!(
        printed(&unproved),
        printed(&input),
        "the fault does no harm"
    );

    let (shipped, report) = optimize("shipped", tampering);
    assert_eq!(report.status, Status::Rejected);
    assert!(
        report.reason.as_ref().unwrap().starts_with("not proved"),
        "{:?}",
        report.reason
    );
    assert_eq!(bytes(&shipped), bytes(&input));
}

fn last_insn(body: &mut Body, test: fn(&Insn) -> bool) -> &mut Insn {
    body.insns.iter_mut().rfind(|insn| test(insn)).unwrap()
}

#[test]
fn the_proof_catches_swapped_arms() {
    assert_caught("swappedArms", |body| {
        match last_insn(body, |insn| matches!(insn, Insn::Branch(..))) {
            Insn::Branch(opcode @ IF_ICMPGE, _) => *opcode = IF_ICMPLT,
            Insn::Branch(opcode @ IF_ICMPLT, _) => *opcode = IF_ICMPGE,
            other => panic!("unexpected {other}"),
        }
    });
}

#[test]
fn the_proof_catches_a_clobbered_slot() {
    assert_caught("clobberedSlot", |body| {
        let stored = |insn: &Insn| {
            if let Insn::Store(_, slot) = *insn {
                Some(slot)
            } else {
                None
            }
        };
        let slots: Vec<_> = body.insns.iter().filter_map(stored).collect();
        for insn in &mut body.insns {
            match insn {
                Insn::Load(_, slot) | Insn::Store(_, slot) if *slot == slots[1] => *slot = slots[0],
                _ => {}
            }
        }
    });
}

#[test]
fn the_proof_catches_a_shortened_handler_range() {
    assert_caught("shortenedHandler", |body| {
        body.handlers[0].end = body
            .insns
            .iter()
            .rposition(|insn| matches!(insn, Insn::Invoke(..)))
            .unwrap() as u32;
    });
}

#[test]
fn the_proof_catches_a_dropped_field_store() {
    assert_caught("droppedFieldStore", |body| {
        *last_insn(body, |insn| matches!(insn, Insn::Field(PUTSTATIC, _))) = Insn::Plain(POP);
    });
}

#[test]
fn the_proof_catches_a_dropped_local_store() {
    assert_caught("droppedLocalStore", |body| {
        *last_insn(body, |insn| matches!(insn, Insn::Store(_, 0))) = Insn::Plain(POP);
    });
}

#[test]
fn a_panic_in_one_method_keeps_that_method_and_is_reported() {
    let scratch = tempfile::tempdir().unwrap();
    let [input, output] = ["input", "output"].map(|name| scratch.path().join(name));
    jvm::compile("inputs/faults", &input, &[]);
    let panics = |body: &mut Body| assert!(body.handlers.is_empty(), "an injected fault");
    let options = Options {
        round_trip: true,
        ..Options::default()
    };
    let report = optimize_with(
        &input,
        Some(&output),
        &options,
        Harness {
            tamper: Some(&panics),
            ..Harness::default()
        },
    )
    .unwrap();
    let (kept, changed): (Vec<_>, Vec<_>) = report
        .methods
        .iter()
        .partition(|method| method.status == Status::Rejected);
    assert!(kept.iter().any(|method| method.name == "shortenedHandler") && changed.len() > 3);
    assert!(
        kept.iter()
            .all(|method| method.reason.as_deref() == Some("internal error: an injected fault"))
    );
    let printed = |classes: &Path| jvm::output_of(jvm::java(&[classes]).arg("Victims"));
    assert_eq!(printed(&output), printed(&input));
}

#[test]
fn the_last_check_refuses_code_that_would_not_link() {
    let scratch = tempfile::tempdir().unwrap();
    jvm::compile("inputs/faults", scratch.path(), &[]);
    let options = Options {
        round_trip: true,
        include: vec!["Victims.swappedArms".into()],
        ..Options::default()
    };
    let outcome_of_reading = |field: &'static str| {
        let read = |body: &mut Body| {
            let descriptor = if field == "serialVersionUID" {
                "J"
            } else {
                "I"
            }
            .into();
            let field = Member {
                class: "java/lang/Integer".into(),
                name: field.into(),
                descriptor,
                in_interface: false,
            };
            *last_insn(body, |insn| matches!(insn, Insn::Load(..))) = Insn::Field(GETSTATIC, field);
        };
        let harness = Harness {
            tamper: Some(&read),
            skips_proof: true,
            ..Harness::default()
        };
        let report = optimize_with(scratch.path(), None, &options, harness).unwrap();
        report
            .methods
            .into_iter()
            .find(|it| it.name == "swappedArms")
            .unwrap()
    };
    assert_eq!(outcome_of_reading("MAX_VALUE").status, Status::Optimized);
    // The first is private, the second is of an instance too, and the third does not exist.
    for field in ["serialVersionUID", "value", "LARGEST"] {
        let reason = outcome_of_reading(field).reason.unwrap();
        assert!(
            reason.starts_with("not written") && reason.ends_with("may not link"),
            "{reason}"
        );
    }
}

#[test]
fn the_call_graph_grows_linearly_with_a_classs_lambdas() {
    for count in [20, 200] {
        let scratch = tempfile::tempdir().unwrap();
        let method = |n| format!("static Runnable m{n}() {{ return () -> run({n}); }}");
        let source = format!(
            "class A {{ public static void run(int n) {{ }} {} }}",
            (0..count).map(method).collect::<String>()
        );
        std::fs::write(scratch.path().join("A.java"), source).unwrap();
        jvm::output_of(
            jvm::jdk_tool("javac")
                .arg("-J-XX:TieredStopAtLevel=1")
                .arg(scratch.path().join("A.java")),
        );
        let bytes = std::fs::read(scratch.path().join("A.class")).unwrap();
        let file = Entry {
            name: "A.class".into(),
            position: 0,
            bytes,
        };
        assert!(calls_in(&file).len() <= 5 * count);

        let graph = CallGraph::new(&[file]);
        let maker = ("m0".into(), "()Ljava/lang/Runnable;".into());
        let run = ("run".into(), "(I)V".into());
        assert!(graph.reaches(maker, run) && !graph.reaches(run, maker));
    }
}
