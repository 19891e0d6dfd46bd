//! Two programs, each of one class.

use crate::support::{FORMATTING, Search, WRITING, assert_refused, settings, with_sample};
use pegjava_certify::{
    Certificate, Goals, IdiomStep, Knowledge, Pair, Refusal, Strength, write_class,
};
use pegjava_classfile::Field;
use pegjava_classfile::access::{FINAL, PRIVATE, STATIC, SYNCHRONIZED, SYNTHETIC, VOLATILE};
use pegjava_filetest::Sample;
use pegjava_lift::DeclaredMembers;
use pegjava_peg::{Changed, Const, Exit, Flow, Fuel};
use pegjava_program::{ClassFile, Inventory, Parsed, Program, Programs, Side};

const DOUBLE: (&str, &str) = ("f(I)I", "iload 0 | push 2 | imul | ireturn");
const SUM: (&str, &str) = ("f(I)I", "iload 0 | iload 0 | iadd | ireturn");
const SAME: (&str, &str) = ("f(I)I", "iload 0 | ireturn");

/// Runs `test` on the first methods of the two classes.
fn with_pair<T>(before: &Sample, after: &Sample, test: impl FnOnce(&Pair) -> T) -> T {
    let inventories = [before, after].map(|sample| {
        Inventory::new(
            vec![ClassFile::check("Sample.class", sample.bytes()).unwrap()],
            sample,
        )
    });
    let parsed = inventories.each_ref().map(Parsed::new);
    let [old, new] = parsed.each_ref().map(Program::new);
    let library = DeclaredMembers::default();
    let sides = [
        Side::new(&old, &new, &[], &library),
        Side::new(&new, &old, &[Some(0)], &library),
    ];
    let callees = [old.callees(), new.callees()];
    let methods =
        [&old, &new].map(|program| (program.unit_at(0), &program.unit_at(0).class.methods[0]));
    test(
        &Pair::new(
            Programs {
                sides: &sides,
                callees: &callees,
            },
            methods,
        )
        .unwrap(),
    )
}

fn close_normalized(goals: &mut Goals) -> Result<Certificate, Refusal> {
    let goal = goals.normalized()?;
    goals.learn_results();
    Ok(goals.close(goal, Strength::Saturation)?)
}

fn certify(pair: &Pair, knowledge: Knowledge) -> Result<Certificate, Refusal> {
    pair.with_goals(knowledge, settings(&Fuel::default()), close_normalized)?
}

fn is_certified(before: &[(&str, &str)], after: &[(&str, &str)], knowledge: Knowledge) -> bool {
    with_pair(&Sample::new(before), &Sample::new(after), |pair| {
        certify(pair, knowledge).is_ok()
    })
}

#[test]
fn only_equivalent_methods_are_certified() {
    for knowledge in [Knowledge::Declarations, Knowledge::Bodies] {
        assert!(is_certified(&[DOUBLE], &[SUM], knowledge));
        assert!(!is_certified(&[DOUBLE], &[SAME], knowledge));
    }
    with_pair(&Sample::new(&[DOUBLE]), &Sample::new(&[SAME]), |pair| {
        let as_lifted = |goals: &mut Goals| {
            let goal = goals.lifted().unwrap();
            goals.close(goal, Strength::EqualGraphs).is_ok()
        };
        assert!(
            !pair
                .with_goals(
                    Knowledge::Declarations,
                    settings(&Fuel::default()),
                    as_lifted
                )
                .unwrap()
        );
    });
}

#[test]
fn identical_methods_have_the_same_instructions_handlers_and_flags() {
    let is_identical =
        |before: &Sample, after: &Sample| with_pair(before, after, |pair| pair.is_identical());
    let read =
        "aload 0 | getfield A.x:I | ireturn | pop | push 0 | ireturn\ncatch any in 0..2 at 3";
    let guarded = Sample::new(&[("f(LA;)I", read)]);
    assert!(is_identical(&guarded, &guarded));
    assert!(!is_identical(
        &guarded,
        &Sample::new(&[("f(LA;)I", &read.replace("any", "java/lang/Error"))])
    ));
    assert!(!is_identical(&Sample::new(&[DOUBLE]), &Sample::new(&[SUM])));
    assert!(!is_identical(
        &guarded,
        &Sample::with_flags(PRIVATE | STATIC | SYNCHRONIZED, &[("f(LA;)I", read)])
    ));
    assert!(is_identical(
        &guarded,
        &Sample::with_flags(STATIC, &[("f(LA;)I", read)])
    ));
}

