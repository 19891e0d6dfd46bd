//! `--app` lowers call sites and adds casts only where no program can tell.

use crate::support::applications::{
    assert_refuses_fault, laws_of, optimize_application, printed_on,
};
use crate::support::archive::{entries, entry, folder_of};
use crate::support::calls::{Workspace, classes_of};
use crate::support::jvm::{in_project, java, jdk, output_of};
use crate::support::validation::validate;
use crate::support::{Optimized, compiled, optimize, scratch, text};
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Class, Constant, Insn, Member, Method, access};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

const MAIN: &str = "traps.Main";

static OLD: LazyLock<(PathBuf, Optimized)> = LazyLock::new(|| lambdas("8"));
static NEW: LazyLock<(PathBuf, Optimized)> = LazyLock::new(|| lambdas("17"));

fn lambdas(release: &str) -> (PathBuf, Optimized) {
    let classes = compiled(
        "inputs/whole/lambdas",
        &["-g", "-nowarn", "--release", release],
    );
    std::fs::remove_file(classes.join("traps/Absent.class")).unwrap();
    let output = optimize_application(&classes, &[]);
    (classes, output)
}

fn is_in_helper(method: &Method) -> bool {
    method.class.ends_with("$Pegjava")
}

#[test]
fn lambdas_behave_the_same_on_both_jdks() {
    for (input, output) in [&*OLD, &*NEW] {
        for release in [17, 25] {
            assert_eq!(
                printed_on(release, &output.path, MAIN),
                printed_on(release, input, MAIN)
            );
        }
    }
}

#[test]
fn a_lambda_is_lowered_unless_a_program_could_tell() {
    for (_, output) in [&*OLD, &*NEW] {
        let is_lowered = |method| {
            laws_of(output, method)
                .iter()
                .any(|law| law.ends_with("-lambda"))
        };
        for method in [
            "Plain.constant",
            "Plain.marked",
            "Plain.captures",
            "Plain.maker",
            "Plain.conversions",
            "Initializers.lazy",
        ] {
            assert!(is_lowered(method), "{method}");
        }
        for method in [
            "Initializers.run",
            "Asks.lookup",
            "Probes.adapter",
            "Stored.make",
            "Named.run",
            "Listed.run",
        ] {
            assert!(!is_lowered(method), "{method}");
        }
    }
    // Only a nestmate reaches these targets without a new serial version, or a wait.
    for method in ["Versioned.counter", "Waits.inThread"] {
        assert!(laws_of(&OLD.1, method).is_empty(), "{method}");
        assert_eq!(laws_of(&NEW.1, method), ["lower-lambda"], "{method}");
    }
}

#[test]
fn a_helper_is_a_local_class_whose_fields_are_all_final() {
    let mut constants = 0;
    for (name, bytes) in entries(&NEW.1.path) {
        if !NEW.0.join(&name).exists() {
            assert!(name.ends_with("$Pegjava.class"), "{name}");
            let class = Class::parse(&bytes).unwrap();
            assert!(class.enclosing_method().is_some() && class.flags & access::SYNTHETIC != 0);
            assert!(
                class
                    .fields
                    .iter()
                    .all(|field| field.flags & access::FINAL != 0)
            );
            constants += class
                .fields
                .iter()
                .filter(|it| it.flags & access::STATIC != 0)
                .count();
        }
    }
    assert!(constants >= 5, "{constants}");
}

#[test]
fn a_serializable_lambda_keeps_its_serial_form_when_its_law_is_named() {
    let (input, _) = &*OLD;
    let output = optimize_application(input, &["--enable", "lower-serializable-lambda"]);
    assert_eq!(
        laws_of(&output, "Stored.make"),
        ["lower-serializable-lambda"]
    );
    assert_eq!(
        printed_on(17, &output.path, MAIN),
        printed_on(17, input, MAIN)
    );
    assert_refuses_fault(input, &output.path, |method, insn| {
        let is_kind = method.name == "writeReplace" && *insn == Insn::Const(Constant::Int(6));
        is_kind.then_some(Insn::Const(Constant::Int(5)))
    });
}

