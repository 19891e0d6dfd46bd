//! Two independent readers, `cafebabe` and `classfile-parser`, read back what this crate writes.
//!
//! Each expected listing is worked out from the JVM's specification, so that a fault which our
//! writer and our reader share cannot hide.

mod listings;
mod support;

use listings::{with_cafebabe, with_classfile_parser};
use pegjava_classfile::{
    Additions, Bootstrap, Class, Constant, Field, Frame, Loadable, PoolAdditions, SwitchStyle,
    Type, Variable, access, assemble, splice, splice_and_add,
};
use support::{CLASS, class_with, code, empty_class, method};

/// The lines of a listing that come before the code of a class's one method.
const HEADER_LINES: usize = 2;

/// The listing on which both readers agree.
#[track_caller]
fn listing(bytes: &[u8]) -> Vec<String> {
    let lines = with_cafebabe::listing(bytes);
    assert_eq!(
        lines,
        with_classfile_parser::listing(bytes),
        "the readers disagree"
    );
    lines
}

#[track_caller]
fn assert_lines(actual: &[String], expected: &str) {
    let expected: Vec<_> = expected.trim().lines().map(str::trim).collect();
    assert_eq!(actual, expected);
}

/// Checks the code of a class that has one method and no field.
#[track_caller]
fn assert_code(bytes: &[u8], expected: &str) {
    assert_lines(&listing(bytes)[HEADER_LINES..], expected);
}

fn frame(locals: &[Type], stack: &[Type]) -> Frame {
    Frame {
        locals: locals.into(),
        stack: stack.into(),
    }
}

