//! What the reader makes of well-formed text, and what it says of any other.

use pegjava_llvm_ir::{
    Access, AttributeFlag, BlockId, Canonicalizer, Captured, Cfg, ConstantKind, Flags, Instruction,
    MAX_NESTING, Module, Op, TypeAttribute,
};

const EVERYTHING: &str = include_str!("everything.ll");

fn read(text: &str) -> Module {
    Module::parse(text).unwrap()
}

fn instructions<'a>(module: &'a Module, function: &str) -> &'a [Instruction] {
    &module
        .function(function)
        .unwrap()
        .body
        .as_ref()
        .unwrap()
        .instructions
}

#[track_caller]
fn assert_refused(text: &str, cause: &str) {
    let error = Module::parse(text).unwrap_err().to_string();
    assert!(error.contains(cause), "{error}");
}

fn function(body: &str) -> String {
    format!("define i32 @f(i32 %x, i1 %c, ptr %p) {{\n{body}\n}}")
}

#[test]
fn flags_and_default_alignments_are_read() {
    let module = read(EVERYTHING);
    let flags: Vec<_> = instructions(&module, "values")
        .iter()
        .take(7)
        .map(|it| it.flags)
        .collect();
    let expected = [
        Flags::NUW | Flags::NSW,
        Flags::EXACT,
        Flags::DISJOINT,
        Flags::SAMESIGN,
        Flags::FAST,
        Flags::NNAN,
        Flags::NNEG,
    ];
    assert_eq!(flags, expected);

    let memory = instructions(&module, "memory");
    assert!(matches!(
        memory[3].op,
        Op::Load {
            align: 8,
            atomic: None,
            ..
        }
    ));
    assert!(matches!(memory[6].op, Op::CmpXchg { align: 4, .. }));
    assert_eq!(memory[4].flags, Flags::VOLATILE);
    assert_eq!(module.text(memory[5].span), "fence seq_cst");
    assert_eq!(
        EVERYTHING.lines().nth(memory[5].line as usize - 1),
        Some("  fence seq_cst")
    );
}

#[test]
fn constants_have_the_bits_of_their_formats() {
    let module = read(EVERYTHING);
    let initializer = |name: &str| module.global(name).unwrap().initializer.clone().unwrap();
    let expected = [
        0x3e00,
        0x3f80,
        0.1f32.to_bits().into(),
        1,
        (-2.5f64).to_bits().into(),
        0x3fff_8000 << 48,
        0x3fff << 112,
    ];
    for (index, bits) in (0..).zip(expected) {
        assert_eq!(
            *initializer("floats").member(index).unwrap().kind(),
            ConstantKind::Float(bits)
        );
    }
    assert_eq!(
        *initializer("text").kind(),
        ConstantKind::Bytes(b"a\n\\\0".into())
    );
    let minus_one = initializer("shared").member(0).unwrap();
    assert_eq!(minus_one.as_unsigned(), Some(255));
    assert_eq!(minus_one.as_signed(), Some(-1));
}

#[test]
fn attributes_and_metadata_are_resolved() {
    let module = read(EVERYTHING);
    let promises = module.function("promises").unwrap();
    assert!(promises.attributes.has(AttributeFlag::WillReturn));
    assert_eq!(promises.attributes.memory().argument, Access::all());
    assert_eq!(
        promises.attributes.memory().to_string(),
        "read, argmem: readwrite"
    );
    let range = promises.result_attributes.range().unwrap();
    assert_eq!(
        [u32::MAX.into(), 1, 2].map(|it| range.contains(it)),
        [true, true, false]
    );
    let pointer = &promises.parameters[0].attributes;
    assert_eq!(
        [pointer.align(), pointer.dereferenceable()],
        [Some(8), Some(16)]
    );
    assert_eq!(pointer.captures().other, Captured::ADDRESS);
    assert_eq!(pointer.captures().result, Captured::all());
    let copied = promises.parameters[1]
        .attributes
        .type_of(TypeAttribute::ByVal);
    assert_eq!(copied.unwrap().to_string(), "<{ i8, i32 }>");

    let load = &instructions(&module, "memory")[3].metadata;
    assert_eq!(module.ranges(load.get("range").unwrap()).unwrap().len(), 2);
    let latch = instructions(&module, "control")[4]
        .metadata
        .get("llvm.loop")
        .unwrap();
    assert!(module.loop_properties(latch).eq(["llvm.loop.mustprogress"]));
}

