//! What the reader, the verifier and the linker accept and refuse.

mod support;

use pegjava_classfile::version::{JAVA_5, JAVA_6, JAVA_17};
use pegjava_classfile::{
    Access, Class, ClassInfo, ClassLookup, Error, Field, Frame, Member, NEWEST_VERSION, Name,
    OBJECT, PoolAdditions, Result, SwitchStyle, Type, VerifierConstraints, Viewer, access,
    inline_subroutines, splice, verify,
};
use std::sync::Arc;
use support::{CLASS, class_with, code, empty_class, method};

/// A few classes by name.
struct Hierarchy {
    classes: Vec<Arc<ClassInfo>>,
}

impl Hierarchy {
    /// Takes each class with its superclass. `Object` is always there.
    fn new(classes: &[(&str, &str)]) -> Hierarchy {
        let mut hierarchy = Hierarchy {
            classes: Vec::new(),
        };
        for &(name, superclass) in [(OBJECT, OBJECT)].iter().chain(classes) {
            let bytes = empty_class(name).write().unwrap();
            let mut info = ClassInfo::new(&Class::parse(&bytes).unwrap(), true);
            info.superclass = if name == OBJECT {
                None
            } else {
                Some(superclass.into())
            };
            hierarchy.classes.push(Arc::new(info));
        }
        hierarchy
    }

    fn declare(&mut self, class: &str, name: &str, flags: u16) {
        let info = self
            .classes
            .iter_mut()
            .find(|info| info.name == class)
            .unwrap();
        Arc::make_mut(info).fields.push(Field {
            flags,
            name: name.into(),
            descriptor: "I".into(),
        });
    }
}

impl ClassLookup for Hierarchy {
    fn find(&self, name: Name) -> Option<Arc<ClassInfo>> {
        self.classes.iter().find(|info| info.name == name).cloned()
    }
}

/// Verifies code without frames.
fn inferred(descriptor: &str, text: &str) -> Result<VerifierConstraints> {
    verify(&code(text), &method("run", descriptor), JAVA_5)
}

fn sample() -> Vec<u8> {
    let body = code(
        "iload 0|switch [(1, 2)] else 4|push 7L|lreturn|getstatic p/Other.x:J|lreturn|athrow|catch p/Failure in 4..5 at 6",
    );
    class_with("(I)J", &body, SwitchStyle::Smallest)
}

#[test]
fn splicing_what_was_read_changes_no_byte() {
    let bytes = sample();
    let class = Class::parse(&bytes).unwrap();
    class.check_format().unwrap();
    let method = &class.methods[0];
    let body = class.body_of(method).unwrap();
    let encoded = class.encode(method, &body, SwitchStyle::Smallest).unwrap();
    assert_eq!(encoded.body, body);
    assert!(!encoded.adds_constants);
    assert_eq!(
        splice(
            &class,
            &PoolAdditions::new(&class.pool),
            &[(0, &encoded.attribute)]
        ),
        bytes
    );
}

#[test]
fn a_damaged_class_never_panics() {
    let read = |bytes: &[u8]| -> Result<()> {
        let class = Class::parse(bytes)?;
        class.check_format()?;
        for method in &class.methods {
            verify(&class.body_of(method)?, method, JAVA_5)?;
        }
        Ok(())
    };
    let bytes = sample();
    assert_eq!(read(&bytes), Ok(()));
    for position in 0..bytes.len() {
        assert!(read(&bytes[..position]).is_err(), "cut at {position}");
        for byte in [0, 1, 0x7f, 0xff] {
            let mut damaged = bytes.clone();
            damaged[position] = byte;
            _ = read(&damaged);
        }
    }
}

#[test]
fn a_newer_class_is_read_for_its_declarations_only() {
    let mut class = empty_class(CLASS);
    class.version = NEWEST_VERSION + 1;
    let bytes = class.write().unwrap();
    assert_eq!(
        Class::parse(&bytes).err(),
        Some(Error::TooNew(class.version))
    );
    assert_eq!(Class::parse_any_version(&bytes).unwrap().name, CLASS);
}

#[test]
fn a_method_cannot_be_declared_twice() {
    let body = code("return");
    let mut class = empty_class(CLASS);
    for _ in 0..2 {
        class
            .methods
            .push((method("run", "()V"), &body, SwitchStyle::Smallest));
    }
    let bytes = class.write().unwrap();
    let error = Class::parse(&bytes).unwrap().check_format().unwrap_err();
    assert_eq!(error.cause(), "two methods are run");
}

#[test]
fn the_verifier_names_what_is_wrong() {
    for (text, cause) in [
        ("pop|return", "a bad stack shape"),
        ("push 1|push 1L|iadd|return", "in place of Int"),
        ("push 1L|push 1L|push 1|return", "the stack overflows"),
        (
            "push 1L|lstore 1|push 1|istore 2|lload 1|return",
            "slot 1 holds Top",
        ),
        ("iload 0|ifeq 3|push 1|return", "different stack depths"),
        ("new p/A|athrow", "Uninitialized(0) is no"),
        ("iload 0|ireturn", "a wrong return"),
        ("nop", "control runs off the end"),
    ] {
        let error = inferred("(I)V", text).unwrap_err();
        assert!(error.cause().contains(cause), "{text}: {error}");
    }
}