#[test]
fn a_class_of_java_8_gets_a_cache_without_a_call_site() {
    let (_, output) = &*OLD;
    assert_eq!(
        laws_of(output, "Words.count"),
        ["regex-cache", "lower-cache"]
    );
    let bytes = entry(&output.path, "traps/Words.class");
    let class = Class::parse(&bytes).unwrap();
    for method in &class.methods {
        let insns = class.body_of(method).unwrap().insns;
        assert!(
            !insns
                .iter()
                .any(|insn| matches!(insn, Insn::InvokeDynamic(_)))
        );
    }
}

#[test]
fn a_class_that_only_the_verifier_needed_is_not_loaded() {
    let (input, output) = &*NEW;
    let loads_circle = |classes: &Path| {
        output_of(java(&[classes]).args(["-verbose:class", MAIN])).contains("traps.Circle")
    };
    assert!(loads_circle(input) && !loads_circle(&output.path));
}

#[test]
fn the_validator_refuses_a_fault_in_a_lambda_a_bridge_a_cache_or_a_cast() {
    let (input, output) = &*OLD;
    let refuses = |fault: &dyn Fn(&Method, &Insn) -> Option<Insn>| {
        assert_refuses_fault(input, &output.path, fault)
    };
    refuses(&|method, insn| match *insn {
        Insn::Invoke(opcode, target) if is_in_helper(method) && target.name == "abs" => {
            Some(Insn::Invoke(
                opcode,
                Member {
                    name: "negateExact".into(),
                    ..target
                },
            ))
        }
        _ => None,
    });
    refuses(&|method, insn| {
        let is_in_bridge =
            method.name.starts_with("pegjava$bridge") && *insn == Insn::Plain(ARETURN);
        is_in_bridge.then_some(Insn::Plain(ATHROW))
    });
    refuses(&|method, insn| {
        let is_regex = is_in_helper(method) && matches!(insn, Insn::Const(Constant::String(_)));
        is_regex.then_some(Insn::Const(Constant::String(",".into())))
    });
    refuses(&|method, insn| {
        let is_upcast = method.class == "traps/Shapes" && matches!(insn, Insn::Typed(CHECKCAST, _));
        is_upcast.then_some(Insn::Typed(CHECKCAST, "traps/Plain".into()))
    });
}

#[test]
fn the_validator_refuses_a_helper_that_is_missing_or_that_a_copied_class_needs() {
    let (input, output) = &*NEW;
    let mut files = entries(&output.path);
    files.retain(|(name, _)| !name.starts_with("traps/Versioned$$Lambda"));
    assert_eq!(validate(input, &folder_of(&files), &["--app"]).status, 1);

    // Without the class that copies it, `Named` is lowered.
    let mut files = entries(input);
    let copier = files.remove(
        files
            .iter()
            .position(|(name, _)| name == "traps/Copier.class")
            .unwrap(),
    );
    let output = optimize(&folder_of(&files), &["--app", "--include", "traps.Named"]);
    assert_eq!(laws_of(&output, "Named.run"), ["lower-lambda"]);
    let after = folder_of(&[entries(&output.path), vec![copier]].concat());
    assert_eq!(validate(input, &after, &["--app"]).status, 1);
}

