//! Claims about a small class that is assembled here, so that no JDK is needed.

use pegjava_classfile::opcode::{IADD, IMUL, IRETURN};
use pegjava_classfile::{Body, Class, Insn, Kind, Method, Name, NewClass, SwitchStyle, access};
use pegjava_refute::{Budget, ClassFile, ClassSource, Origin, Tester, Verdict, fingerprint};
use pegjava_saturate::{RuleFile, RuleSet};

const CLASS: &str = "demo/Numbers";
const BUDGET: Budget = Budget {
    trials: 300,
    fuel: 1_000_000,
};

/// A program whose only class is [`CLASS`].
struct OneClass {
    bytes: Vec<u8>,
}

impl ClassSource for OneClass {
    fn read(&self, name: Name) -> Option<ClassFile<'_>> {
        if name != CLASS {
            return None;
        }
        Some(ClassFile {
            bytes: &self.bytes,
            origin: Origin::Input,
        })
    }

    fn copies(&self, name: Name) -> Vec<Vec<u8>> {
        self.read(name)
            .iter()
            .map(|file| file.bytes.to_vec())
            .collect()
    }

    fn input_classes(&self) -> Vec<Name> {
        vec![CLASS.into()]
    }
}

/// A class with one method, `static int NAME(int x)`, which applies `operator` to `x` and `x`.
fn class_with(name: &str, operator: u8) -> Vec<u8> {
    let load = Insn::Load(Kind::Int, 0);
    let body = Body {
        insns: vec![
            load.clone(),
            load,
            Insn::Plain(operator),
            Insn::Plain(IRETURN),
        ],
        max_stack: 2,
        max_locals: 1,
        ..Body::default()
    };
    let method = Method {
        class: CLASS.into(),
        flags: access::PUBLIC | access::STATIC,
        name: name.into(),
        descriptor: "(I)I".into(),
        attributes: Vec::new(),
    };
    let class = NewClass {
        version: 52,
        flags: access::PUBLIC,
        name: CLASS.into(),
        superclass: "java/lang/Object".into(),
        interfaces: Vec::new(),
        fields: Vec::new(),
        methods: vec![(method, &body, SwitchStyle::Smallest)],
    };
    class.write().unwrap()
}

/// Tests a rule over `int x` against a program in which `Numbers.twice(x)` is `x + x`.
fn verdict_on(rule: &str) -> Verdict {
    let file = RuleFile {
        name: "test.axioms".into(),
        text: format!(
            "format 1;
            method static int demo.Numbers.twice(int) pure;
            method static int demo.Numbers.missing(int) pure;
            rule tested(int x): {rule};"
        ),
    };
    let loaded = RuleSet::load_alone(&file).unwrap();
    let program = OneClass {
        bytes: class_with("twice", IADD),
    };
    let mut tester = Tester::new(&program, &loaded.declarations);
    tester.test_rewrite(&loaded.rules[0].rewrites[0], BUDGET)
}

#[test]
fn a_true_rule_holds() {
    let verdict = verdict_on("demo.Numbers.twice(x) => x << 1");
    assert!(matches!(verdict, Verdict::Held(1..)), "{verdict:?}");
}

#[test]
fn a_rule_that_forgets_overflow_is_refuted_alike_each_time() {
    let rule = "demo.Numbers.twice(x) >> 1 => x";
    let verdict = verdict_on(rule);
    assert!(matches!(verdict, Verdict::Refuted(_)), "{verdict:?}");
    assert_eq!(verdict, verdict_on(rule));
}

#[test]
fn a_rule_on_a_missing_member_is_not_tried() {
    assert_eq!(verdict_on("demo.Numbers.missing(x) => x"), Verdict::Absent);
}

#[test]
fn a_fingerprint_covers_the_code_but_not_the_name() {
    let fingerprint_of = |name: &str, operator: u8| {
        let bytes = class_with(name, operator);
        let class = Class::parse_any_version(&bytes).unwrap();
        fingerprint(&class, &class.methods[0]).unwrap()
    };
    assert_eq!(fingerprint_of("f", IADD), fingerprint_of("g", IADD));
    assert_ne!(fingerprint_of("f", IADD), fingerprint_of("f", IMUL));
}
