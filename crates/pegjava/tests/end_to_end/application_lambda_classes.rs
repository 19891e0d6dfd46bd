//! `--app` does not lower a lambda whose class the application may look at.

use crate::support::applications::{laws_of, optimize_application, printed_on};
use crate::support::archive::folder_of;
use crate::support::calls::classes_of;
use crate::support::{compiled, optimize};

/// A class that stores two lambdas, and runs a third at once.
const JOB: &str = r#"
    class Job {
        Runnable listener;
        java.util.List<Runnable> steps;
        void listen() { listener = () -> {}; }
        void plan() { steps.add(() -> {}); }
        void start(java.util.concurrent.Executor executor) { executor.execute(() -> {}); }
    }"#;

/// The methods of [`JOB`] whose lambdas are lowered in an application that also has `source`.
fn lowered_beside(source: &str) -> Vec<&'static str> {
    let files = classes_of(&format!("{source}{JOB}"));
    let output = optimize(&folder_of(&files), &["--app"]);
    let is_lowered = |method: &&str| laws_of(&output, method) == ["lower-lambda"];
    let methods = ["Job.listen", "Job.plan", "Job.start"];
    methods.into_iter().filter(is_lowered).collect()
}

#[test]
fn lambdas_that_are_told_apart_by_class_keep_their_classes() {
    let classes = compiled("inputs/whole/registry", &[]);
    let output = optimize_application(&classes, &[]);
    assert_eq!(printed_on(17, &output.path, "Registries"), "14\n2\n");
    for method in ["Registries.compared", "Registries.printed"] {
        assert_eq!(laws_of(&output, method), ["lower-lambda"], "{method}");
    }
}

#[test]
fn a_serializer_that_knows_lambdas_keeps_those_that_are_stored() {
    for test in [
        r#"type.getName().matches(".*\\$\\$Lambda.*/.*")"#,
        "type.getName().indexOf('/') >= 0",
    ] {
        let serializer =
            format!("class Writer {{ boolean skips(Class<?> type) {{ return {test}; }} }}");
        assert_eq!(lowered_beside(&serializer), ["Job.start"], "{test}");
    }
}

#[test]
fn a_test_for_the_name_that_lowered_lambdas_have_too_keeps_none() {
    let source = r#"class Proxies {
        boolean skips(Class<?> type) { return type.getName().contains("$$Lambda"); }
    }"#;
    assert_eq!(
        lowered_beside(source),
        ["Job.listen", "Job.plan", "Job.start"]
    );
}

#[test]
fn gson_finds_no_new_fields_in_a_stored_lambda() {
    let output = optimize(&compiled("inputs/whole/json", &[]), &["--app"]);
    assert_eq!(
        printed_on(17, &output.path, "app.Job"),
        "{started{}done{}}\n"
    );
}
