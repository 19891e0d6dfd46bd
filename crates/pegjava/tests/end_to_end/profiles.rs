//! `--profile`, on recordings that the two JDKs make of `jdk-tests/inputs/profiled`.

use crate::support::calls::Workspace;
use crate::support::jvm::{java, jdk, output_of};
use crate::support::sides::class_from;
use crate::support::{APP, compiled, optimize, pegjava, refusal, scratch, text};
use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

pub static SHOP: LazyLock<PathBuf> = LazyLock::new(|| compiled("inputs/profiled", &["-g"]));
pub static RECORDING: LazyLock<PathBuf> = LazyLock::new(|| record(17, &SHOP, "2500"));

fn record(release: u32, classes: &Path, milliseconds: &str) -> PathBuf {
    let file = scratch().join("größe 1.jfr");
    let folder = file.parent().unwrap();
    let mut java = Command::new(jdk(release).join("bin/java"));
    java.arg("-XX:StartFlightRecording=filename=shop.jfr,settings=none,+jdk.ExecutionSample#enabled=true,+jdk.ExecutionSample#period=2ms");
    output_of(
        java.args(["-cp", text(classes), "Shop", milliseconds])
            .current_dir(folder),
    );
    std::fs::rename(folder.join("shop.jfr"), &file).unwrap();
    file
}

fn json_beside(output: &Path) -> Value {
    serde_json::from_slice(&std::fs::read(output.with_file_name("report.json")).unwrap()).unwrap()
}

#[test]
fn samples_replace_the_guesses_and_rank_the_report() {
    let guessed = optimize(&SHOP, &[]).report;
    assert_eq!(
        [
            &guessed.method("recover").status,
            &guessed.method("unused").status
        ],
        ["unchanged", "optimized"]
    );
    for recording in [&*RECORDING, &record(25, &SHOP, "2500")] {
        let output = optimize(&SHOP, &["--profile", text(recording)]);
        let mut changed: Vec<_> = output
            .report
            .optimized()
            .map(|method| &method.name)
            .collect();
        changed.sort();
        assert_eq!(changed, ["label", "recover"], "{}", output.warnings);
        assert!(
            !output.warnings.contains("is a profile of"),
            "{}",
            output.warnings
        );
        assert!(
            output
                .report
                .method("unused")
                .reason
                .as_ref()
                .unwrap()
                .starts_with("it is cold")
        );

        let report = json_beside(&output.path);
        let samples: Vec<_> = report["methods"]
            .as_array()
            .unwrap()
            .iter()
            .map(|it| it["samples"].as_u64().unwrap())
            .collect();
        assert!(
            samples.iter().rev().is_sorted() && samples[2] > 0,
            "{samples:?}"
        );
        assert_eq!(report["profile"]["samples"], samples.iter().sum::<u64>());
        let declined = report["profile"]["declined"].as_array().unwrap();
        let mut declined: Vec<_> = declined
            .iter()
            .map(|it| format!("{} {} {}", it["name"], it["line"], it["why"]))
            .collect();
        declined.sort();
        assert_eq!(
            declined,
            [
                r#""guarded" 29 "it is on a cold path""#,
                r#""price" 22 "its format has a conversion or flag that needs a formatter""#,
            ]
        );

        let printed = |classes: &Path| output_of(java(&[classes]).args(["Shop", "0"]));
        assert_eq!(printed(&output.path), printed(&SHOP));
        output_of(pegjava().arg("validate").args([&*SHOP, &output.path]));
    }
}

#[test]
fn profiles_add_up_and_cold_lambdas_of_an_application_are_still_lowered() {
    let profile = ["--profile", text(&RECORDING)];
    let once = json_beside(&optimize(&SHOP, &profile).path);
    let twice = optimize(&SHOP, &[&profile[..], &profile, &["--app"]].concat());
    assert_eq!(
        json_beside(&twice.path)["profile"]["samples"],
        2 * once["profile"]["samples"].as_u64().unwrap()
    );
    assert_eq!(twice.report.method("unusedTask").rules, ["lower-lambda"]);
    assert_eq!(twice.report.method("unused").status, "skipped");
    output_of(
        pegjava()
            .args(["validate", "--app"])
            .args([&*SHOP, &twice.path]),
    );
}

#[test]
fn a_profile_of_other_code_or_of_another_version_is_noticed() {
    let profile = ["--profile", text(&RECORDING)];
    let other = optimize(&APP, &profile);
    assert!(
        other
            .warnings
            .contains("is a profile of other code, and is ignored"),
        "{}",
        other.warnings
    );
    assert_eq!(
        json_beside(&other.path)["methods"],
        json_beside(&optimize(&APP, &[]).path)["methods"]
    );

    let edited =
        class_from("class A { } class Shop { static String label(int id) { return null; } }");
    let warnings = optimize(&edited, &profile).warnings;
    assert!(
        warnings.contains("is a profile of another version"),
        "{warnings}"
    );
}

#[test]
fn a_broken_or_huge_profile_is_refused() {
    let workspace = Workspace::new();
    let whole = std::fs::read(&*RECORDING).unwrap();
    workspace.write("whole.jfr", &whole);
    workspace.write("cut.jfr", &whole[..whole.len() / 2]);
    workspace.write(
        "noise.jfr",
        [&whole[..68], &vec![0xab; whole.len() - 68]].concat(),
    );
    workspace.write("empty.jfr", "");
    workspace.succeeds("$JAVA_HOME/bin/java -XX:StartFlightRecording=filename=idle.jfr,settings=none,+jdk.JVMInformation#enabled=true -version");
    for (arguments, cause) in [
        ("absent.jfr", "absent.jfr: No such file"),
        ("classes", "classes: is not a regular file"),
        ("empty.jfr", "empty.jfr: is empty"),
        ("app.jar", "app.jar: is not a Flight Recorder file"),
        ("cut.jfr", "cut.jfr: is broken or cut off"),
        ("noise.jfr", "noise.jfr: is broken or cut off"),
        ("idle.jfr", "idle.jfr: has no samples"),
        ("whole.jfr --report whole.jfr", "would overwrite the input"),
    ] {
        workspace.refuses(
            &format!("pegjava optimize app.jar -o out.jar --profile {arguments}"),
            cause,
        );
    }
    let huge = scratch().join("huge.jfr");
    std::fs::File::create(&huge)
        .unwrap()
        .set_len(2 << 30)
        .unwrap();
    assert!(refusal(&APP, &["--profile", text(&huge)]).contains("the limit is 1073741824"));
}