#[test]
fn a_new_class_has_its_declarations() {
    let body = code("aload 0|invokespecial java/lang/Number.<init>:()V|return");
    let mut constructor = method("<init>", "(J[Ljava/lang/String;)V");
    constructor.flags = access::PROTECTED;
    let mut class = empty_class(CLASS);
    class.superclass = "java/lang/Number".into();
    class.interfaces = vec!["java/lang/Runnable".into(), "java/lang/Cloneable".into()];
    class.fields.push(Field {
        flags: access::PRIVATE | access::FINAL,
        name: "größe".into(),
        descriptor: "[[D".into(),
    });
    class
        .methods
        .push((constructor, &body, SwitchStyle::Smallest));
    assert_lines(&listing(&class.write().unwrap()), "
        class 0x21 p/Sample extends java/lang/Number [java/lang/Runnable, java/lang/Cloneable] version 61
        field 0x12 größe:[[D
        method 0x4 <init>:(J[Ljava/lang/String;)V
        stack 4 locals 4 length 5
        0: aload 0
        1: invokespecial java/lang/Number.<init>:()V
        4: return");
}

#[test]
fn high_slots_and_large_steps_are_wide() {
    let mut body = code(
        "iload 0|istore 255|iload 255|istore 256|iinc 255 -128|iinc 255 128|iinc 256 1\
        |push 1L|lstore 300|lload 300|lreturn",
    );
    body.max_locals = 302;
    assert_code(
        &class_with("(I)J", &body, SwitchStyle::Smallest),
        "
        stack 4 locals 302 length 34
        0: iload 0
        1: istore 255
        3: iload 255
        5: istore 256
        9: iinc 255 -128
        12: iinc 255 128
        18: iinc 256 1
        24: lconst1
        25: lstore 300
        29: lload 300
        33: lreturn",
    );
}

#[test]
fn constants_keep_their_values_around_the_gaps_of_longs_and_doubles() {
    let body = code(
        "push -9223372036854775808L|push -0.0|push 32768|push 0.1|push -0.0f\
        |push \"a\\u{0}😀\"|push -128|push -129|push -9223372036854775808L|return",
    );
    assert_code(
        &class_with("()V", &body, SwitchStyle::Smallest),
        r#"
        stack 4 locals 4 length 24
        0: ldc2_w -9223372036854775808L
        3: ldc2_w -0.0
        6: ldc 32768
        8: ldc2_w 0.1
        11: ldc -0.0f
        13: ldc "a\0😀"
        15: bipush -128
        17: sipush -129
        20: ldc2_w -9223372036854775808L
        23: return"#,
    );
}

#[test]
fn a_constant_beyond_the_reach_of_ldc_takes_ldc_w() {
    let bytes = class_with("()V", &code("return"), SwitchStyle::Smallest);
    let class = Class::parse(&bytes).unwrap();
    let mut pool = PoolAdditions::new(&class.pool);
    for number in 0..256 {
        pool.add_text(format!("filler{number}")).unwrap();
    }
    let body = code("push 100000|pop|return");
    let new = assemble(&body, &class.methods[0], &mut pool, SwitchStyle::Smallest).unwrap();
    assert_code(
        &splice(&class, &pool, &[(0, &new.attribute)]),
        "
        stack 4 locals 4 length 5
        0: ldc_w 100000
        3: pop
        4: return",
    );
}

#[test]
fn far_jumps_take_32_bits_and_a_far_branch_gains_a_frame() {
    let nops = "nop|".repeat(40_000);
    let mut body = code(&format!("iload 0|ifeq 40003|{nops}goto 0|return"));
    for index in [0, 2, 3, 40_003] {
        body.frames.push((index, frame(&[Type::Int], &[])));
    }
    assert_code(
        &class_with("(I)V", &body, SwitchStyle::Smallest),
        "
        stack 4 locals 4 length 40015
        0: iload 0
        1: ifne 8
        4: goto 40010
        40009: goto -40009
        40014: return
        frame +0 same
        frame +8 same
        frame +40004 same",
    );
}

#[test]
fn a_jump_of_32767_bytes_is_still_near() {
    let nops = "nop|".repeat(32_764);
    let body = code(&format!("goto 32765|{nops}return"));
    assert_code(
        &class_with("()V", &body, SwitchStyle::Smallest),
        "
        stack 4 locals 4 length 32768
        0: goto 32767
        32767: return",
    );
}

#[test]
fn dense_keys_make_a_table_and_sparse_keys_a_lookup() {
    let body = code(
        "iload 0|switch [(-1, 2), (0, 4), (2, 2)] else 5\
        |iload 0|switch [(-2147483648, 0), (2147483647, 4)] else 5|return|return",
    );
    assert_code(
        &class_with("(I)V", &body, SwitchStyle::Smallest),
        "
        stack 4 locals 4 length 62
        0: iload 0
        1: tableswitch -1..=2 [31, 59, 60, 31] else 60
        32: iload 0
        33: lookupswitch [(-2147483648, -33), (2147483647, 27)] else 28
        60: return
        61: return",
    );
}

#[test]
fn the_style_decides_between_the_switches_where_a_table_is_larger() {
    let body = code("iload 0|switch [(0, 2), (2, 2), (4, 2), (7, 2)] else 3|return|return");
    let switch = |style| listing(&class_with("(I)V", &body, style)).remove(HEADER_LINES + 2);
    assert_eq!(
        switch(SwitchStyle::Smallest),
        "1: lookupswitch [(0, 43), (2, 43), (4, 43), (7, 43)] else 44"
    );
    assert_eq!(
        switch(SwitchStyle::Fastest),
        "1: tableswitch 0..=7 [47, 48, 47, 48, 47, 48, 48, 47] else 48"
    );
}

#[test]
fn handlers_lines_and_variables_are_at_their_instructions() {
    let mut body = code(
        "aload 0|getstatic p/Other.key:J|invokeinterface p/Box.get:(J)I|ireturn|athrow|athrow\
        |catch java/io/IOException in 1..3 at 4|catch any in 0..5 at 5",
    );
    let locals = [Type::object("p/Box")];
    body.frames = vec![
        (4, frame(&locals, &[Type::object("java/io/IOException")])),
        (5, frame(&locals, &[Type::object("java/lang/Throwable")])),
    ];
    body.lines = [10, 10, 11, 10, 65_535, 65_535].map(Some).into();
    let parameter = Variable {
        start: 0,
        end: 6,
        slot: 0,
        name: "box".into(),
        descriptor: "Lp/Box;".into(),
        signature: Some("Lp/Box<TT;>;".into()),
    };
    let local = Variable {
        start: 2,
        end: 4,
        slot: 2,
        name: "key".into(),
        descriptor: "J".into(),
        signature: None,
    };
    body.variables = vec![parameter, local];
    assert_code(
        &class_with("(Lp/Box;)I", &body, SwitchStyle::Smallest),
        "
        stack 4 locals 4 length 12
        0: aload 0
        1: getstatic p/Other.key:J
        4: invokeinterface p/Box.get:(J)I 3
        9: ireturn
        10: athrow
        11: athrow
        catch java/io/IOException in 1..9 at 10
        catch any in 0..11 at 11
        line 10 at 0
        line 11 at 4
        line 10 at 9
        line 65535 at 10
        variable box:Lp/Box; in 0 at 0+12
        variable key:J in 2 at 4+6
        generic box:Lp/Box<TT;>; in 0 at 0+12
        frame +10 stack java/io/IOException
        frame +0 stack java/lang/Throwable",
    );
}

#[test]
fn each_frame_takes_its_shortest_kind() {
    use Type::{Double, Float, Int, Long, Null, Top, Uninitialized, UninitializedThis};
    // Each instruction after a `return` needs a frame. The assembler does not check what it says.
    let nops = "nop|".repeat(64);
    let mut body = code(&format!(
        "push 300|new p/Other|return|return|return|return|{nops}return|return|return"
    ));
    body.frames = vec![
        (3, frame(&[Int, Long, Top, Top, Float], &[])),
        (4, frame(&[Int, Long, Top], &[])),
        (
            5,
            frame(&[Double, Top, UninitializedThis], &[Null, Uninitialized(1)]),
        ),
        (6, frame(&[], &[])),
        (71, frame(&[Top, Top], &[Double])),
        (72, frame(&[Int, Int, Int, Int], &[])),
    ];
    let mut lines = listing(&class_with("(I)V", &body, SwitchStyle::Smallest));
    lines.retain(|line| line.starts_with("frame"));
    assert_lines(
        &lines,
        "
        frame +7 append [long, top, float]
        frame +0 chop 2
        frame +0 full [double, uninitializedthis] [null, new@3]
        frame +0 chop 2
        frame +64 stack double
        frame +0 full [integer, integer, integer, integer] []",
    );
}

/// Gives the first method of a class new code, and adds a method `name` and a bootstrap method.
fn with_additions(bytes: &[u8], new_code: &str, name: &str, arguments: Vec<Loadable>) -> Vec<u8> {
    let class = Class::parse(bytes).unwrap();
    let mut pool = PoolAdditions::new(&class.pool);
    let style = SwitchStyle::Smallest;
    let new = assemble(&code(new_code), &class.methods[0], &mut pool, style).unwrap();
    let mut helper = method(name, "()J");
    helper.flags = access::PRIVATE | access::STATIC | access::SYNTHETIC;
    let helper_code = assemble(&code("push 7L|lreturn"), &helper, &mut pool, style).unwrap();
    let additions = Additions {
        methods: vec![(&helper, helper_code.attribute)],
        bootstraps: vec![Bootstrap {
            method: "invokestatic p/Linker.link:()V".parse().unwrap(),
            arguments,
        }],
    };
    splice_and_add(&class, &mut pool, &[(0, &new.attribute)], &additions).unwrap()
}

#[test]
fn methods_and_bootstrap_methods_are_appended() {
    let original = class_with("()V", &code("return"), SwitchStyle::Smallest);
    let arguments = vec![
        Loadable::MethodType("(I)J".into()),
        Loadable::Handle("invokevirtual p/Box.size:()I".parse().unwrap()),
        Loadable::Plain(Constant::Double(2.5f64.to_bits())),
        Loadable::Plain(Constant::Class("[I".into())),
    ];
    let once = with_additions(
        &original,
        "invokedynamic #0 go:()V|return",
        "first",
        arguments,
    );
    assert_code(
        &once,
        "
        stack 4 locals 4 length 6
        0: invokedynamic #0 go:()V
        5: return
        method 0x100a first:()J
        stack 4 locals 4 length 4
        0: ldc2_w 7L
        3: lreturn
        bootstrap invokestatic p/Linker.link:()V [(I)J, invokevirtual p/Box.size:()I, 2.5, [I]",
    );

    // This time the class has a table of bootstrap methods, and a method that must stay as it is.
    let arguments = vec![Loadable::Plain(Constant::String("text".into()))];
    let new_code = "invokestatic p/Sample.second:()J|invokedynamic #1 go:(J)V|return";
    assert_code(
        &with_additions(&once, new_code, "second", arguments),
        r#"
        stack 4 locals 4 length 9
        0: invokestatic p/Sample.second:()J
        3: invokedynamic #1 go:(J)V
        8: return
        method 0x100a first:()J
        stack 4 locals 4 length 4
        0: ldc2_w 7L
        3: lreturn
        method 0x100a second:()J
        stack 4 locals 4 length 4
        0: ldc2_w 7L
        3: lreturn
        bootstrap invokestatic p/Linker.link:()V [(I)J, invokevirtual p/Box.size:()I, 2.5, [I]
        bootstrap invokestatic p/Linker.link:()V ["text"]"#,
    );
}