#[test]
fn only_java_6_forgives_missing_frames() {
    let mut body = code("iload 0|ifeq 2|return");
    let method = method("run", "(I)V");
    assert!(verify(&body, &method, JAVA_6).unwrap().is_inferred);
    assert!(verify(&body, &method, JAVA_17).is_err());
    body.frames.push((
        2,
        Frame {
            locals: vec![Type::Int],
            stack: Vec::new(),
        },
    ));
    assert!(!verify(&body, &method, JAVA_17).unwrap().is_inferred);
}

#[test]
fn a_chain_of_constraints_implies_its_shortcut_but_not_the_reverse() {
    let unknown = Hierarchy::new(&[]);
    let passes = |text: &str| inferred("(Lp/A;Lp/B;)V", &format!("{text}|return")).unwrap();
    let chain = passes("aload 0|putstatic p/X.b:Lp/B;|aload 1|putstatic p/X.c:Lp/C;");
    let shortcut = passes("aload 0|putstatic p/X.c:Lp/C;");
    assert_eq!(shortcut.implied_by(&chain, &unknown), Ok(()));
    assert!(chain.implied_by(&shortcut, &unknown).is_err());
}

#[test]
fn a_hierarchy_answers_the_constraints_or_names_what_it_lacks() {
    let constraints = inferred("(Lp/A;)Lp/B;", "aload 0|areturn").unwrap();
    let answer = |parent_of_a| {
        constraints.answer(
            None,
            &Hierarchy::new(&[("p/A", parent_of_a), ("p/B", OBJECT)]),
        )
    };
    assert_eq!(answer("p/B"), Ok(None));
    assert_eq!(answer("p/Gone"), Ok(Some("p/Gone".into())));
    assert_eq!(
        answer(OBJECT),
        Err(Error::Unverifiable("p/A is no p/B".into()))
    );
}

#[test]
fn access_depends_on_flags_package_and_descent() {
    use Access::{Allowed, Denied, Unknown};
    let mut classes = Hierarchy::new(&[
        ("p/Owner", OBJECT),
        ("p/Near", OBJECT),
        ("q/Child", "p/Owner"),
        ("q/Far", OBJECT),
    ]);
    classes.declare("p/Owner", "public", access::PUBLIC);
    classes.declare("p/Owner", "protected", access::PROTECTED);
    classes.declare("p/Owner", "package", 0);
    classes.declare("p/Owner", "private", access::PRIVATE);
    for (name, expected) in [
        ("public", [Allowed, Allowed, Allowed]),
        ("protected", [Allowed, Unknown, Denied]),
        ("package", [Allowed, Denied, Denied]),
        ("private", [Denied, Denied, Denied]),
        ("absent", [Denied, Denied, Denied]),
    ] {
        let field = Member {
            class: "p/Owner".into(),
            name: name.into(),
            descriptor: "I".into(),
            in_interface: false,
        };
        let access = |viewer: &str| Viewer::new(&classes, viewer.into()).member(&field);
        assert_eq!(
            ["p/Near", "q/Child", "q/Far"].map(access),
            expected,
            "{name}"
        );
    }
}

#[test]
fn a_hierarchy_with_a_gap_or_a_cycle_is_incomplete() {
    let classes = Hierarchy::new(&[
        ("Whole", OBJECT),
        ("Orphan", "Gone"),
        ("Hen", "Egg"),
        ("Egg", "Hen"),
    ]);
    assert!(classes.is_complete("Whole".into()));
    assert!(!classes.is_complete("Orphan".into()));
    assert!(!classes.is_complete("Hen".into()));
}

#[test]
fn a_subroutine_is_copied_to_each_call_with_its_handlers() {
    let body = code("jsr 4|jsr 4|return|athrow|astore 1|iinc 0 1|ret 1|catch any in 5..6 at 3");
    let inlined = inline_subroutines(body).unwrap();
    let expected = code(
        "push null|goto 3|athrow|astore 1|iinc 0 1|goto 6\
        |push null|goto 9|athrow|astore 1|iinc 0 1|goto 12|return\
        |catch any in 4..5 at 2|catch any in 10..11 at 8",
    );
    assert_eq!(inlined, expected);
}

#[test]
fn a_subroutine_that_may_return_elsewhere_is_refused() {
    for text in [
        "jsr 2|return|astore 1|jsr 2|ret 1",
        "jsr 2|return|nop|astore 1|ret 1",
        "jsr 2|return|astore 1|push null|astore 1|ret 1",
    ] {
        assert!(
            matches!(inline_subroutines(code(text)), Err(Error::Unsupported(_))),
            "{text}"
        );
    }
}

#[test]
fn an_allocation_must_name_a_class_of_its_kind() {
    let allocates = |insn: &str| inferred("()V", &format!("push 1|push 1|{insn}|return")).is_ok();
    for insn in [
        "new p/Other",
        "multianewarray [[I 2",
        "multianewarray [[[I 1",
    ] {
        assert!(allocates(insn), "{insn}");
    }
    for insn in [
        "new [I",
        "multianewarray [I 2",
        "multianewarray p/Other 1",
        "multianewarray [I 0",
    ] {
        assert!(!allocates(insn), "{insn}");
    }
}
