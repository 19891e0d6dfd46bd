//! Reflection, the verifier, debuggers and frameworks see the classes as they were.

use crate::support::classes::{body_of, for_each_changed_method, for_each_class_pair};
use crate::support::jvm::{java, output_of};
use crate::support::{
    COUNTED, HAZARDS, MODES, OPTIMIZED_HAZARDS, ROUND_TRIP, SIZE, compiled, download, optimize,
};
use pegjava_classfile::{Body, Class, Constant, Insn, Loadable, Method, Variable, verify};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

/// Inputs with their outputs in every mode. The library is compiled for Java 8.
static PAIRS: LazyLock<Vec<(PathBuf, PathBuf)>> = LazyLock::new(|| {
    let library = download("commons-lang3").jar;
    let hazards = OPTIMIZED_HAZARDS
        .iter()
        .map(|output| (HAZARDS.clone(), output.path.clone()));
    hazards
        .chain(MODES.map(|mode| (library.clone(), optimize(&library, mode).path)))
        .collect()
});

fn for_each_change(mut check: impl FnMut(&Method, &Body, &Body)) {
    PAIRS
        .iter()
        .for_each(|(before, after)| for_each_changed_method(before, after, &mut check));
}

/// The constant pool only grows, so equal attributes have equal bytes.
fn all_but_code(class: &Class) -> String {
    let own_methods = class
        .methods
        .iter()
        .filter(|method| !method.name.starts_with("pegjava$"));
    let methods = own_methods.map(|method| {
        let attributes = method
            .attributes
            .iter()
            .map(|&(name, bytes)| (name, (name != "Code").then_some(bytes)));
        (
            method.flags,
            method.name,
            method.descriptor,
            attributes.collect::<Vec<_>>(),
        )
    });
    let attributes: Vec<_> = class
        .attributes
        .iter()
        .filter(|(name, _)| *name != "BootstrapMethods")
        .collect();
    let header = (
        &class.bytes[..8],
        class.flags,
        class.name,
        class.superclass,
        &class.interfaces,
    );
    format!(
        "{header:?} {:?} {:?} {attributes:?}",
        class.fields,
        methods.collect::<Vec<_>>()
    )
}

#[test]
fn only_code_changes() {
    for (before, after) in &*PAIRS {
        for_each_class_pair(before, after, |old, new| {
            assert_eq!(all_but_code(new), all_but_code(old))
        });
    }
}

#[test]
fn no_api_and_no_dynamic_constant_is_added() {
    let mut handles = Vec::new();
    for (before, after) in &*PAIRS {
        for_each_class_pair(before, after, |old, _| {
            let arguments = old
                .bootstraps()
                .unwrap()
                .into_iter()
                .flat_map(|it| it.arguments);
            handles.extend(arguments.filter_map(|it| {
                if let Loadable::Handle(insn) = it {
                    Some((old.name, insn))
                } else {
                    None
                }
            }));
        });
    }
    for_each_change(|method, old, new| {
        let links = |insn: &&Insn| {
            use Insn::{Const, Field, Invoke, InvokeDynamic};
            matches!(
                insn,
                Field(..) | Invoke(..) | InvokeDynamic(_) | Const(Constant::Linked { .. })
            )
        };
        // An inlined body brings the members that it names, which the input has too.
        let is_own = |insn: &Insn| matches!(insn, Insn::Field(_, it) | Insn::Invoke(_, it) if HAZARDS.join(format!("{}.class", it.class)).exists());
        // The idioms' calls have a test of their own.
        let is_of_idiom = |insn: &Insn| match *insn {
            Insn::Field(_, it) | Insn::Invoke(_, it) => {
                it.class.starts_with("java/") || it.class == method.class
            }
            Insn::InvokeDynamic(site) => site.descriptor == "()Ljava/util/regex/Pattern;",
            _ => false,
        };
        // The body of a lambda or method reference may be called directly.
        let is_lambda = |insn: &Insn| handles.contains(&(method.class, insn.clone()));
        let added = new.insns.iter().filter(links).find(|insn| {
            !old.insns.contains(insn) && !is_own(insn) && !is_of_idiom(insn) && !is_lambda(insn)
        });
        assert_eq!(added, None, "{}.{}", method.class, method.name);
    });
}

#[test]
fn what_is_not_improved_keeps_its_bytes() {
    let [_, default, size] = &*OPTIMIZED_HAZARDS;
    for output in [default, size] {
        let (mut kept_classes, mut kept_methods) = (0, 0);
        for_each_class_pair(&HAZARDS, &output.path, |old, new| {
            let changed: Vec<_> = output
                .report
                .optimized()
                .filter(|it| old.name == it.class)
                .collect();
            if changed.is_empty() {
                assert!(new.bytes == old.bytes, "{}", old.name);
                kept_classes += 1;
                return;
            }
            for (old, new) in old.methods.iter().zip(&new.methods) {
                if !changed
                    .iter()
                    .any(|it| old.name == it.name && old.descriptor == it.descriptor)
                {
                    assert_eq!(new.code(), old.code(), "{}.{}", old.class, old.name);
                    kept_methods += 1;
                }
            }
        });
        assert!(kept_classes > 0 && kept_methods > 0);
    }
}