#[test]
fn methods_that_are_called_in_other_ways_are_refused() {
    let constant = ("f(I)I", "push 1 | ireturn");
    let others = [
        Sample::with_flags(STATIC | SYNCHRONIZED, &[constant]),
        Sample::with_flags(PRIVATE, &[constant]),
        Sample::new(&[("f(J)I", constant.1)]),
    ];
    for after in &others {
        with_pair(&Sample::new(&[constant]), after, |pair| {
            assert_refused(certify(pair, Knowledge::Declarations), "only one is")
        });
    }
}

#[test]
fn a_method_that_does_not_verify_is_refused() {
    let good = Sample::new(&[("f(LA;)LA;", "aload 0 | areturn")]);
    let bad = Sample::new(&[(
        "f(LA;)LA;",
        "aload 0 | dup | getfield B.x:I | pop | areturn",
    )]);
    with_pair(&good, &bad, |pair| {
        assert!(matches!(
            certify(pair, Knowledge::Declarations),
            Err(Refusal::Unverified(_))
        ))
    });
    with_pair(&bad, &good, |pair| {
        assert!(matches!(
            certify(pair, Knowledge::Declarations),
            Err(Refusal::InputUnverified(_))
        ))
    });
}

#[test]
fn a_hint_must_equal_both_sides() {
    let by_way_of_zero = |before: &str, after: &str| {
        with_pair(
            &Sample::new(&[("f(I)I", before)]),
            &Sample::new(&[("f(I)I", after)]),
            |pair| {
                let search = |goals: &mut Goals| {
                    let goal = goals.lifted().unwrap();
                    let mut flow = goals.forms(goal)[0].flow.clone();
                    flow.blocks[Flow::ENTRY].exit =
                        Exit::Return(Some(flow.constant(Const::I32(0))));
                    goals.close_by_way_of(goal, "guess", Changed::at(Default::default(), flow))
                };
                pair.with_goals(Knowledge::Declarations, settings(&Fuel::default()), search)
                    .unwrap()
            },
        )
    };
    let zero = "iload 0 | iload 0 | isub | ireturn";
    assert!(
        by_way_of_zero(zero, "push 0 | ireturn")
            .unwrap()
            .rules()
            .contains(&"guess".into())
    );
    assert_refused(by_way_of_zero(SAME.1, zero), "not proved");
    assert_refused(by_way_of_zero(zero, SAME.1), "not proved");
}

#[test]
fn a_call_is_only_dropped_if_it_does_nothing_in_both_programs() {
    let calling = ("f()V", "push 1 | invokestatic Sample.g:(I)I | pop | return");
    let empty = ("f()V", "return");
    let pure = ("g(I)I", "iload 0 | ireturn");
    let writes = ("g(I)I", "iload 0 | putstatic A.s:I | iload 0 | ireturn");
    let throws = ("g(I)I", "push 1 | iload 0 | idiv | ireturn");
    assert!(is_certified(
        &[calling, pure],
        &[empty, pure],
        Knowledge::Bodies
    ));
    assert!(!is_certified(
        &[calling, pure],
        &[empty, pure],
        Knowledge::Declarations
    ));
    for callee in [writes, throws] {
        assert!(!is_certified(
            &[calling, callee],
            &[empty, pure],
            Knowledge::Bodies
        ));
        assert!(!is_certified(
            &[empty, pure],
            &[calling, callee],
            Knowledge::Bodies
        ));
    }
    let locking = |caller| Sample::with_flags(PRIVATE | STATIC | SYNCHRONIZED, &[caller, pure]);
    with_pair(&locking(calling), &locking(empty), |pair| {
        assert_refused(certify(pair, Knowledge::Bodies), "not proved")
    });
}

#[test]
fn a_result_is_only_known_if_both_programs_agree_on_it() {
    let calling = ("f(I)I", "iload 0 | invokestatic Sample.g:(I)I | ireturn");
    let same = ("g(I)I", SAME.1);
    assert!(is_certified(
        &[SAME, same],
        &[calling, same],
        Knowledge::Bodies
    ));
    assert!(!is_certified(
        &[SAME, same],
        &[calling, ("g(I)I", DOUBLE.1)],
        Knowledge::Bodies
    ));
}

