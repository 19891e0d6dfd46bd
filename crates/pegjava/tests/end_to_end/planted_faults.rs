//! Injects faults into the reverter's output. Each passes the verifier, so only the proof can catch
//! it.

use crate::support::jvm;
use pegjava::{Harness, Options, Report, optimize_with};
use pegjava_classfile::opcode::{GETSTATIC, IF_ICMPGE, IF_ICMPLT, POP, PUTSTATIC};
use pegjava_classfile::{Body, Insn, Member};
use pegjava_program::{CallGraph, calls_in};
use serde::Deserialize;
use std::path::Path;

#[derive(Deserialize)]
struct Entry {
    name: String,
    status: String,
    reason: Option<String>,
}

fn entries(report: &Report) -> Vec<Entry> {
    let mut json: serde_json::Value = serde_json::from_str(&report.to_json()).unwrap();
    serde_json::from_value(json["methods"].take()).unwrap()
}

fn round_trip_of(glob: String) -> Options {
    let mut options = Options::default();
    options.round_trip = true;
    options.include.push(glob);
    options
}

fn assert_caught(method: &str, fault: fn(&mut Body)) {
    let scratch = tempfile::tempdir().unwrap();
    let input = scratch.path().join("input");
    jvm::compile("inputs/faults", &input, &[]);
    let options = round_trip_of(format!("Victims.{method}"));
    let optimize = |name: &str, harness: Harness| {
        let output = scratch.path().join(name);
        let report = optimize_with(&input, Some(&output), &options, harness).unwrap();
        (
            output,
            entries(&report)
                .into_iter()
                .find(|it| it.name == method)
                .unwrap(),
        )
    };
    let printed = |classes: &Path| jvm::output_of(jvm::java(&[classes]).arg("Victims"));
    let bytes = |classes: &Path| std::fs::read(classes.join("Victims.class")).unwrap();

    assert_eq!(optimize("sound", Harness::default()).1.status, "optimized");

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
    assert_eq!(report.status, "rejected");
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
    let options = round_trip_of("Victims".into());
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
    let (kept, changed): (Vec<_>, Vec<_>) = entries(&report)
        .into_iter()
        .partition(|method| method.status == "rejected");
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
    let options = round_trip_of("Victims.swappedArms".into());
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
        entries(&report)
            .into_iter()
            .find(|it| it.name == "swappedArms")
            .unwrap()
    };
    assert_eq!(outcome_of_reading("MAX_VALUE").status, "optimized");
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
        assert!(calls_in(&bytes).len() <= 5 * count);

        let graph = CallGraph::new(&[&bytes]);
        let maker = ("m0".into(), "()Ljava/lang/Runnable;".into());
        let run = ("run".into(), "(I)V".into());
        assert!(graph.reaches(maker, run) && !graph.reaches(run, maker));
    }
}
