//! Poison, undefined behaviour, and what is left open.

use pegjava_llvm_run::{Outcome, evaluate};

use crate::parse;

/// Runs lines that are separated by `;`, and returns the `i8` named `%r`.
fn run(lines: &str) -> Outcome {
    let body = lines.replace("; ", "\n");
    let rest = "@g = global [2 x i8] c\"ab\"\n@c = constant i8 7\ndeclare i8 @outside()\n!0 = !{}\n!1 = !{i8 0, i8 5}";
    let module = parse(&format!("define i8 @f() {{\n{body}\nret i8 %r\n}}\n{rest}"));
    evaluate(&module, module.function("f").unwrap(), &[], 1000)
}

#[test]
fn broken_promises_give_poison() {
    for lines in [
        "%r = add nsw i8 127, 1",
        "%r = sub nuw i8 0, 1",
        "%r = mul nsw i8 -128, -1",
        "%r = shl i8 1, 8",
        "%r = shl nsw i8 64, 1",
        "%r = shl nuw i8 -1, 1",
        "%r = ashr exact i8 3, 1",
        "%r = sdiv exact i8 3, 2",
        "%r = or disjoint i8 3, 1",
        "%r = and i8 poison, 0",
        "%r = zext nneg i4 -1 to i8",
        "%r = trunc nsw i16 128 to i8",
        "%r = trunc nuw i16 -1 to i8",
        "%r = fptosi double 128.0 to i8",
        "%r = fptoui double -1.0 to i8",
        "%r = call i8 @llvm.abs.i8(i8 -128, i1 true)",
        "%r = extractelement <2 x i8> zeroinitializer, i32 2",
        "%r = load i8, ptr @c, !range !1",
        "%c = icmp samesign ult i8 -1, 1; %r = zext i1 %c to i8",
        "%x = fdiv ninf float 1.0, 0.0; %c = fcmp ord float %x, 0.0; %r = zext i1 %c to i8",
        "%p = getelementptr inbounds i8, ptr @g, i64 3; %r = ptrtoint ptr %p to i8",
        "%p = getelementptr nuw i8, ptr @g, i64 -1; %r = ptrtoint ptr %p to i8",
        "store i8 poison, ptr @g; %w = load i16, ptr @g; %r = trunc i16 %w to i8",
    ] {
        assert_eq!(run(lines), Outcome::Poison, "{lines}");
    }
}

#[test]
fn undefined_behaviour_ends_a_run() {
    for lines in [
        "%r = udiv i8 1, 0",
        "%r = urem i8 1, poison",
        "%r = srem i8 -128, -1",
        "%r = load i8, ptr null",
        "%r = load i8, ptr getelementptr (i8, ptr @g, i64 2)",
        "%r = load i8, ptr getelementptr (i8, ptr @g, i64 1), align 2",
        "%r = load i8, ptr @c, !range !1, !noundef !0",
        "store i8 7, ptr @c; %r = add i8 0, 0",
        "br i1 poison, label %b, label %b; b:; %r = add i8 0, 0",
        "call void @llvm.assume(i1 false); %r = add i8 0, 0",
        "%p = alloca i8; store i8 1, ptr %p; call void @llvm.lifetime.start.p0(ptr %p); %r = add i8 0, 0",
        "%p = alloca i32; %q = getelementptr i8, ptr %p, i64 1; \
         call void @llvm.memcpy.p0.p0.i64(ptr %p, ptr %q, i64 2, i1 false); %r = add i8 0, 0",
    ] {
        assert!(matches!(run(lines), Outcome::Undefined(_)), "{lines}");
    }
}

#[test]
fn open_choices_and_unknown_constructs_are_inconclusive() {
    for lines in [
        "%r = freeze i8 poison",
        "%r = add i8 undef, 1",
        "%p = alloca i8; %r = load i8, ptr %p",
        "%p = alloca i8; %r = ptrtoint ptr %p to i8",
        "%n = fdiv float 0.0, 0.0; %w = bitcast float %n to i32; %r = trunc i32 %w to i8",
        "%x = fadd reassoc float 1.0, 2.0; %r = fptosi float %x to i8",
        "%r = call i8 @outside()",
        "%r = load i8, ptr @c, !invariant.group !0",
        "%r = atomicrmw add ptr @g, i8 1 seq_cst",
    ] {
        assert!(matches!(run(lines), Outcome::Inconclusive(_)), "{lines}");
    }
}

#[test]
fn what_no_choice_affects_is_known() {
    for (lines, expected) in [
        ("%r = select i1 true, i8 1, i8 poison", 1),
        ("%r = and i8 undef, 0", 0),
        ("%r = fptoui double -0.5 to i8", 0),
        ("%x = freeze i8 poison; %r = sub i8 %x, %x", 0),
        (
            "%n = fdiv float 0.0, 0.0; %c = fcmp uno float %n, 0.0; %r = zext i1 %c to i8",
            1,
        ),
        (
            "%p = getelementptr inbounds i8, ptr @g, i64 2; %q = getelementptr i8, ptr %p, i64 -1; %r = load i8, ptr %q",
            98,
        ),
    ] {
        assert_eq!(run(lines), Outcome::Value(expected), "{lines}");
    }
}

#[test]
fn a_state_that_repeats_never_ends() {
    let lines = "br label %l; l:; %i = phi i8 [1, %0], [%r, %l]; %r = add i8 %i, 4; \
                 %c = icmp eq i8 %r, 0; br i1 %c, label %e, label %l; e:";
    assert_eq!(run(lines), Outcome::Endless);
}