#[test]
fn old_spellings_mean_what_the_new_ones_do() {
    let old = read("declare void @f(i8* nocapture) argmemonly readonly");
    let new = read("declare void @f(ptr captures(none)) memory(argmem: read)");
    assert_eq!(old.functions[0].attributes, new.functions[0].attributes);
    assert_eq!(old.functions[0].parameters, new.functions[0].parameters);
}

#[test]
fn unknown_words_are_kept() {
    let module = read(
        "define odd i32 @f(i32 strange(1) %x) memory(elsewhere: read) {
           %y = add novel exact i32 %x, 1, !unheard !{}
           ret i32 %y
         }",
    );
    let function = &module.functions[0];
    assert!(function.result_attributes.other("odd").is_some());
    assert_eq!(
        function.parameters[0].attributes.other("strange").unwrap(),
        "1"
    );
    assert!(function.attributes.other("memory").is_some());
    assert_eq!(function.attributes.memory().any(), Access::all());
    let add = &instructions(&module, "f")[0];
    assert_eq!(*add.unknown, ["novel", "exact"]);
    assert!(add.metadata.has("unheard"));
}

#[test]
fn the_layout_places_fields() {
    let offsets = |layout: &str| {
        let fields = "{ i8, i64, ptr, x86_fp80, <3 x i16>, i24, <{ i8, i32 }> }";
        let module = read(&format!(
            "target datalayout = \"{layout}\" @g = external global {fields}"
        ));
        let arranged = module.layout.struct_layout(module.globals[0].ty).unwrap();
        [&arranged.offsets[..], &[arranged.size]].concat()
    };
    assert_eq!(offsets("e-i64:64-f80:128"), [0, 8, 16, 32, 48, 56, 60, 80]);
    assert_eq!(offsets("E-p:32:32-f80:32"), [0, 4, 12, 16, 32, 40, 44, 56]);
    let huge = read("@g = external global [4294967296 x [4294967296 x i8]]");
    assert_eq!(huge.layout.alloc_size(huge.globals[0].ty), None);
}

#[test]
fn dominators_are_found() {
    let module = read(EVERYTHING);
    let body = module.function("control").unwrap().body.as_ref().unwrap();
    let cfg = Cfg::new(body);
    let block = |label: &str| body.block_named(label.into()).unwrap();
    assert!(cfg.dominates(block("call"), block("never")));
    assert!(!cfg.dominates(block("loop"), block("exit")));
    assert_eq!(cfg.immediate_dominator(block("exit")), Some(BlockId::ENTRY));
    assert_eq!(cfg.predecessors(block("loop")).len(), 3);
}

#[test]
fn a_long_chain_of_exits_is_checked_quickly_in_any_order() {
    let block = |n: u32| format!("b{n}: br i1 %c, label %b{}, label %exit\n", n + 1);
    let chain: String = (0..100_000).rev().map(block).collect();
    let module = read(&function(&format!(
        "br label %b0\nexit: ret i32 0\n{chain}b100000: ret i32 1"
    )));
    let body = module.functions[0].body.as_ref().unwrap();
    assert_eq!(
        Cfg::new(body).immediate_dominator(BlockId(1)),
        body.block_named("b0".into())
    );
}

#[test]
fn canonical_forms_ignore_names_and_numbers_and_nothing_else() {
    let original = read(EVERYTHING);
    let has_same_forms = |old: &str, new: &str| {
        assert!(EVERYTHING.contains(old), "no {old}");
        let modules = [&original, &read(&EVERYTHING.replace(old, new))];
        let anonymous = &Default::default();
        let [old, new] = modules.map(|module| {
            let forms = module
                .functions
                .iter()
                .map(|it| Canonicalizer { module, anonymous }.function(it));
            forms.collect::<Vec<_>>()
        });
        old == new
    };
    let harmless = [
        ("%outer", "%renamed"),
        ("#1", "#17"),
        ("!3", "!30"),
        ("%more", "%again"),
        ("line: 1", "line: 2"),
        ("\n", "\r\n"),
    ];
    for (old, new) in harmless {
        assert!(has_same_forms(old, new), "{old}");
    }
    let meaningful = [
        ("nuw nsw", "nsw"),
        ("i64 -5", "i64 -6"),
        ("loop.mustprogress", "loop.other"),
        ("[2 x i64]", "[3 x i64]"),
        ("= { mustprogress", "= {"),
    ];
    for (old, new) in meaningful {
        assert!(!has_same_forms(old, new), "{old}");
    }
}