#[test]
fn calls_to_two_methods_are_told_apart() {
    let callees = [
        ("g(LA;)I", "aload 0 | getfield A.x:I | ireturn"),
        ("h(LA;)I", "aload 0 | getfield A.y:I | ireturn"),
    ];
    let calling = |name: &str| {
        format!(
            "aload 0 | invokestatic Sample.{name}:(LA;)I | aload 0 | invokestatic Sample.g:(LA;)I | isub | ireturn"
        )
    };
    let [before, after] = ["h", "g"].map(calling);
    assert!(!is_certified(
        &[("f(LA;)I", &before), callees[0], callees[1]],
        &[("f(LA;)I", &after), callees[0], callees[1]],
        Knowledge::Bodies
    ));
}

#[test]
fn a_class_constant_is_only_dropped_if_the_class_is_certainly_there() {
    let loading = |class: &str| format!("push {class}.class | pop | return");
    assert!(is_certified(
        &[("f()V", &loading("Sample"))],
        &[("f()V", "return")],
        Knowledge::Declarations
    ));
    assert!(!is_certified(
        &[("f()V", &loading("Optional"))],
        &[("f()V", "return")],
        Knowledge::Declarations
    ));
}

fn with_field(flags: u16, code: &str) -> Sample {
    let field = Field {
        flags,
        name: "own".into(),
        descriptor: "I".into(),
    };
    Sample::altered(STATIC, &[("f(LSample;)I", code)], |class| {
        class.fields.push(field)
    })
}

#[test]
fn a_read_is_only_dropped_if_its_field_is_plain_in_both_programs() {
    let twice =
        "aload 0 | getfield Sample.own:I | aload 0 | getfield Sample.own:I | iadd | ireturn";
    let once = "aload 0 | getfield Sample.own:I | dup | iadd | ireturn";
    for (old_flags, new_flags, is_plain) in [
        (0, 0, true),
        (0, PRIVATE, true),
        (0, VOLATILE, false),
        (VOLATILE, 0, false),
    ] {
        let certified = with_pair(
            &with_field(old_flags, twice),
            &with_field(new_flags, once),
            |pair| certify(pair, Knowledge::Declarations),
        );
        assert_eq!(certified.is_ok(), is_plain, "{old_flags} and {new_flags}");
    }
}

#[test]
fn a_static_read_is_only_dropped_if_it_initializes_nothing() {
    let reading = |field: &str| format!("getstatic {field}:I | pop | push 1 | ireturn");
    let can_drop = |field: &str| {
        let before = with_field(STATIC, &reading(field));
        with_pair(&before, &with_field(STATIC, "push 1 | ireturn"), |pair| {
            certify(pair, Knowledge::Declarations).is_ok()
        })
    };
    assert!(can_drop("Sample.own"));
    assert!(!can_drop("B.s"));
}

#[test]
fn only_saturation_uses_rules() {
    let mask = ("f(I)I", "iload 0 | iload 0 | iand | ireturn");
    with_pair(&Sample::new(&[mask]), &Sample::new(&[SAME]), |pair| {
        let close_each_way = |goals: &mut Goals| {
            let goal = goals.lifted().unwrap();
            [Strength::EqualGraphs, Strength::Saturation]
                .map(|strength| goals.close(goal, strength).is_ok())
        };
        assert_eq!(
            pair.with_goals(
                Knowledge::Declarations,
                settings(&Fuel::default()),
                close_each_way
            )
            .unwrap(),
            [false, true]
        );
    });
}

#[test]
fn a_certificate_for_a_pair_names_its_laws_and_no_others() {
    let callee = ("g(I)I", DOUBLE.1);
    let calling = Sample::new(&[
        ("f(I)I", "iload 0 | invokestatic Sample.g:(I)I | ireturn"),
        callee,
    ]);
    with_pair(&calling, &Sample::new(&[SUM, callee]), |pair| {
        let close_inlined = |goals: &mut Goals| {
            let normal = goals.normalized().unwrap();
            let inlined = goals.with_calls_inlined(normal).unwrap();
            goals.close(inlined, Strength::Saturation).unwrap()
        };
        let certificate = pair
            .with_goals(
                Knowledge::Declarations,
                settings(&Fuel::default()),
                close_inlined,
            )
            .unwrap();
        assert_eq!(certificate.laws(), ["inline"]);
        assert!(certificate.rules().len() > 1);
    });
}

