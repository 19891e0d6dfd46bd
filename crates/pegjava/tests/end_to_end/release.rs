//! The release, made from this build's command, and the plugins' choice of a binary.

use crate::support::jvm::{in_project, java, jdk, jdk_tool, output_of};
use crate::support::{scratch, text};
use std::path::Path;
use std::process::Command;

fn release(folder: &Path, options: &[&str]) -> Command {
    let mut command = Command::new(in_project("scripts/release"));
    command.arg(folder).args(options).env("JAVA_HOME", jdk(17));
    command
}

fn message_of(mut command: Command) -> String {
    let output = command.output().unwrap();
    assert!(!output.status.success(), "{command:?}");
    String::from_utf8_lossy(&output.stderr).into_owned()
}

#[test]
fn the_guide_builds_from_the_repository_of_a_release() {
    let work = scratch();
    let binary = work.join("stripped");
    output_of(Command::new("strip").args([env!("CARGO_BIN_EXE_pegjava"), "-o", text(&binary)]));
    let platform = output_of(&mut Command::new(in_project("scripts/platform")));
    let given = format!("{}={}", platform.trim(), text(&binary));
    let folder = work.join("dist");

    // These two steps may run on different machines.
    let archive = output_of(&mut release(
        &folder,
        &["--archives-only", "--binary", &given],
    ));
    let repository = output_of(&mut release(&folder, &["--repository-only"]));

    output_of(
        Command::new("sha256sum")
            .args(["-c", "SHA256SUMS"])
            .current_dir(&folder),
    );
    let listing = output_of(Command::new("tar").args(["-tf", archive.trim()]));
    for name in [
        "/bin/pegjava\n",
        "/docs/plugins.md\n",
        "/HiGHS/LICENSE.txt\n",
    ] {
        assert!(listing.contains(name), "no {name} in {listing}");
    }
    output_of(Command::new(in_project("jdk-tests/plugin-guide")).arg(repository.trim()));
}

#[test]
fn a_release_refuses_what_does_not_belong_in_it() {
    let folder = scratch();
    let misnamed = format!("windows-x86_64={}", env!("CARGO_BIN_EXE_pegjava"));
    for (options, cause) in [
        (&["--platform", "plan9-mips"][..], "there is no platform"),
        (&["--binary", &misnamed], "is no program for windows-x86_64"),
        (&["--repository-only"], "has no archive"),
    ] {
        let message = message_of(release(&folder, options));
        assert!(message.contains(cause), "{message}");
    }
    assert_eq!(folder.read_dir().unwrap().count(), 0);

    let title = format!("pegjava-{}-osx-aarch_64", env!("CARGO_PKG_VERSION"));
    let unpacked = folder.join(&title);
    std::fs::create_dir_all(unpacked.join("bin")).unwrap();
    std::fs::write(unpacked.join("bin/pegjava"), "an old binary").unwrap();
    std::fs::write(unpacked.join("COMMIT"), "earlier\n").unwrap();
    let archive = format!("{title}.tar.gz");
    output_of(
        Command::new("tar")
            .args(["-czf", &archive, &title])
            .current_dir(&folder),
    );
    let message = message_of(release(&folder, &["--repository-only"]));
    assert!(message.contains("is from commit earlier"), "{message}");
    assert!(!folder.join("maven").exists());
}

#[test]
fn the_plugins_choose_the_binary_for_each_kind_of_jvm() {
    const DRIVER: &str = r#"class Choose {
        public static void main(String[] words) {
            for (int at = 0; at < words.length; at += 2) {
                var platform = new org.pegjava.plugin.Platform(words[at], words[at + 1]);
                System.out.println(platform.classifier() + " " + platform.fileName() + " " + platform.isReleased());
            }
        }
    }"#;
    let cases = [
        ["Linux", "amd64", "linux-x86_64 pegjava true"],
        ["Linux", "aarch64", "linux-aarch_64 pegjava true"],
        ["Mac OS X", "aarch64", "osx-aarch_64 pegjava true"],
        ["Mac OS X", "x86_64", "osx-x86_64 pegjava true"],
        ["Windows 11", "amd64", "windows-x86_64 pegjava.exe true"],
        ["Windows 11", "aarch64", "windows-x86_64 pegjava.exe true"],
        ["Windows 10", "x86", "windows-x86_64 pegjava.exe true"],
        ["Linux", "ppc64le", "linux-ppc64le pegjava false"],
        ["FreeBSD", "amd64", "freebsd-x86_64 pegjava false"],
    ];
    let classes = scratch();
    let driver = classes.join("Choose.java");
    std::fs::write(&driver, DRIVER).unwrap();
    let platform = in_project("plugins/common/src/main/java/org/pegjava/plugin/Platform.java");
    output_of(
        jdk_tool("javac")
            .arg("-d")
            .args([&classes, &driver, &platform]),
    );
    let properties = cases.iter().flat_map(|case| &case[..2]);
    let printed = output_of(java(&[&classes]).arg("Choose").args(properties));
    assert_eq!(
        printed.lines().collect::<Vec<_>>(),
        cases.map(|case| case[2])
    );
}
