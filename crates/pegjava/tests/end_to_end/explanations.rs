//! What `validate` says of an unknown method, of changed texts, and of the callers of what is not
//! proved.

use crate::support::archive::{entries, folder_of};
use crate::support::jvm::{jdk_tool, output_of};
use crate::support::scratch;
use crate::support::sides::{built_with, class_from};
use crate::support::validation::{Validated, validate};
use serde_json::{Value, json};

fn report_of(validated: &Validated) -> Value {
    serde_json::from_slice(&std::fs::read(&validated.report).unwrap()).unwrap()
}

fn entry_of(report: &Value, name: &str) -> Value {
    let mut methods = report["methods"].as_array().unwrap().iter();
    methods.find(|it| it["name"] == name).unwrap().clone()
}

#[track_caller]
fn assert_prints(validated: &Validated, lines: &[&str]) {
    for line in lines {
        assert!(
            validated.printed.contains(line),
            "no {line} in {}",
            validated.printed
        );
    }
}

#[test]
fn an_unknown_method_shows_its_operands_and_the_statements_that_differ() {
    let [before, after] = [("2.13.1", "+"), ("2.13.2", "-")].map(|(version, operator)| {
        let source = format!(
            "class A {{ static native void send(Object what, int[] more);
                static void f(String name, long size) {{
                    send(null, null); send(new Error(\"Lib {version}: \" + name.trim()), new int[] {{2, 3}});
                    if (size > 5 && !name.isEmpty()) size = (size {operator} 1) * 2;
                    send(size, null);
                }} }}"
        );
        built_with(17, &["-g"], &source)
    });
    let validated = validate(&before, &after, &[]);
    let sent = "A.send(new Error(\"Lib 2.13.2: \" + name.trim()), new int[] {2, 3})";
    assert_prints(
        &validated,
        &[
            "after:  A.java, line 3, ",
            &format!("+ line 3: {sent}"),
            "- line 4: size = (size + 1L) * 2L",
        ],
    );
    let explanation = &entry_of(&report_of(&validated), "f")["explanation"];
    assert_eq!(explanation["before"], "\"Lib 2.13.1: \" + name.trim()");
    assert_eq!(explanation["changes"].as_array().unwrap().len(), 4);
}

#[test]
fn a_changed_constant_operand_is_shown() {
    let [before, after] = ["2.13.1", "2.13.2"].map(|version| {
        class_from(&format!("class A {{ static Object f(Exception e) {{ return new RuntimeException(\"Lib {version}\", e); }} }}"))
    });
    assert_prints(
        &validate(&before, &after, &[]),
        &["Lib 2.13.1", "Lib 2.13.2"],
    );
}

#[test]
fn a_module_shows_the_directives_that_differ() {
    let directives = [
        "exports p; requires java.sql;",
        "requires transitive java.sql; uses Runnable;",
    ];
    let [before, after] = directives.map(|directives| {
        let sources = scratch();
        let files = ["module-info.java", "A.java"].map(|name| sources.join(name));
        std::fs::write(&files[0], format!("module m {{ {directives} }}")).unwrap();
        std::fs::write(&files[1], "package p; public class A { }").unwrap();
        let classes = scratch();
        output_of(jdk_tool("javac").arg("-d").arg(&classes).args(files));
        classes
    });
    let validated = validate(&before, &after, &[]);
    assert_prints(
        &validated,
        &["module-info.class: Module\n    - exports p\n"],
    );
    let expected = json!([
        "- exports p",
        "- requires java.sql",
        "+ requires transitive java.sql",
        "+ uses java.lang.Runnable"
    ]);
    assert_eq!(report_of(&validated)["differences"][0]["changes"], expected);
}

#[test]
fn texts_and_manifests_show_the_lines_that_differ() {
    let classes = entries(&class_from("class A { }"));
    let side = |files: [&str; 3]| {
        let names = ["META-INF/MANIFEST.MF", "app.properties", "data.bin"];
        let resources = names
            .into_iter()
            .zip(files)
            .map(|(name, content)| (name.into(), content.into()));
        folder_of(&classes.iter().cloned().chain(resources).collect::<Vec<_>>())
    };
    let before = side([
        "Main-Class: a.Ma\n in\nName2: x\n",
        "a=1\nlimit=10\n",
        "\0a",
    ]);
    let after = side([
        "Name2: y\nMain-Class: a.Main\n",
        "a=1\nlimit=\u{1b}99\n",
        "\0b",
    ]);
    assert_prints(
        &validate(&before, &after, &[]),
        &[
            "MANIFEST.MF: changed\n    - name2: x\n    + name2: y\n",
            "app.properties: changed\n    - line 2: limit=10\n    + line 2: limit=\\u{1b}99\n",
            "data.bin: changed\n1 methods",
        ],
    );
}

#[test]
fn a_proved_method_says_which_unproved_one_it_calls() {
    let [before, after] = [1, 2].map(|result| {
        class_from(&format!(
            "class A {{
                interface Shape {{ int sides(); }}
                static class Line implements Shape {{ public int sides() {{ return {result}; }} }}
                static class Other {{ int sides() {{ return 0; }} }}
                static int throughInterface(Shape shape) {{ return shape.sides(); }}
                static int unrelated(Other other) {{ return other.sides(); }}
            }}"
        ))
    });
    let validated = validate(&before, &after, &[]);
    assert_prints(
        &validated,
        &[
            "proved callers: A.throughInterface(LA$Shape;)I\n",
            "1 of the proved methods call one that is not proved",
        ],
    );
    let report = report_of(&validated);
    assert_eq!(
        entry_of(&report, "throughInterface")["calls_unproved"],
        json!(["A$Line.sides()I"])
    );
    assert!(
        entry_of(&report, "unrelated")
            .get("calls_unproved")
            .is_none()
    );
}
