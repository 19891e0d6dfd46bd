//! Compares small programs: a pair for each verdict, and what is concluded beside the verdicts.

#[path = "../../program/tests/fixture/mod.rs"]
mod fixture;

use fixture::{Jar, Source, class};
use pegjava_classfile::Name;
use pegjava_classfile::access::{PRIVATE, PUBLIC, STATIC, SYNTHETIC, VOLATILE};
use pegjava_compare::{
    Compared, Difference, Everything, Outside, OutsideClass, Reach, Rewrites, Settings, Verdict,
    Witness, compare, nest_of,
};
use pegjava_lift::DeclaredMembers;
use pegjava_saturate::{Budget, RuleSet};
use std::sync::LazyLock;

static RULES: LazyLock<RuleSet> = LazyLock::new(|| RuleSet::new(RuleSet::load(&[]).unwrap()));

struct NoJdk;

impl Outside for NoJdk {
    fn read(&self, _: Name) -> Option<OutsideClass> {
        None
    }
}

/// What was found of one method.
#[derive(Debug)]
struct Finding {
    verdict: Verdict,
    breaks_linking: bool,
    is_bookkeeping: bool,
}

/// What was found of the first class. Its methods are in the order of the first program.
struct Report {
    methods: Vec<Finding>,
    differences: Vec<Difference>,
}

fn report(before: &[Source], after: &[Source]) -> Report {
    let jars = [before, after].map(|sources| Jar::new(sources.to_vec()));
    let inventories = jars.each_ref().map(Jar::inventory);
    let settings = Settings {
        trust: pegjava_compare::Trust::Nothing,
        rules: &RULES,
        library: &DeclaredMembers::default(),
        outside: [&NoJdk; 2],
        leads: &[],
        budget: Budget {
            iterations: 10,
            nodes: 1000,
        },
        fuel: 10_000_000,
        records_steps: false,
        filter: &Everything,
        rewrites: &Rewrites::default(),
    };
    let keep = |class: Compared| {
        let methods = class.methods.into_iter().map(|method| Finding {
            verdict: method.verdict,
            breaks_linking: method.breaks_linking,
            is_bookkeeping: method.is_bookkeeping,
        });
        Report {
            methods: methods.collect(),
            differences: class.differences,
        }
    };
    compare(inventories.each_ref(), settings, keep).remove(0)
}

/// The class `A`, with a static field `s:I` and a method `f:(I)I` that has this code.
fn with_code(code: &str) -> Source {
    class("A")
        .field(STATIC, "s:I")
        .method(PUBLIC | STATIC, "f:(I)I", code)
}

fn judge(before: &str, after: &str) -> Finding {
    report(&[with_code(before)], &[with_code(after)])
        .methods
        .remove(0)
}

fn witness(finding: &Finding) -> &Witness {
    match &finding.verdict {
        Verdict::Different(witness, _) => witness,
        other => panic!("there is no witness: {other:?}"),
    }
}

const IDENTITY: &str = "iload 0 | ireturn";

#[test]
fn the_same_code_is_identical_in_another_file() {
    let after = with_code(IDENTITY).field(PRIVATE, "added:I");
    let found = report(&[with_code(IDENTITY)], &[after]);
    assert!(matches!(found.methods[0].verdict, Verdict::Identical));
}

#[test]
fn a_product_and_a_shift_are_equivalent() {
    let found = judge(
        "iload 0 | push 8 | imul | ireturn",
        "iload 0 | push 3 | ishl | ireturn",
    );
    assert!(matches!(found.verdict, Verdict::Equivalent(_)), "{found:?}");
}

#[test]
fn a_quotient_and_a_shift_differ_for_a_negative_number() {
    let found = judge(
        "iload 0 | push 2 | idiv | ireturn",
        "iload 0 | push 1 | ishr | ireturn",
    );
    let witness = witness(&found);
    let argument: i32 = witness.arguments[0].parse().unwrap();
    assert_eq!(witness.before, format!("returns {}", argument / 2));
    assert_eq!(witness.after, format!("returns {}", argument >> 1));
    assert_ne!(witness.before, witness.after);
    assert!(!found.breaks_linking);
}

#[test]
fn a_witness_names_the_field_that_differs() {
    let storing = |value: i32| format!("push {value} | putstatic A.s:I | push 0 | ireturn");
    let found = judge(&storing(1), &storing(2));
    assert_eq!(witness(&found).before, "returns 0 with A.s = 1");
    assert_eq!(witness(&found).after, "returns 0 with A.s = 2");
}

