//! Asks small programs the questions that laws ask.

mod fixture;

use fixture::{Jar, Source, class};
use pegjava_classfile::access::{FINAL, PRIVATE, PUBLIC, STATIC, SYNCHRONIZED, SYNTHETIC};
use pegjava_lift::DeclaredMembers;
use pegjava_program::{CallGraph, Located, Naming, Parsed, Program, Side, is_numbered};

fn ask<T>(sources: impl IntoIterator<Item = Source>, question: impl FnOnce(&Program) -> T) -> T {
    let jar = Jar::new(sources);
    let inventory = jar.inventory();
    let parsed = Parsed::new(&inventory);
    question(&Program::new(&parsed))
}

fn method<'a>(program: &Program<'a>, class: &str, name: &str) -> Located<'a> {
    let unit = program.unit(class.into()).unwrap();
    let method = unit.class.methods.iter().find(|it| it.name == name);
    (unit, method.unwrap())
}

/// A class with a static field `s:I` and this initializer.
fn initialized_by(name: &str, code: &str) -> Source {
    class(name)
        .field(STATIC, "s:I")
        .method(STATIC, "<clinit>:()V", code)
}

const CALLS_OUT: &str = "invokestatic Unknown.run:()V | return";

#[test]
fn an_initializer_is_silent_only_if_it_keeps_to_its_class_and_returns() {
    let is_silent = |code: &str| {
        let subject = initialized_by("A", code)
            .method(STATIC, "plain:()V", "return")
            .method(STATIC | SYNCHRONIZED, "locked:()V", "return");
        let other = class("B").field(STATIC, "s:I");
        ask([subject, other], |program| program.is_silent("A".into()))
    };
    assert!(is_silent("push 1 | putstatic A.s:I | return"));
    assert!(is_silent("invokestatic A.plain:()V | return"));
    assert!(!is_silent("invokestatic A.locked:()V | return"));
    assert!(!is_silent("push 1 | putstatic B.s:I | return"));
    assert!(!is_silent(
        "push 1 | push 0 | idiv | putstatic A.s:I | return"
    ));
    assert!(!is_silent("goto 0"));
    assert!(!is_silent(CALLS_OUT));
}

#[test]
fn a_class_is_not_silent_below_a_loud_or_missing_one() {
    let sources = [
        initialized_by("Loud", CALLS_OUT),
        class("A").extends("Loud"),
        class("B").extends("Missing"),
        class("C"),
    ];
    let silent = ask(sources, |program| {
        ["A", "B", "C"].map(|name| program.is_silent(name.into()))
    });
    assert_eq!(silent, [false, false, true]);
}

#[test]
fn a_class_is_ready_in_its_own_methods_unless_an_instance_may_come_early() {
    let readiness = |initializer: &str| {
        let subject = initialized_by("A", initializer)
            .method(
                0,
                "<init>:()V",
                "aload 0 | invokespecial java/lang/Object.<init>:()V | return",
            )
            .method(STATIC, "f:()V", "return")
            .method(0, "g:()V", "return");
        let other = class("B").method(STATIC, "f:()V", "return");
        ask([subject, other], |program| {
            [("A", "f"), ("A", "g"), ("B", "f")]
                .map(|(class, name)| program.is_ready("A".into(), method(program, class, name)))
        })
    };
    assert_eq!(readiness(CALLS_OUT), [true, true, false]);
    let makes_instance = format!("new A | invokespecial A.<init>:()V | {CALLS_OUT}");
    assert_eq!(readiness(&makes_instance), [true, false, false]);
}

#[test]
fn an_instance_may_come_early_where_the_search_for_one_gives_up() {
    let has_early_instances = |length: usize| {
        let mut subject = initialized_by("A", "invokestatic A.m0:()V | return");
        for number in 0..length {
            let code = format!("invokestatic A.m{}:()V | return", number + 1);
            subject = subject.method(STATIC, &format!("m{number}:()V"), &code);
        }
        ask([subject], |program| {
            program.has_early_instances("A".into(), "A".into())
        })
    };
    assert!(!has_early_instances(10));
    assert!(has_early_instances(200));
}

#[test]
fn only_a_certain_link_error_is_reported() {
    let user = class("A").method(STATIC, "f:()V", "return");
    let used = class("B")
        .field(STATIC, "open:I")
        .field(STATIC | PRIVATE, "hidden:I")
        .field(STATIC | FINAL, "fixed:I");
    ask([user, used], |program| {
        let error =
            |insn: &str| program.link_error(method(program, "A", "f"), &insn.parse().unwrap());
        assert_eq!(error("getstatic B.open:I"), None);
        assert_eq!(error("getstatic Missing.open:I"), None);
        assert_eq!(error("getstatic B.hidden:I"), Some("IllegalAccessError"));
        assert_eq!(error("putstatic B.fixed:I"), Some("IllegalAccessError"));
        assert_eq!(
            error("getfield B.open:I"),
            Some("IncompatibleClassChangeError")
        );
        assert_eq!(error("getstatic B.absent:I"), Some("NoSuchFieldError"));
        assert_eq!(
            error("invokestatic B.absent:()V"),
            Some("NoSuchMethodError")
        );
    });
}

