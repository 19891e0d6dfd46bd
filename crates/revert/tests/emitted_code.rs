//! What the back end adds to instructions: frames, lines, variables and cleared slots.
//!
//! The instructions themselves are the subject of the file tests.

use pegjava_classfile::version::{JAVA_5, JAVA_17};
use pegjava_classfile::{
    Body, ClassInfo, ClassLookup, Method, Name, Type, Variable, VerifierConstraints, access, verify,
};
use pegjava_lift::{SymbolTable, lift};
use pegjava_revert::{Original, revert};
use std::sync::Arc;

struct NoClasses;

impl ClassLookup for NoClasses {
    fn find(&self, _: Name) -> Option<Arc<ClassInfo>> {
        None
    }
}

/// Parses instructions that are separated by `|`.
fn code(text: &str) -> Body {
    Body {
        max_stack: 4,
        max_locals: 4,
        ..text.replace('|', "\n").parse().unwrap()
    }
}

/// Lifts a static method and emits it with frames. The result must verify. Variables are kept if
/// the body names any.
fn emitted(descriptor: &str, body: &Body) -> Body {
    let method = Method {
        class: "Sample".into(),
        flags: access::STATIC,
        name: "run".into(),
        descriptor: descriptor.into(),
        attributes: Vec::new(),
    };
    verify(body, &method, JAVA_5).unwrap();
    let mut symbol_table = SymbolTable::new(&method, &NoClasses);
    let flow = lift(body, &method, &mut symbol_table).unwrap();
    let original = Original {
        method: &method,
        body,
        constraints: &VerifierConstraints::new(method.class),
        symbol_table: &symbol_table,
        keeps_variables: !body.variables.is_empty(),
    };
    let output = revert(flow, &original).unwrap();
    verify(&output, &method, JAVA_17).unwrap();
    output
}

#[test]
fn a_loop_header_has_a_frame_with_its_counter() {
    let input = code(
        "push 0L|lstore 1|iload 0|ifle 10|lload 1|push 3L|ladd|lstore 1|iinc 0 -1|goto 2|lload 1|lreturn",
    );
    let output = emitted("(I)J", &input);
    assert_eq!(output.insns, input.insns);
    let header = output.frame_at(2).unwrap();
    assert_eq!(header.locals, [Type::Int, Type::Long, Type::Top]);
    assert_eq!(header.stack, []);
}

#[test]
fn a_needless_local_goes_unless_it_has_a_name() {
    let mut input = code("iload 0|ineg|istore 1|iload 1|ireturn");
    let output = emitted("(I)I", &input);
    assert_eq!(output.insns, code("iload 0|ineg|ireturn").insns);
    assert_eq!(output.max_locals, 1);

    input.variables.push(Variable {
        start: 3,
        end: 5,
        slot: 1,
        name: "negated".into(),
        descriptor: "I".into(),
        signature: None,
    });
    let output = emitted("(I)I", &input);
    let [variable] = output.variables[..] else {
        panic!("{:?}", output.variables)
    };
    assert_eq!(variable.name, "negated");
    assert_eq!(
        output.insns[variable.start as usize - 1].to_string(),
        "istore 1"
    );
}

#[test]
fn each_call_keeps_its_line() {
    let mut input = code("invokestatic A.f:()I|istore 0|iload 0|invokestatic A.g:(I)V|return");
    input.lines = [7, 7, 8, 9, 10].map(Some).into();
    let output = emitted("()V", &input);
    assert_eq!(
        output.insns,
        code("invokestatic A.f:()I|invokestatic A.g:(I)V|return").insns
    );
    assert_eq!(output.lines, [7, 9, 10].map(Some));
}

#[test]
fn a_dead_store_of_null_stays_only_where_the_collector_can_matter() {
    let clears = |rest: &str| {
        let input = code(&format!(
            "aload 0|invokestatic A.f:([I)V|push null|astore 0|{rest}"
        ));
        emitted("([I)V", &input).to_string().contains("astore 0")
    };
    assert!(clears("invokestatic A.g:()V|return"));
    assert!(!clears("return"));
}
