//! The projects of `jdk-tests/builds`, which Maven and Gradle both build, and what is asked of
//! their packages. The shop is an ordinary project. The depot's modules are built in unusual ways.

use super::archive::{Entries, entries, entry, folder_of};
use super::jvm::{in_project, java, jdk, jdk_tool, output_of};
use super::{scratch, text};
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

/// A Maven repository that holds the plugins and this build's command, so that the user's own stays
/// as it is.
pub static REPOSITORY: LazyLock<PathBuf> = LazyLock::new(|| {
    let repository =
        Path::new(output_of(&mut Command::new(in_project("scripts/cache-folder"))).trim())
            .join("maven");
    let mut install = Command::new(in_project("scripts/install-plugins"));
    output_of(
        install
            .arg(&repository)
            .env("PEGJAVA", env!("CARGO_BIN_EXE_pegjava"))
            .env("JAVA_HOME", jdk(17)),
    );
    repository
});

/// The shop's packages, in this order: the library, and the Spring Boot, shaded and web
/// applications.
pub type Packages = [&'static str; 4];

/// A copy of the sources of `from`, in a new folder of `parent`.
pub fn checkout(from: &Path, parent: &Path) -> PathBuf {
    let is_output = |part: &str| ["target", "build", ".gradle", ".kotlin"].contains(&part);
    let sources = entries(from)
        .into_iter()
        .filter(|file| !file.0.split('/').any(is_output))
        .collect();
    let copy = parent.join(format!("project {}", parent.read_dir().unwrap().count()));
    std::fs::rename(folder_of(&sources), &copy).unwrap();
    copy
}

pub fn fresh_shop() -> PathBuf {
    checkout(&in_project("jdk-tests/builds/shop"), &scratch())
}

/// The rules of its module `crates` are behind a link, and so is `classes`, where that module is
/// compiled to.
pub fn fresh_depot(classes: &str) -> PathBuf {
    let depot = checkout(&in_project("jdk-tests/builds/depot"), &scratch());
    let module = depot.join("crates");
    std::fs::create_dir_all(module.join(classes).parent().unwrap()).unwrap();
    symlink(scratch(), module.join(classes)).unwrap();
    symlink(module.join("rules"), module.join("src/main/pegjava")).unwrap();
    depot
}

pub fn replace_in(file: &Path, old: &str, new: &str) {
    let text = std::fs::read_to_string(file).unwrap();
    assert!(text.contains(old), "{file:?}");
    std::fs::write(file, text.replace(old, new)).unwrap();
}

/// Gives the shop's library a second rule file, which only the library's own classes refute.
pub fn add_false_rule(project: &Path) {
    let rule = "format 1; method static int shop.Prices.distance(int); rule free(int x): shop.Prices.distance(x) => 0;";
    std::fs::write(project.join("lib/src/main/pegjava/free.axioms"), rule).unwrap();
}

/// What the depot's multi-release jar prints. It ends in 42 only if the later version of a class
/// has run.
pub fn run_crates(jar: &Path) -> String {
    output_of(java(&[jar]).arg("depot.crates.Crates"))
}

/// `folders` are where the module has its compiled and its optimized classes. The class is at
/// `prefix` in the package.
pub fn assert_holds_optimized(
    package: &Path,
    prefix: &str,
    module: &Path,
    folders: [&str; 2],
    class: &str,
) {
    let [compiled, optimized] =
        folders.map(|folder| std::fs::read(module.join(folder).join(class)).unwrap());
    assert!(
        compiled != optimized && entry(package, &format!("{prefix}{class}")) == optimized,
        "{class} in {package:?}"
    );
}

/// Says whether it succeeded, and what it printed.
pub fn run(mut tool: Command, project: &Path) -> (bool, String) {
    tool.current_dir(project)
        .env("JAVA_HOME", jdk(17))
        .arg(format!("-Dmaven.repo.local={}", text(&REPOSITORY)));
    let output = tool.output().unwrap();
    (
        output.status.success(),
        String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned(),
    )
}

pub fn contents(project: &Path, packages: Packages) -> [Entries; 4] {
    packages.map(|package| {
        let mut files = entries(&project.join(package));
        files.sort();
        files
    })
}

pub fn assert_same_packages(projects: [&Path; 2], packages: Packages) {
    let [left, right] = projects.map(|project| contents(project, packages));
    for ((left, right), package) in left.iter().zip(&right).zip(packages) {
        let differing = left
            .iter()
            .filter(|it| !right.contains(it))
            .chain(right.iter().filter(|it| !left.contains(it)));
        assert_eq!(
            differing.map(|it| &it.0).collect::<Vec<_>>(),
            [""; 0],
            "{package}"
        );
    }
}

/// Changes a method of the shop's library and of the web module, and deletes a class.
pub fn edit(project: &Path) {
    replace_in(
        &project.join("lib/src/main/java/shop/Prices.java"),
        "- 5",
        "- 6",
    );
    replace_in(
        &project.join("web/src/main/java/shop/web/Page.java"),
        "12",
        "13",
    );
    std::fs::remove_file(project.join("lib/src/main/java/shop/Unused.java")).unwrap();
}

/// `folders` are where a module has its compiled and its optimized classes.
pub fn assert_optimized_and_running(project: &Path, packages: Packages, folders: [&str; 2]) {
    let [library, boot, shaded, war] = packages.map(|package| project.join(package));
    let nested = |package: &Path, name: &str| {
        let file = scratch().join("lib.jar");
        std::fs::write(&file, entry(package, name)).unwrap();
        file
    };
    let in_war = nested(&war, "WEB-INF/lib/lib-1.jar");
    let places = [
        (&library, "", "lib", "shop/Prices.class"),
        (&boot, "BOOT-INF/classes/", "app", "shop/app/App.class"),
        (
            &nested(&boot, "BOOT-INF/lib/lib-1.jar"),
            "",
            "lib",
            "shop/Prices.class",
        ),
        (&shaded, "", "cli", "shop/cli/Cli.class"),
        (&shaded, "", "lib", "shop/Prices.class"),
        (&war, "WEB-INF/classes/", "web", "shop/web/Page.class"),
        (&in_war, "", "lib", "shop/Prices.class"),
    ];
    for (package, prefix, module, class) in places {
        assert_holds_optimized(package, prefix, &project.join(module), folders, class);
    }
    assert_eq!(entry(&library, "shop.properties"), b"currency=EUR\n");
    assert!(
        output_of(
            jdk_tool("java")
                .args(["-XX:TieredStopAtLevel=1", "-jar"])
                .arg(&boot)
        )
        .contains("total 115")
    );
    assert!(output_of(java(&[&shaded]).arg("shop.cli.Cli")).contains("total 115"));
    assert!(
        output_of(
            java(&[&folder_of(&entries(&war)).join("WEB-INF/classes"), &in_war])
                .arg("shop.web.Page")
        )
        .contains("total 115")
    );
}
