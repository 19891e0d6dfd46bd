//! Programs on which the generators found a fault. Each must be changed, proved and run the same in
//! every mode.

use pegjava_classfile::opcode::*;
use pegjava_classfile::{Body, Constant, Frame, Handler, Insn, Kind, Member, Switch, Type};
use pegjava_generate::{BytecodeMethod, Code, Comparer, Jvm, Mode, Program, Verdict};

fn bytecode(name: &str, version: u16, body: Body) -> Program {
    let body = Body {
        max_stack: 4,
        max_locals: 20,
        ..body
    };
    Program {
        name: name.into(),
        code: Code::Bytecode(BytecodeMethod {
            version,
            result: "I",
            body,
        }),
    }
}

fn java(name: &str, statements: &str) -> Program {
    let parameters = "int a, int b, Node p, Node q, int[] xs, int[] ys, Object o, long l, float f, double d, \
                      boolean z, byte y, short s, char c";
    Program {
        name: name.into(),
        code: Code::Java(format!(
            "public static void {name}({parameters}) {{ {statements} }}\n"
        )),
    }
}

fn member(class: &str, name: &str, descriptor: &str) -> Member {
    Member {
        class: class.into(),
        name: name.into(),
        descriptor: descriptor.into(),
        in_interface: false,
    }
}

fn int(value: i32) -> Insn {
    Insn::Const(Constant::Int(value))
}

/// The forwarded value is narrowed by a new instruction, which only the exception edge uses.
fn handler_reads_a_forwarded_value() -> Program {
    let short = member("Node", "shortField", "S");
    let insns = vec![
        Insn::Load(Kind::Reference, 2),
        Insn::Plain(DUP),
        Insn::Load(Kind::Int, 0),
        Insn::Field(PUTFIELD, short),
        Insn::Field(GETFIELD, short),
        Insn::Store(Kind::Int, 1),
        Insn::Load(Kind::Reference, 3),
        Insn::Field(GETFIELD, member("Node", "intField", "I")),
        Insn::Plain(IRETURN),
        Insn::Load(Kind::Int, 1),
        Insn::Plain(IRETURN),
    ];
    let handlers = vec![Handler {
        start: 0,
        end: 8,
        target: 9,
        class: None,
    }];
    bytecode(
        "handlerReadsAForwardedValue",
        49,
        Body {
            insns,
            handlers,
            ..Body::default()
        },
    )
}

/// Both arms of the last switch are empty, and HotSpot refuses a final `lookupswitch` without
/// cases.
fn loop_ends_in_a_switch_with_one_target() -> Program {
    let counter = member("World", "intStatic", "I");
    let insns = vec![
        int(3),
        Insn::Store(Kind::Int, 0),
        Insn::Increment(0, -1),
        Insn::Load(Kind::Int, 0),
        Insn::Branch(IFGT, 7),
        int(1),
        Insn::Plain(IRETURN),
        Insn::Field(GETSTATIC, counter),
        Insn::Switch(Box::new(Switch {
            cases: vec![(1, 9)],
            default: 2,
        })),
        Insn::Goto(2),
    ];
    let frame = Frame {
        locals: vec![Type::Int],
        stack: Vec::new(),
    };
    let frames = [2, 7, 9].map(|index| (index, frame.clone())).into();
    bytecode(
        "loopEndsInASwitchWithOneTarget",
        61,
        Body {
            insns,
            frames,
            ..Body::default()
        },
    )
}

/// This looks like Clojure's clearing of an argument, but the slot held an int.
fn null_replaces_a_loaded_int() -> Program {
    let insns = vec![
        Insn::Load(Kind::Int, 0),
        Insn::Const(Constant::Null),
        Insn::Store(Kind::Reference, 0),
        Insn::Branch(IFEQ, 6),
        int(1),
        Insn::Plain(IRETURN),
        int(2),
        Insn::Plain(IRETURN),
    ];
    bytecode(
        "nullReplacesALoadedInt",
        61,
        Body {
            insns,
            frames: vec![(6, Frame::default())],
            ..Body::default()
        },
    )
}

/// A frame narrows the `Node` parameter to `Leaf`, and only the loop's back edge reads it.
fn narrowed_parameter_moves_to_another_slot() -> Program {
    let note = member("World", "note", "(Ljava/lang/Object;)V");
    let insns = vec![
        int(3),
        Insn::Store(Kind::Int, 0),
        Insn::Const(Constant::Null),
        Insn::Store(Kind::Reference, 2),
        Insn::Const(Constant::Null),
        Insn::Invoke(INVOKESTATIC, note),
        Insn::Load(Kind::Reference, 2),
        Insn::Field(GETSTATIC, member("World", "leaf", "LLeaf;")),
        Insn::Store(Kind::Reference, 2),
        Insn::Increment(0, -1),
        Insn::Load(Kind::Int, 0),
        Insn::Branch(IFGT, 5),
        int(0),
        Insn::Plain(IRETURN),
    ];
    let locals = vec![Type::Int, Type::Int, Type::object("Leaf")];
    let frames = vec![(
        5,
        Frame {
            locals,
            stack: vec![Type::object("java/lang/Object")],
        },
    )];
    bytecode(
        "narrowedParameterMovesToAnotherSlot",
        61,
        Body {
            insns,
            frames,
            ..Body::default()
        },
    )
}