fn lines_of(tool: &Path, name: &str, classes: &Path, arguments: &[&str]) -> BTreeSet<String> {
    output_of(java(&[tool]).arg(name).arg(classes).args(arguments))
        .lines()
        .map(String::from)
        .collect()
}

#[test]
fn verifying_the_output_loads_no_further_class() {
    let tool = compiled("tools/LoadedByVerifier.java", &[]);
    let before = lines_of(&tool, "LoadedByVerifier", &HAZARDS, &[]);
    assert!(before.contains("OptionalDependency$Present loads OptionalDependency$Base"));
    for (mode, output) in MODES.iter().zip(&*OPTIMIZED_HAZARDS) {
        let after = lines_of(&tool, "LoadedByVerifier", &output.path, &[]);
        assert_eq!(after.difference(&before).next(), None, "{mode:?}");
    }
}

#[test]
fn parameters_keep_their_variable_entries() {
    let mut checked = 0;
    for_each_change(|method, old, new| {
        let slots = method.entry_locals().unwrap().len();
        let spans_all =
            |it: &Variable, body: &Body| it.start == 0 && it.end as usize == body.insns.len();
        for parameter in old
            .variables
            .iter()
            .filter(|it| usize::from(it.slot) < slots && spans_all(it, old))
        {
            let expected = Variable {
                end: new.insns.len() as u32,
                ..*parameter
            };
            assert!(
                new.variables.contains(&expected),
                "{}.{}: {expected:?}",
                method.class,
                method.name
            );
            checked += 1;
        }
    });
    assert!(checked > 0);
}

#[test]
fn parameters_keep_their_frame_types() {
    let mut checked = 0;
    for_each_change(|method, old, new| {
        for (slot, declared) in method.entry_locals().unwrap().into_iter().enumerate() {
            let is_in_every_frame = |body: &Body| {
                body.frames
                    .iter()
                    .all(|(_, frame)| frame.local(slot) == declared)
            };
            if !old.frames.is_empty()
                && is_in_every_frame(old)
                && !(method.name == "<init>" && slot == 0)
            {
                assert!(
                    is_in_every_frame(new),
                    "{}.{}: slot {slot}",
                    method.class,
                    method.name
                );
                checked += 1;
            }
        }
    });
    assert!(checked > 0);
}

#[test]
fn a_wide_variable_in_the_last_slot_does_not_verify() {
    let bytes =
        std::fs::read(compiled("inputs/debugger", &["-g"]).join("Variables.class")).unwrap();
    let class = Class::parse(&bytes).unwrap();
    let method = class
        .methods
        .iter()
        .find(|method| method.name == "loop")
        .unwrap();
    let mut body = body_of(&class, method).unwrap();
    let total = body
        .variables
        .iter()
        .position(|variable| variable.name == "total")
        .unwrap();
    body.variables[total].slot = body.max_locals - 2;
    assert!(verify(&body, method, class.version).is_ok());
    body.variables[total].slot += 1;
    let cause = verify(&body, method, class.version)
        .unwrap_err()
        .to_string();
    assert!(cause.contains("total lies beyond the locals"), "{cause}");
}

#[test]
fn a_debugger_shows_no_wrong_value() {
    let (tool, input) = (
        compiled("tools/VisibleVariables.java", &[]),
        compiled("inputs/debugger", &["-g"]),
    );
    let before = lines_of(&tool, "VisibleVariables", &input, &["Variables"]);
    for mode in [ROUND_TRIP, COUNTED, SIZE, &["--tune", "interpreter"]] {
        let output = optimize(&input, mode);
        assert_eq!(output.report.method("loop").status, "optimized");
        let after = lines_of(&tool, "VisibleVariables", &output.path, &["Variables"]);
        assert!(
            after.iter().any(|line| line.contains(" total = ")),
            "{mode:?}: {after:#?}"
        );
        // In the other modes, a parameter keeps its entry even where its new value is kept
        // elsewhere.
        let is_parameter = |line: &str| {
            [" reassigned = ", " text = "]
                .iter()
                .any(|name| line.contains(name))
        };
        // They also move code, so between calls only a variable that never changes has a known
        // value.
        let is_stale = |line: &str| line.contains(" fixed = ") && !line.ends_with(" = 42");
        let wrong: Vec<_> = after
            .difference(&before)
            .filter(|line| {
                mode == COUNTED || line.starts_with("call") && !is_parameter(line) || is_stale(line)
            })
            .collect();
        assert!(wrong.is_empty(), "{mode:?}: {wrong:#?}");
        if mode == COUNTED {
            assert!(
                output.report.method("deadAfterMerge").status == "optimized"
                    && 10 * after.len() >= 9 * before.len(),
                "{} of {}",
                after.len(),
                before.len()
            );
        }
    }
}