/// The canonical form of one instruction in a class `A`, which is compared with itself.
fn canonical(insn: &str, naming: Naming) -> String {
    let user = class("A").method(STATIC, "f:()V", &format!("{insn} | return"));
    let top = class("Top")
        .field(PUBLIC, "x:I")
        .method(PUBLIC, "open:()V", "return")
        .method(PUBLIC | FINAL, "closed:()V", "return")
        .method(0, "local:()V", "return");
    let below = class("Below")
        .extends("Top")
        .method(PUBLIC, "open:()V", "return")
        .method(PUBLIC, "local:()V", "return");
    ask([user, top, below], |program| {
        let library = DeclaredMembers::default();
        let side = Side::new(program, program, &[], &library);
        let body = side.canonical_code(method(program, "A", "f"), naming);
        body.unwrap().insns[0].to_string()
    })
}

#[test]
fn a_resolved_member_is_named_by_the_class_that_declares_it() {
    let resolved = |insn| canonical(insn, Naming::Resolved);
    assert_eq!(resolved("getfield Below.x:I"), "getfield Top.x:I");
    assert_eq!(
        resolved("invokevirtual Below.open:()V"),
        "invokevirtual Top.open:()V"
    );
    assert_eq!(
        resolved("invokevirtual Below.closed:()V"),
        "invokespecial Top.closed:()V"
    );
    // A subclass in another package overrides only the public one of these two.
    assert_eq!(
        resolved("invokevirtual Below.local:()V"),
        "invokevirtual Below.local:()V"
    );
}

#[test]
fn a_member_as_written_only_changes_if_it_does_not_link() {
    let as_written = |insn| canonical(insn, Naming::AsWritten);
    assert_eq!(as_written("getfield Below.x:I"), "getfield Below.x:I");
    assert_eq!(
        as_written("getfield Below.y:I"),
        "getfield Below (NoSuchFieldError).y:I"
    );
}

/// The digest of a method that calls a synthetic helper with this name and code.
fn digest(helper: &str, code: &str) -> String {
    let caller = format!(
        "push \"text\" | pop | invokestatic A.{helper}:()I | ireturn
        catch any in 0..3 at 1"
    );
    let source = class("A").method(STATIC, "f:()I", &caller).method(
        STATIC | SYNTHETIC,
        &format!("{helper}:()I"),
        code,
    );
    let hash = ask([source], |program| {
        program.hash_with_helpers(method(program, "A", "f"))
    });
    hash[..16]
        .iter()
        .map(|byte| format!("{byte:02x}"))
        .collect()
}

#[test]
fn a_digest_follows_the_code_of_a_helper_and_not_its_name() {
    let original = digest("access$000", "push 1 | ireturn");
    assert_eq!(original, digest("access$100", "push 1 | ireturn"));
    assert_ne!(original, digest("access$000", "push 2 | ireturn"));
}

/// Users keep digests in their baselines, so this value must never be updated.
#[test]
fn a_digest_stays_what_it_is() {
    assert_eq!(
        digest("access$000", "push 1 | ireturn"),
        "856c9fc8ca82ba1815627211a05e3de6"
    );
}

#[test]
fn calls_reach_forwards_and_round_a_cycle() {
    let calling = |callee: &str| format!("invokestatic A.{callee}:()V | return");
    let source = class("A")
        .method(STATIC, "entry:()V", &calling("ping"))
        .method(STATIC, "ping:()V", &calling("pong"))
        .method(STATIC, "pong:()V", &calling("ping"));
    let graph = ask([source], |program| {
        CallGraph::new(&[program.inventory.files[0].bytes])
    });
    let reaches = |from: &str, to: &str| {
        graph.reaches((from.into(), "()V".into()), (to.into(), "()V".into()))
    };
    assert!(reaches("entry", "pong"));
    assert!(reaches("pong", "ping"));
    assert!(!reaches("pong", "entry"));
}

#[test]
fn a_class_is_numbered_if_a_digit_follows_a_dollar() {
    let names = ["p/A$1", "p/A$1Local$Inner", "p/A$Inner1", "p$1/A"];
    assert_eq!(
        names.map(|name| is_numbered(name.into())),
        [true, true, false, false]
    );
}