#[test]
fn calls_of_other_unknown_methods_are_unknown_and_not_different() {
    let calling = |name: &str| format!("iload 0 | invokestatic Library.{name}:(I)I | ireturn");
    let found = judge(&calling("first"), &calling("second"));
    let Verdict::Unknown(mismatch) = found.verdict else {
        panic!("{found:?}")
    };
    let [before, after] = mismatch.places.unwrap();
    assert_eq!(&*before.instruction, "invokestatic Library.first:(I)I");
    assert_eq!(&*after.instruction, "invokestatic Library.second:(I)I");
}

#[test]
fn a_lone_method_is_added_or_removed_and_only_a_synthetic_one_is_bookkeeping() {
    for (flags, is_bookkeeping) in [(STATIC, false), (STATIC | SYNTHETIC, true)] {
        let without = [class("A")];
        let with = [class("A").method(flags, "f:(I)I", IDENTITY)];
        let added = report(&without, &with).methods.remove(0);
        assert!(matches!(added.verdict, Verdict::Added));
        assert_eq!(added.is_bookkeeping, is_bookkeeping);
        let removed = report(&with, &without).methods.remove(0);
        assert!(matches!(removed.verdict, Verdict::Removed));
        assert_eq!(removed.is_bookkeeping, is_bookkeeping);
    }
}

#[test]
fn code_that_no_longer_verifies_differs_and_breaks_linking() {
    let found = judge(IDENTITY, "push null | ireturn");
    assert!(witness(&found).after.starts_with("does not verify"));
    assert!(found.breaks_linking);
}

#[test]
fn the_same_code_differs_once_it_may_not_access_a_field() {
    let program = |flags: u16| {
        [
            with_code("getstatic B.s:I | ireturn"),
            class("B").field(flags, "s:I"),
        ]
    };
    let found = report(&program(STATIC), &program(STATIC | PRIVATE))
        .methods
        .remove(0);
    assert_eq!(
        witness(&found).after,
        "throws a java.lang.IllegalAccessError"
    );
    assert!(found.breaks_linking);
}

#[test]
fn the_user_of_a_renumbered_accessor_is_only_proved_if_the_accessor_is() {
    let program = |accessor: &str, addend: i32| {
        let accessor = format!("{accessor}:()I");
        let reads = format!("getstatic A.s:I | push {addend} | iadd | ireturn");
        [
            with_code(&format!("invokestatic A.{accessor} | ireturn")).method(
                STATIC | SYNTHETIC,
                &accessor,
                &reads,
            ),
        ]
    };
    let before = program("access$000", 1);
    let renumbered = report(&before, &program("access$100", 1));
    assert_eq!(renumbered.methods.len(), 2);
    assert!(renumbered.methods.iter().all(|it| it.verdict.is_proved()));

    let changed = report(&before, &program("access$100", 2));
    let Verdict::Unknown(mismatch) = &changed.methods[0].verdict else {
        panic!("{:?}", changed.methods)
    };
    assert_eq!(
        mismatch.reason,
        "a renamed member is not proved: access$000"
    );
}

#[test]
fn declarations_differ_for_whoever_can_tell() {
    let only_difference = |before: Source, after: Source| {
        let mut found = report(&[before, class("B")], &[after, class("B")]).differences;
        assert_eq!(found.len(), 1, "{found:?}");
        let difference = found.remove(0);
        (difference.detail, difference.affects)
    };
    let with_field = |flags: u16| class("A").field(flags, "x:I");
    assert_eq!(
        only_difference(with_field(0), with_field(VOLATILE)),
        ("flags: nothing -> volatile".into(), Reach::Behaviour)
    );
    assert_eq!(
        only_difference(class("A"), with_field(PRIVATE | SYNTHETIC)),
        ("added".into(), Reach::Tools)
    );
    assert_eq!(
        only_difference(class("A"), class("A").extends("B")),
        ("superclass: java/lang/Object -> B".into(), Reach::Behaviour)
    );
}

#[test]
fn a_nest_is_named_up_to_the_first_dollar_inside_a_simple_name() {
    assert_eq!(nest_of("p/A$B$1.class"), "p/A");
    assert_eq!(nest_of("p$q/$A$B.class"), "p$q/$A");
    assert_eq!(nest_of("p/a$b.txt"), "p/a$b.txt");
}