#[test]
fn ill_formed_functions_are_refused_with_their_place() {
    let diamond = "br i1 %c, label %a, label %b\na: %y = add i32 %x, 1 br label %b\nb:";
    let cases = [
        ("ret i32 %y", "2:9: %y is not defined"),
        ("ret i64 0", "2:1: the operands do not suit `ret`"),
        (
            "%y = add i64 %x, 1",
            "2:14: this has the type i64 here, and i32 earlier",
        ),
        ("%y = fadd i32 %x, %x", "do not suit `fadd`"),
        ("%y = zext i32 %x to i8", "do not suit `zext`"),
        (
            "%y = getelementptr { i8 }, ptr %p, i32 0, i32 1",
            "do not suit `getelementptr`",
        ),
        ("%y = fadd float 0.1, 1.0", "no constant of type float"),
        ("%y = load i32, ptr %p, align 3", "power of two"),
        (
            "%y = guess i32 %x",
            "expected an instruction, but found `guess`",
        ),
        (
            "%y = add i32 %x, 1",
            "3:1: expected an instruction, but found `}`",
        ),
        ("%x = add i32 1, 1", "%x is defined twice"),
        ("%y = add i32 %y, 1 ret i32 %y", "%y does not dominate"),
        ("br label %0", "entry block"),
        ("call void @g() ret i32 0", "@g is not defined"),
        ("call i32 (i32) @f() ret i32 0", "do not suit `call`"),
        ("ret i32 0, !note !4", "!4 is not defined"),
        (
            "switch i32 %x, label %a [i32 1, label %a i32 1, label %a]",
            "do not suit `switch`",
        ),
        (&format!("{diamond} ret i32 %y"), "%y does not dominate"),
        (
            &format!("{diamond} %z = phi i32 [ %y, %a ] ret i32 %z"),
            "one input for each edge",
        ),
        (
            &format!("{diamond} %z = phi i32 [ %y, %a ], [ %y, %0 ] ret i32 %z"),
            "%y does not dominate",
        ),
        (
            &format!("{diamond} fence seq_cst %z = phi i32 [ 0, %a ], [ 0, %0 ]"),
            "must come first",
        ),
        (
            "%y = invoke i32 %p() to label %a unwind label %b\na: ret i32 %y\nb: landingpad i8 cleanup ret i32 %y",
            "4:26: the definition of %y",
        ),
    ];
    for (body, cause) in cases {
        assert_refused(&function(body), cause);
    }
}

#[test]
fn ill_formed_modules_are_refused() {
    assert_refused(
        "@a = global i8 0\n@a = global i8 1",
        "2:1: @a is defined twice",
    );
    assert_refused("%a = type { %a }", "contains itself");
    assert_refused(
        "@a = global [2 x i8] [i8 1]",
        "no constant of type [2 x i8]",
    );

    assert_refused("target datalayout = \"e-q7\"", "`q7` is not understood");
    assert_refused("@a = global [1 x i8] c\"a", "not closed");
    assert_eq!(
        Module::parse(*b"\n; \xff").unwrap_err().to_string(),
        "2:3: the text is not UTF-8"
    );
}

#[test]
fn deep_nesting_is_refused_and_wide_types_are_quick() {
    let limit = format!("limit of {MAX_NESTING}");
    for start in ["[1 x ", "{ ", "void (", "i64 add ("] {
        assert_refused(&format!("@g = global {}", start.repeat(100_000)), &limit);
    }
    assert_refused(&format!("!0 = {}", "!{".repeat(100_000)), &limit);
    let chain = |count: u32, copies: usize| -> String {
        let link = |n: u32| {
            format!(
                "%t{} = type {{ {} }}\n",
                n + 1,
                vec![format!("%t{n}"); copies].join(", ")
            )
        };
        format!(
            "%t0 = type {{}}\n{}@g = external global %t{count}",
            (0..count).map(link).collect::<String>()
        )
    };
    assert_refused(&chain(1000, 1), &limit);

    let doubled = read(&chain(100, 2));
    assert_eq!(doubled.layout.alloc_size(doubled.globals[0].ty), Some(0));
    assert!(doubled.globals[0].ty.to_string().len() < 2000);
}

#[test]
fn a_text_that_is_cut_short_is_refused() {
    // The last node is in use, so no shorter text that has its user is whole.
    let first = EVERYTHING.find("@field").unwrap() + 1;
    for end in (first..EVERYTHING.trim_end().len()).step_by(11) {
        let error = Module::parse(&EVERYTHING[..end]).unwrap_err();
        assert!(error.line as usize <= EVERYTHING[..end].lines().count() + 1);
    }
}
