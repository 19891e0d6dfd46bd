//! Tests of how instructions are described. The file tests cover the shapes of lifted flows.

use crate::{Import, LiftError, SymbolTable, lift};
use pegjava_classfile::{
    Body, Class, ClassInfo, ClassLookup, Field, Method, Name, NewClass, OBJECT, access, version,
};
use pegjava_peg::{Action, Effect, NameTable, parse_flow};
use std::sync::Arc;

/// The class `A` with three fields, and its subclass `B`.
struct TwoClasses;

impl ClassLookup for TwoClasses {
    fn find(&self, name: Name) -> Option<Arc<ClassInfo>> {
        let field = |flags, name: &str| Field {
            flags,
            name: name.into(),
            descriptor: "I".into(),
        };
        let (superclass, fields) = match name.as_str() {
            "A" => (
                OBJECT,
                vec![
                    field(0, "x"),
                    field(access::VOLATILE, "shared"),
                    field(access::STATIC, "s"),
                ],
            ),
            "B" => ("A", Vec::new()),
            _ => return None,
        };
        let class = NewClass {
            version: version::JAVA_17,
            flags: access::PUBLIC | access::SUPER,
            name,
            superclass: superclass.into(),
            interfaces: Vec::new(),
            fields,
            methods: Vec::new(),
        };
        let bytes = class.write().unwrap();
        Some(Arc::new(ClassInfo::new(
            &Class::parse(&bytes).unwrap(),
            true,
        )))
    }
}

fn static_method(class: &str) -> Method<'static> {
    Method {
        class: class.into(),
        flags: access::STATIC,
        name: "test".into(),
        descriptor: "(LA;)V".into(),
        attributes: Vec::new(),
    }
}

fn table_in(class: &str) -> SymbolTable<'static> {
    SymbolTable::new(&static_method(class), &TwoClasses)
}

fn describe(table: &mut SymbolTable, insn: &str) -> Effect {
    let id = table.effect_named(insn).unwrap();
    table.symbols.effects[id]
}

#[test]
fn two_names_of_one_field_share_a_place() {
    let table = &mut table_in("A");
    let Action::Load(place) = describe(table, "getfield A.x:I").action else {
        panic!("a plain field has a place");
    };
    assert_eq!(
        describe(table, "putfield B.x:I").action,
        Action::Store(place)
    );
    assert_ne!(
        describe(table, "getstatic A.s:I").action,
        Action::Load(place)
    );
}

#[test]
fn a_field_that_is_volatile_or_may_not_link_is_opaque() {
    let table = &mut table_in("A");
    for insn in [
        "getfield A.shared:I",
        "getfield A.s:I",
        "getfield Missing.x:I",
    ] {
        assert_eq!(describe(table, insn).action, Action::Opaque, "{insn}");
    }
}

#[test]
fn a_static_access_may_initialize_any_class_but_the_running_one() {
    assert!(!describe(&mut table_in("A"), "getstatic A.s:I").may_initialize);
    assert!(describe(&mut table_in("B"), "getstatic A.s:I").may_initialize);
}

#[test]
fn only_nested_locks_are_lifted() {
    let lifted = |code: &str| {
        let body = Body {
            max_stack: 1,
            max_locals: 1,
            ..code.parse().unwrap()
        };
        lift(&body, &static_method("A"), &mut table_in("A"))
    };
    assert!(lifted("0: aload 0\n1: monitorenter\n2: aload 0\n3: monitorexit\n4: return").is_ok());
    let error = lifted("0: aload 0\n1: monitorexit\n2: return").unwrap_err();
    assert!(matches!(error, LiftError::Locking(_)));
}

#[test]
fn an_imported_flow_keeps_its_instructions_and_loses_its_claims() {
    let mut source = table_in("A");
    let text = "b0(v0: ref):\n    v1 = safe `getfield A.x:I` v0\n    return v1\n";
    let flow = parse_flow(text, &mut source).unwrap();
    let mut target = table_in("A");
    describe(&mut target, "getstatic A.s:I");
    let imported = Import::new(&source, &mut target)
        .unwrap()
        .flow(&flow, &mut target);
    assert_eq!(
        imported.text(&target).to_string(),
        text.replace("safe ", "")
    );
}
