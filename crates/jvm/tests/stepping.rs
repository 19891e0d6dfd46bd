//! Runs small methods on the stepper.

use pegjava_classfile::{Body, Field, Method, NewClass, OBJECT, SwitchStyle, access};
use pegjava_jvm::{Abrupt, Classes, Completion, Datum, Jvm, Stuck};

/// A class of this version needs no stack map frames.
const JAVA_5: u16 = 49;

/// The class `A`, with the static field `s:I` and static methods: name, descriptor and code. A bar
/// ends a line of code.
fn class_file(methods: &[(&str, &str, &str)]) -> Vec<u8> {
    let body = |&(_, _, code): &(&str, &str, &str)| Body {
        max_locals: 4,
        max_stack: 4,
        ..code.replace('|', "\n").parse().unwrap()
    };
    let bodies: Vec<_> = methods.iter().map(body).collect();
    let mut class = NewClass {
        version: JAVA_5,
        flags: access::PUBLIC | access::SUPER,
        name: "A".into(),
        superclass: OBJECT.into(),
        interfaces: Vec::new(),
        fields: vec![Field {
            flags: access::STATIC,
            name: "s".into(),
            descriptor: "I".into(),
        }],
        methods: Vec::new(),
    };
    for (&(name, descriptor, _), body) in methods.iter().zip(&bodies) {
        let method = Method {
            class: class.name,
            flags: access::STATIC,
            name: name.into(),
            descriptor: descriptor.into(),
            attributes: Vec::new(),
        };
        class.methods.push((method, body, SwitchStyle::Smallest));
    }
    class.write().unwrap()
}

#[derive(Debug, PartialEq)]
enum Ending {
    Returns(i32),
    /// With the name of the exception in `java.lang`.
    Throws(String),
    Stuck(Stuck),
}

fn throws(exception: &str) -> Ending {
    Ending::Throws(exception.into())
}

fn ending(jvm: &Jvm, completion: Completion) -> Ending {
    match completion {
        Ok(result) => Ending::Returns(result.unwrap().as_int().unwrap()),
        Err(Abrupt::Threw(exception)) => throws(
            jvm.class_of(exception)
                .unwrap()
                .trim_start_matches("java/lang/"),
        ),
        Err(Abrupt::Stuck(stuck)) => Ending::Stuck(stuck),
    }
}

/// Calls the method `f` of `A` with each argument in turn, on one machine.
fn calls(methods: &[(&str, &str, &str)], arguments: &[i32]) -> Vec<Ending> {
    let file = class_file(methods);
    let classes = Classes::parse([&file[..]]).unwrap();
    let mut jvm = Jvm::stepping(&classes);
    let (_, descriptor, _) = methods[0];
    let call = |&argument: &i32| {
        let completion = jvm.call_static("A", "f", descriptor, &[Datum::int(argument)]);
        ending(&jvm, completion)
    };
    arguments.iter().map(call).collect()
}

fn run(code: &str, argument: i32) -> Ending {
    calls(&[("f", "(I)I", code)], &[argument]).remove(0)
}

#[test]
fn a_loop_sums() {
    let code = "push 0 | istore 1 | iload 0 | ifle 10 | iload 1 | iload 0 | iadd | istore 1
        iinc 0 -1 | goto 2 | iload 1 | ireturn";
    assert_eq!(run(code, 100), Ending::Returns(5050));
}

#[test]
fn division_wraps_and_throws() {
    let code = "push -2147483648 | iload 0 | idiv | ireturn";
    assert_eq!(run(code, -1), Ending::Returns(i32::MIN));
    assert_eq!(run(code, 0), throws("ArithmeticException"));
}

#[test]
fn a_handler_catches_only_its_class_and_those_below() {
    let caught_by = |class: &str| {
        let code = "push 1 | iload 0 | idiv | ireturn | pop | push -1 | ireturn";
        run(&format!("{code} | catch java/lang/{class} in 0..3 at 4"), 0)
    };
    assert_eq!(caught_by("RuntimeException"), Ending::Returns(-1));
    assert_eq!(caught_by("Error"), throws("ArithmeticException"));
}

#[test]
fn arrays_check_their_bounds_and_narrow_what_they_hold() {
    let code =
        "push 1 | newarray 8 | dup | iload 0 | push 200 | bastore | push 0 | baload | ireturn";
    assert_eq!(run(code, 0), Ending::Returns(-56));
    assert_eq!(run(code, 1), throws("ArrayIndexOutOfBoundsException"));
    assert_eq!(run(code, -1), throws("ArrayIndexOutOfBoundsException"));
}

#[test]
fn a_result_is_narrowed_to_its_type() {
    assert_eq!(
        calls(&[("f", "(I)B", "iload 0 | ireturn")], &[200]),
        [Ending::Returns(-56)]
    );
}

#[test]
fn fuel_bounds_memory_and_depth() {
    let out_of_fuel = Ending::Stuck(Stuck::OutOfFuel);
    assert_eq!(
        run("iload 0 | newarray 10 | arraylength | ireturn", i32::MAX),
        out_of_fuel
    );
    assert_eq!(
        run("iload 0 | invokestatic A.f:(I)I | ireturn", 0),
        out_of_fuel
    );
}

#[test]
fn no_handler_catches_what_is_not_modelled() {
    let code = "invokestatic java/lang/System.gc:()V | push 0 | ireturn | pop | push 1 | ireturn
        catch any in 0..1 at 3";
    assert!(matches!(run(code, 0), Ending::Stuck(Stuck::Unmodelled(_))));
}

#[test]
fn only_small_boxes_have_a_known_identity() {
    let boxed = "iload 0 | invokestatic java/lang/Integer.valueOf:(I)Ljava/lang/Integer;";
    let code = format!("{boxed} | {boxed} | if_acmpeq 7 | push 0 | ireturn | push 1 | ireturn");
    assert_eq!(run(&code, -128), Ending::Returns(1));
    assert_eq!(run(&code, 127), Ending::Returns(1));
    assert!(matches!(
        run(&code, 128),
        Ending::Stuck(Stuck::Unmodelled(_))
    ));
}

#[test]
fn an_initializer_runs_once() {
    let add = "getstatic A.s:I | iload 0 | iadd | dup | putstatic A.s:I | ireturn";
    let methods = [
        ("f", "(I)I", add),
        ("<clinit>", "()V", "push 7 | putstatic A.s:I | return"),
    ];
    assert_eq!(
        calls(&methods, &[1, 2]),
        [Ending::Returns(8), Ending::Returns(10)]
    );
}

#[test]
fn a_class_whose_initializer_throws_stays_unusable() {
    let methods = [
        ("f", "(I)I", "iload 0 | ireturn"),
        ("<clinit>", "()V", "push null | athrow"),
    ];
    let expected = [
        throws("ExceptionInInitializerError"),
        throws("NoClassDefFoundError"),
    ];
    assert_eq!(calls(&methods, &[0, 0]), expected);
}
