//! The finished class holds the code that was proved, and that code links.

use crate::support::{FORMATTING, Search, WRITING, settings, with_sample};
use pegjava_certify::{IdiomStep, certify, handles_of, write_class};
use pegjava_classfile::{Class, Insn, Member, access, version};
use pegjava_filetest::{Sample, body};

const DOUBLE: (&str, &str) = ("double(I)I", "iload 0 | push 2 | imul | ireturn");
const SUM: &str = "iload 0 | iload 0 | iadd | ireturn";

#[test]
fn a_class_gets_the_new_code_and_the_methods_that_it_uses() {
    with_sample(
        &Sample::new(&[FORMATTING, DOUBLE]),
        |input, class, enabled| {
            let mut search = Search::new(input, class, 0);
            let (code, added) = search.apply_idioms(enabled);
            let formatting = search
                .certify_body(
                    &code,
                    Some(IdiomStep {
                        choice: enabled.idiom_choice(),
                        added: &added,
                    }),
                )
                .unwrap();
            let double = Search::new(input, class, 1).certify(SUM).unwrap();
            let written = write_class(&[&formatting, &double], WRITING).unwrap();

            let output = Class::parse(written.bytes()).unwrap();
            let bodies: Vec<_> = output
                .methods
                .iter()
                .map(|method| output.body_of(method).unwrap().insns)
                .collect();
            assert_eq!(
                bodies,
                [code.insns, body(SUM).insns, added[0].insns.clone()]
            );
            assert_eq!(
                written.methods()[0].calls_added,
                [output.methods[2].member()]
            );
            assert!(written.methods()[1].calls_added.is_empty());
        },
    );
}

#[test]
fn each_added_call_site_keeps_its_own_bootstrap() {
    let matching = |regex: &str| {
        format!(
            "aload 0 | push \"{regex}\" | invokevirtual java/lang/String.matches:(Ljava/lang/String;)Z | ireturn"
        )
    };
    let regexes = ["a|bc", "d|ef"];
    let [first, second] = regexes.map(matching);
    let methods = [
        ("first(Ljava/lang/String;)Z", first.as_str()),
        ("second(Ljava/lang/String;)Z", &second),
    ];
    let sample = Sample::altered(access::STATIC, &methods, |class| {
        class.version = version::JAVA_17
    });
    with_sample(&sample, |input, class, enabled| {
        let certified = [0, 1].map(|index| {
            let mut search = Search::new(input, class, index);
            let (code, added) = search.apply_idioms(enabled);
            search
                .certify_body(
                    &code,
                    Some(IdiomStep {
                        choice: enabled.idiom_choice(),
                        added: &added,
                    }),
                )
                .unwrap()
        });
        let written = write_class(&certified.each_ref(), WRITING).unwrap();
        let output = Class::parse(written.bytes()).unwrap();
        let bootstraps = output.bootstraps().unwrap();
        for (changed, regex) in written.methods().iter().zip(regexes) {
            let body_of = |member: &Member| {
                output
                    .body_of(output.method(member.name, member.descriptor).unwrap())
                    .unwrap()
            };
            let mut pending = vec![output.methods[changed.index].member()];
            let mut text = String::new();
            // The text of all that the method reaches through calls and call sites.
            while let Some(member) = pending.pop() {
                for insn in body_of(&member).insns {
                    let mut used = vec![&insn];
                    if let Insn::InvokeDynamic(site) = insn {
                        let bootstrap = &bootstraps[usize::from(site.bootstrap)];
                        text += &format!("{bootstrap:?}");
                        used = handles_of(bootstrap);
                    }
                    text += &insn.to_string();
                    pending.extend(used.into_iter().filter_map(|insn| match insn {
                        Insn::Invoke(_, callee) if callee.class == "Sample" => Some(*callee),
                        _ => None,
                    }));
                }
            }
            assert_eq!(
                regexes.map(|other| text.contains(other)),
                regexes.map(|other| other == regex),
                "{text}"
            );
        }
    });
}

#[test]
fn bytes_that_are_not_the_proved_body_are_not_written() {
    with_sample(
        &Sample::new(&[DOUBLE, ("again(I)I", DOUBLE.1)]),
        |input, class, _| {
            let honest = Search::new(input, class, 0).certify(SUM).unwrap();
            let search = Search::new(input, class, 1);
            let mut candidate = search.candidate(&body("iload 0 | ireturn"), None);
            candidate.code.body = search.candidate(&body(SUM), None).code.body;
            let forged = certify(search.subject, candidate, settings(&search.fuel)).unwrap();
            let failure = write_class(&[&honest, &forged], WRITING).err().unwrap();
            assert_eq!(
                (failure.culprit, failure.cause.as_str()),
                (1, "the class does not hold the code that was proved")
            );
        },
    );
}

/// Whether a class is written in which `insns` are new. They stand where they never run, so the
/// proof passes.
fn links(insns: &str) -> bool {
    let other = (
        "other()V",
        "push null | checkcast far/Named | pop | getstatic far/Named.s:I | pop | return",
    );
    with_sample(
        &Sample::new(&[("run()V", "return"), other]),
        |input, class, _| {
            let code = format!("push 0 | ifne 3 | return | {insns} | return");
            let certified = Search::new(input, class, 0).certify(&code).unwrap();
            match write_class(&[&certified], WRITING) {
                Ok(_) => true,
                Err(failure) if failure.cause.ends_with("may not link") => false,
                Err(failure) => panic!("{}", failure.cause),
            }
        },
    )
}

#[test]
fn a_new_reference_must_certainly_link() {
    for insns in [
        "getstatic A.s:I | pop",
        "push null | checkcast B | pop",
        "invokestatic Sample.other:()V",
    ] {
        assert!(links(insns), "{insns}");
    }
    for insns in [
        "getstatic A.absent:I | pop",
        "getstatic A.x:I | pop",
        "push null | getfield A.s:I | pop",
        "push null | checkcast far/Unknown | pop",
        "invokestatic far/Unknown.run:()V",
        "invokestatic Sample.absent:()V",
        "push null | invokevirtual Sample.other:()V",
    ] {
        assert!(!links(insns), "{insns}");
    }
}

#[test]
fn a_reference_to_a_missing_class_passes_if_the_input_has_it_too() {
    assert!(links("push null | checkcast far/Named | pop"));
    assert!(links("getstatic far/Named.s:I | pop"));
    assert!(!links("getstatic far/Named.t:I | pop"));
}

#[test]
#[should_panic(expected = "the methods are in the order of their class")]
fn a_method_cannot_be_written_twice() {
    with_sample(&Sample::new(&[DOUBLE]), |input, class, _| {
        let certified = Search::new(input, class, 0).certify(SUM).unwrap();
        _ = write_class(&[&certified, &certified], WRITING);
    });
}
