//! A rule is only applied in place where its marker is proved to stand for the method's own code.

use crate::support::{Search, assert_refused, settings};
use pegjava_certify::{Refusal, Settings, certify};
use pegjava_changes::{Enabled, OffLimits, Prepared, Request, with_input};
use pegjava_classfile::Insn;
use pegjava_filetest::{Sample, body};
use pegjava_laws::Stage;
use pegjava_laws::in_place::{Marked, RuleUse, marker};
use pegjava_lift::lift;
use pegjava_program::Library;
use pegjava_saturate::{RuleFile, RuleSet};

const F: &str = "invokestatic Sample.f:(I)I";
const G: &str = "invokestatic Sample.g:(I)I";
const H: &str = "invokestatic Sample.h:(I)I";
const OPAQUE: &str = "iload 0 | invokestatic Other.go:(I)I | ireturn";

/// Claims that `input` is the left side of `rule` on its parameter, and so may become `h(x)`.
fn claim(rule: &str, input: &str) -> Result<(), Refusal> {
    let members: String = ["f", "g", "h"]
        .map(|name| format!("method static int Sample.{name}(int);"))
        .concat();
    let file = RuleFile {
        name: "test.axioms".into(),
        text: format!("format 1; {members} {rule}"),
    };
    let enabled = Enabled::new(RuleSet::load_alone(&file).unwrap(), Request::default()).unwrap();
    let methods = [
        ("run(I)I", input),
        ("f(I)I", OPAQUE),
        ("g(I)I", OPAQUE),
        ("h(I)I", OPAQUE),
    ];
    let sample = Sample::new(&methods);
    let files = [sample.bytes()];
    let library = Library::new(
        &enabled.rules,
        &enabled.declarations,
        &sample,
        &mut Vec::new(),
    );
    let prepared = Prepared {
        files: &files,
        classes: &sample,
        library: &library,
        off_limits: &OffLimits::find(&files),
        is_excluded: &|_| false,
    };
    with_input(prepared, &enabled, |program, classes| {
        let mut search = Search::new(program, &classes[0], 0);
        let (id, rule) = enabled.rules.rules.entries().next().unwrap();
        let output = body(&format!("iload 0 | {H} | ireturn"));
        let mut with_marker = output.clone();
        with_marker.insns[1] = marker(0, &rule.rewrites[0], &search.workspace);
        // A marker's descriptor has no parameters, so its operand is given to it afterwards.
        let method = search.subject.method();
        let mut flow = lift(&with_marker, method, &mut search.workspace.symbol_table).unwrap();
        let (block, position) = flow.effects().next().unwrap();
        flow.blocks[block].insts[position].args = flow.params[..].into();
        let call = |code: &str| -> Insn { body(code).insns.remove(0) };
        let uses = vec![RuleUse {
            rule: id,
            rewrite: 0,
            instructions: vec![(0, call(F)), (1, call(G))],
        }];
        search
            .stages
            .push(Stage::InPlace(Marked { flow, uses }.into()));
        let settings = Settings {
            rules: &enabled.rules,
            ..settings(&search.fuel)
        };
        certify(search.subject, search.candidate(&output, None), settings).map(drop)
    })
}

const RULE: &str = "rule r(int x): Sample.g(Sample.f(x)) => Sample.h(x)";

#[test]
fn the_marker_must_stand_for_what_the_method_does() {
    let rule = format!("{RULE};");
    claim(&rule, &format!("iload 0 | {F} | {G} | ireturn")).unwrap();
    for other in [
        format!("iload 0 | {G} | {F} | ireturn"),
        format!("iload 0 | {F} | {F} | {G} | ireturn"),
        format!("iload 0 | push 1 | iadd | {F} | {G} | ireturn"),
        format!("iload 0 | {F} | iload 0 | {H} | pop | {G} | ireturn"),
    ] {
        assert_refused(claim(&rule, &other), "not proved");
    }
}

#[test]
fn the_condition_must_be_proved() {
    let input = format!("iload 0 | {F} | {G} | ireturn");
    claim(&format!("{RULE} if x - x == 0;"), &input).unwrap();
    assert_refused(claim(&format!("{RULE} if x > 0;"), &input), "not proved");
}

#[test]
fn a_constant_variable_needs_a_constant() {
    let rule = format!("{};", RULE.replace("int x", "const int x"));
    let input = format!("iload 0 | {F} | {G} | ireturn");
    assert_refused(claim(&rule, &input), "not proved: the value of a `const`");
}