/// A class of switch tables whose `first` method gives the constant `constant` of the enum `B` the number 1.
fn switch_tables(first: &str, constant: &str) -> Sample {
    let fill = format!(
        "invokestatic B.values:()[LB; | arraylength | newarray 10 | putstatic Sample.$SwitchMap$B:[I
         getstatic Sample.$SwitchMap$B:[I | getstatic B.{constant}:LB; | invokevirtual B.ordinal:()I | push 1 | iastore
         return"
    );
    let methods = if first == "<clinit>()V" {
        vec![(first, fill.as_str())]
    } else {
        vec![(first, "return"), ("<clinit>()V", &fill)]
    };
    Sample::altered(STATIC, &methods, |class| {
        class.flags |= SYNTHETIC;
        class.fields.push(Field {
            flags: STATIC | FINAL | SYNTHETIC,
            name: "$SwitchMap$B".into(),
            descriptor: "[I".into(),
        });
    })
}

#[test]
fn switch_tables_are_certified_if_they_are_filled_alike() {
    let is_certified = |before: &Sample, after: &Sample| {
        with_pair(before, after, |pair| {
            pair.certify_switch_tables(settings(&Fuel::default()))
                .is_some()
        })
    };
    let tables = switch_tables("<clinit>()V", "ONE");
    assert!(is_certified(&tables, &tables));
    assert!(!is_certified(&tables, &switch_tables("<clinit>()V", "TWO")));
    let other_method = switch_tables("f()V", "ONE");
    assert!(!is_certified(&other_method, &tables) && !is_certified(&tables, &other_method));
}

#[test]
fn only_initializers_of_switch_tables_have_that_certificate() {
    for name in ["f()V", "<clinit>()V"] {
        let before = Sample::with_flags(STATIC, &[(name, "push 1 | putstatic A.s:I | return")]);
        let after = Sample::with_flags(STATIC, &[(name, "return")]);
        with_pair(&before, &after, |pair| {
            assert!(
                pair.certify_switch_tables(settings(&Fuel::default()))
                    .is_none()
            )
        });
    }
}

#[test]
fn a_certificate_of_idioms_only_reaches_a_class_with_the_same_added_methods() {
    let original = Sample::with_flags(PRIVATE | STATIC | SYNTHETIC, &[FORMATTING]);
    let written = with_sample(&original, |input, class, enabled| {
        let mut search = Search::new(input, class, 0);
        let (code, added) = search.apply_idioms(enabled);
        let certified = search
            .certify_body(
                &code,
                Some(IdiomStep {
                    choice: enabled.idiom_choice(),
                    added: &added,
                }),
            )
            .unwrap();
        write_class(&[&certified], WRITING).unwrap()
    });
    let middle = Sample::of_bytes(written.bytes().to_vec());
    let joined = |before: &Sample, after: &Sample, rest: Option<&Certificate>| {
        with_pair(before, after, |pair| {
            pair.certify_from_original_of(&written, rest)
        })
    };
    assert_eq!(
        joined(&middle, &middle, None).unwrap().laws(),
        ["format-builder"]
    );
    assert!(
        joined(&original, &original, None).is_none(),
        "the first program lacks the written class"
    );
    assert!(
        joined(&middle, &original, None).is_none(),
        "the pair is not proved"
    );

    let class = middle.class();
    let listings: Vec<_> = class
        .methods
        .iter()
        .map(|method| listing(&class.body_of(method).unwrap()))
        .collect();
    let signatures: Vec<_> = class
        .methods
        .iter()
        .map(|method| format!("{}{}", method.name, method.descriptor))
        .collect();
    let copy = |flags: u16, first: &str, second: &str| {
        Sample::with_flags(flags, &[(&signatures[0], first), (&signatures[1], second)])
    };
    let flags = PRIVATE | STATIC | SYNTHETIC;
    assert!(joined(&middle, &copy(flags, &listings[0], &listings[1]), None).is_some());
    assert!(
        joined(
            &middle,
            &copy(flags, &listings[0], "push null | areturn"),
            None
        )
        .is_none()
    );
    assert!(
        joined(
            &middle,
            &copy(STATIC | SYNTHETIC, &listings[0], &listings[1]),
            None
        )
        .is_none()
    );

    let wrong = copy(flags, "push null | areturn", &listings[1]);
    let unrelated = with_pair(&Sample::new(&[DOUBLE]), &Sample::new(&[SUM]), |pair| {
        certify(pair, Knowledge::Declarations).unwrap()
    });
    assert!(joined(&middle, &wrong, None).is_none());
    assert!(joined(&middle, &wrong, Some(&written.methods()[0].certificate)).is_none());
    assert!(written.replaces(original.bytes()) && !written.replaces(middle.bytes()));
    assert!(joined(&middle, &wrong, Some(&unrelated)).is_none());
}

fn listing(body: &pegjava_classfile::Body) -> String {
    let lines: Vec<_> = body
        .insns
        .iter()
        .map(ToString::to_string)
        .chain(body.handlers.iter().map(ToString::to_string))
        .collect();
    lines.join("\n")
}