/// The merge at 17 is also reached through the loop's later header, 10, which its gate must not
/// leave out.
fn merge_behind_a_loop_with_two_entries() -> Program {
    let insns = vec![
        int(9),
        Insn::Store(Kind::Int, 1),
        Insn::Load(Kind::Int, 0),
        Insn::Branch(IFNE, 10),
        int(255),
        Insn::Field(GETSTATIC, member("World", "booleanStatic", "Z")),
        Insn::Branch(IF_ICMPEQ, 8),
        Insn::Goto(17),
        Insn::Load(Kind::Int, 0),
        Insn::Branch(IFNE, 17),
        Insn::Increment(1, -1),
        Insn::Load(Kind::Int, 1),
        Insn::Branch(IFGT, 15),
        int(3),
        Insn::Plain(IRETURN),
        Insn::Plain(NOP),
        Insn::Goto(8),
        Insn::Load(Kind::Int, 1),
        Insn::Plain(IRETURN),
    ];
    bytecode(
        "mergeBehindALoopWithTwoEntries",
        45,
        Body {
            insns,
            ..Body::default()
        },
    )
}

#[test]
fn every_fault_that_was_found_stays_fixed() {
    let programs = [
        handler_reads_a_forwarded_value(),
        loop_ends_in_a_switch_with_one_target(),
        null_replaces_a_loaded_int(),
        merge_behind_a_loop_with_two_entries(),
        narrowed_parameter_moves_to_another_slot(),
        java(
            "equalChoicesInBothArms",
            "q.intOther = a > b ? (z ? 1 : 0) & a : (z ? 1 : 0) & a;",
        ),
        java(
            "charLoadStartsARange",
            "char[] text = World.charArray; try { World.note(text[s]); } catch (RuntimeException e) { World.note(1); }",
        ),
        java(
            "equalVariablesOfTwoClasses",
            "Node narrow; Object wide; if (a > 0) wide = narrow = p; else wide = narrow = World.leaf; \
             World.note(wide); World.note(narrow.intField);",
        ),
        java(
            "copyWithinOneArray",
            "int[] all = new int[40]; for (int i = 0; i < 40; i++) all[i] = i; int shift = a & 15; \
             for (int i = 0; i < 12; i++) all[i + shift] = all[i]; World.note(all);",
        ),
        java(
            "deadDoubleInTheLastSlot",
            "{ int i = 0; while (true) { if (++i > 3) break; if (b < i) { World.note(a); break; } a = b * b; } } \
             double dead = -1d - d; if (b <= b) return; World.note(a); World.note(dead);",
        ),
        java(
            "hoistedAboveADeadDouble",
            "for (int i = b & 3, end = a & 7; i < end; i++) { b += a; if (b >= b) World.note(xs[b & 3]); } \
             { int i = 0; while (i++ < 4 && z) { double dead = 0.1; World.note((int) l != 1); } } World.note(b);",
        ),
        java(
            "guardedCallIsPeeled",
            "int r; for (int i = 9;;) { if (--i <= 0) return; World.note(a > 0 ? 1 : 0); a = 2; \
             try { r = World.same(y); break; } catch (Throwable e) { } } World.note(r + 0);",
        ),
        java(
            "twoReadsCancel",
            "p.intOther = 1; World.note(p.intField - p.intField);",
        ),
        java(
            "equalValuesMergeWithoutAGate",
            "b = 0 + a; switch (a & 3) { case 0: int i = 0; do { b /= a; } while (++i < 4 && z); } World.note(b);",
        ),
    ];
    let verdicts = Comparer::new(&Jvm::new().unwrap())
        .compare(&programs, &Mode::ALL)
        .unwrap();
    for (program, verdict) in programs.iter().zip(verdicts) {
        assert!(
            verdict.problems.is_empty() && !verdict.changes.is_empty(),
            "{}: {verdict:?}",
            program.name
        );
    }
}

fn with_axioms(statements: &str) -> Verdict {
    let jvm = Jvm::new().unwrap();
    let comparer = Comparer {
        rewrites_calls: true,
        ..Comparer::new(&jvm)
    };
    let verdict = comparer
        .compare(&[java("calls", statements)], &Mode::ALL)
        .unwrap()
        .remove(0);
    assert!(verdict.problems.is_empty(), "{verdict:?}");
    verdict
}

/// The proof of a guess at an outlined call once never got past the null check of a constant null.
#[test]
fn a_call_on_null_before_a_loop_ends_its_proof() {
    let verdict = with_axioms(
        "Library none = (Library) null; for (int i = 0; i < a; i++) { World.note(none.times(i).amount()); \
         for (int j = 0; j < ys.length; j++) for (int k = j + 1; k <= ys.length; k++) \
         if (ys[j] > ys[k]) { int held = ys[j]; ys[j] = ys[k]; ys[k] = held; } }",
    );
    assert!(
        verdict.changes.iter().any(|it| it.0 == Mode::Size),
        "{verdict:?}"
    );
}

#[test]
fn a_carried_call_is_proved_when_another_pure_call_takes_its_result() {
    let verdict = with_axioms(
        "Library v = Library.of(a); for (int i = 0; i < (a & 3); i++) World.note(v.times(i).amount());",
    );
    let carries = |(mode, rules): &(Mode, Vec<String>)| {
        *mode == Mode::Jit && rules.contains(&"carried-call".into())
    };
    assert!(verdict.changes.iter().any(carries), "{verdict:?}");
}