#[test]
fn records_and_concatenations_behave_the_same() {
    for strategy in ["-XDstringConcat=indyWithConstants", "-XDstringConcat=indy"] {
        let input = compiled("inputs/whole/records", &[strategy]);
        let output = optimize_application(&input, &["--jdk", text(&jdk(17))]);
        assert_eq!(laws_of(&output, "Main.join"), ["lower-concat"]);
        for method in [
            "Main$Both.equals",
            "Main$Numbers.hashCode",
            "Main$Empty.toString",
        ] {
            assert_eq!(laws_of(&output, method), ["lower-record"]);
        }
        for release in [17, 25] {
            assert_eq!(
                printed_on(release, &output.path, "Main"),
                printed_on(release, &input, "Main")
            );
        }
        assert_refuses_fault(&input, &output.path, |method, insn| {
            let is_hash = method.name.starts_with("pegjava$") && *insn == Insn::Plain(IMUL);
            is_hash.then_some(Insn::Plain(IADD))
        });
        assert_refuses_fault(&input, &output.path, |method, insn| match *insn {
            Insn::Invoke(opcode, append)
                if is_in_helper(method) && append.descriptor.starts_with("(C)") =>
            {
                Some(Insn::Invoke(
                    opcode,
                    Member {
                        descriptor: "(I)Ljava/lang/StringBuilder;".into(),
                        ..append
                    },
                ))
            }
            _ => None,
        });
    }
}

#[test]
fn a_record_keeps_the_text_of_a_jdk_that_makes_it_faster() {
    let input = compiled("inputs/whole/records", &[]);
    let output = optimize(&input, &["--app", "--jdk", text(&jdk(25))]);
    assert_eq!(laws_of(&output, "Main$Both.equals"), ["lower-record"]);
    assert!(laws_of(&output, "Main$Both.toString").is_empty());
}

#[test]
fn pattern_switches_behave_the_same() {
    let input = scratch();
    let source = in_project("jdk-tests/inputs/whole/patterns/Main.java");
    output_of(
        Command::new(jdk(25).join("bin/javac"))
            .arg("-d")
            .arg(&input)
            .arg(source),
    );
    let output = optimize_application(&input, &[]);
    for method in ["Main.describe", "Main.rank"] {
        assert_eq!(laws_of(&output, method), ["lower-switch"]);
    }
    assert_eq!(
        printed_on(25, &output.path, "Main"),
        printed_on(25, &input, "Main")
    );
    assert_refuses_fault(&input, &output.path, |method, insn| match *insn {
        Insn::Branch(IFEQ, target) if is_in_helper(method) => Some(Insn::Branch(IFNE, target)),
        _ => None,
    });
}

#[test]
fn a_class_that_cannot_load_still_fails_its_user() {
    let source = "class Base {} class Sub extends Base {} class User { static Base make() { return new Sub(); } }";
    let mut files = classes_of(source);
    assert_eq!(
        laws_of(&optimize(&folder_of(&files), &["--app"]), "User.make"),
        ["load-less"]
    );
    files[0] = classes_of("final class Base {}").remove(0);
    assert!(laws_of(&optimize(&folder_of(&files), &["--app"]), "User.make").is_empty());
}

#[test]
fn a_probe_in_a_caller_and_a_loader_that_copies_a_class_still_work() {
    let classes = compiled("inputs/whole/launch", &[]);
    let output = optimize_application(&classes, &[]);
    for method in ["Launch.plain", "Launch.describer", "Launch.maker"] {
        assert_eq!(laws_of(&output, method), ["lower-lambda"]);
    }
    // An older JDK may lack the method.
    assert!(laws_of(&output, "Launch.stripper").is_empty());
    // The application may be started without an optional part.
    std::fs::remove_file(output.path.join("Launch$Extra.class")).unwrap();
    assert_eq!(
        printed_on(17, &output.path, "Launch"),
        "plain\nfalse false\ncopy 1\n"
    );
}

#[test]
fn explain_names_the_laws_of_an_application() {
    let workspace = Workspace::empty();
    let source = "package com.acme; class Tasks { static Runnable idle() { return () -> {}; } }";
    workspace.write_jar("lib/tasks.jar", &classes_of(source));
    let ended = workspace.succeeds("pegjava explain --app lib com.acme.Tasks.idle");
    assert!(ended.printed.contains("lower-lambda"), "{ended:?}");
}
