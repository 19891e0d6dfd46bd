//! Runs the commands and the listings of the manual, as they are written.

use crate::hints::results_in;
use crate::support::Report;
use crate::support::calls::Workspace;
use crate::support::jvm::{files_in, in_project};
use crate::support::page::{blocks_of, follow};
use std::path::Path;

/// Compiles `members` as the class `Listing`, into the folder `name`.
fn compile_listing(workspace: &Workspace, name: &str, members: &str) {
    let source = format!("import java.util.*; class Listing {{ {members} }}");
    workspace.write(&format!("{name}.java"), source);
    workspace.succeeds(&format!("$JAVA_HOME/bin/javac -d {name} {name}.java"));
}

#[test]
fn the_readme_shows_what_its_first_command_does() {
    let [before, after, commands] = &blocks_of("README.md")[..] else {
        panic!("the README has other blocks than two listings and its commands");
    };
    let workspace = Workspace::empty();
    compile_listing(&workspace, "before", &before.text);
    compile_listing(&workspace, "after", &after.text);
    workspace
        .succeeds("for side in before after; do $JAVA_HOME/bin/jar cMf $side.jar -C $side .; done");

    // The script only builds the command under test, and the second command has started this test.
    let (optimize, test) = commands.text.split_once('\n').unwrap();
    let optimize = optimize.strip_prefix("scripts/").unwrap();
    assert!(in_project(test.trim()).is_file());
    workspace.succeeds(&format!("cp before.jar app.jar && {optimize}"));

    // Without the idioms, a loop is only proved equal to a loop.
    let compare_to_listing = |jar: &str| {
        let line = format!("pegjava validate after.jar {jar} --disable idioms");
        workspace.run(&line).status
    };
    assert_eq!(compare_to_listing("app-opt.jar"), Some(0));
    assert_eq!(compare_to_listing("app.jar"), Some(1));
}

#[test]
fn the_guide_to_speeding_up_goes_from_an_application_to_its_measurement() {
    let workspace = Workspace::empty();
    let printed = follow("docs/speeding-up.md", &workspace);
    for part in [
        "pairs of runs.",
        "\nprofile: ",
        "The command succeeds with all",
    ] {
        assert!(printed.contains(part), "no {part} in {printed}");
    }
    assert!(results_in(&workspace.path("hints.sarif")).len() > 100);
}

#[test]
fn the_guide_to_checking_finds_what_proguard_and_a_refactoring_break() {
    let workspace = Workspace::empty();
    follow("docs/checking.md", &workspace);
    let restored = workspace.succeeds("$JAVA_HOME/bin/jar tf safe.jar").printed;
    assert!(restored.contains("module-info.class"), "{restored}");
}

#[test]
fn the_guide_to_llvm_proves_three_passes_and_finds_a_planted_fault() {
    let workspace = Workspace::empty();
    let scripts = in_project("scripts");
    workspace.succeeds(&format!("ln -s '{}' scripts", scripts.display()));
    follow("docs/llvm.md", &workspace);
    assert!(workspace.path("step/after.ll").is_file());
}

#[test]
fn the_guide_to_rules_changes_a_method_with_each_kind_of_rule() {
    let workspace = Workspace::empty();
    let printed = follow("docs/writing-rules.md", &workspace);
    let original = workspace.succeeds("$JAVA_HOME/bin/java -cp classes App");
    assert!(printed.ends_with(&original.printed), "{printed}");

    let report = Report::read(&workspace.path("all.json"));
    for (name, rule) in [
        ("energy", "scale-new"),
        ("energy", "dot-new"),
        ("hash", "learned-powers"),
        ("price", "debug-guard"),
    ] {
        let method = report.method(name);
        assert!(method.trusted.iter().any(|it| it == rule), "{method:?}");
    }
    workspace.succeeds(
        "pegjava validate classes with-all \
         --axioms vectors.axioms --axioms learned.axioms --axioms LogRules.java",
    );
}

/// A listing has a method, a line `// After RULE OPTIONS`, and the method as it becomes.
#[test]
fn each_listing_of_an_optimization_is_changed_by_the_rule_that_it_names() {
    let (mut befores, mut afters, mut claims) = (String::new(), String::new(), Vec::new());
    for block in blocks_of("docs/reference/optimizations.md") {
        let (before, rest) = block.text.split_once("// After ").unwrap();
        let (claim, after) = rest.split_once('\n').unwrap();
        let name = before
            .split('(')
            .next()
            .unwrap()
            .rsplit(' ')
            .next()
            .unwrap();
        claims.push((name.to_owned(), claim.to_owned()));
        befores.push_str(before);
        afters.push_str(after);
    }
    assert!(claims.len() >= 10);
    let workspace = Workspace::empty();
    compile_listing(&workspace, "before", &befores);
    compile_listing(&workspace, "after", &afters);

    for (name, claim) in claims {
        let (rule, options) = claim.split_once(' ').unwrap_or((&claim, ""));
        workspace.succeeds(&format!(
            "pegjava optimize before --include Listing.{name} --dry-run --report report.json {options}"
        ));
        let report = Report::read(&workspace.path("report.json"));
        let method = report.method(&name);
        assert!(
            method.status == "optimized" && method.rules.iter().any(|it| it == rule),
            "{method:?}"
        );
    }
}

#[test]
fn the_listing_of_a_rule_in_java_passes_its_check() {
    let workspace = Workspace::empty();
    let listing = &blocks_of("docs/reference/java-rules.md")[0];
    workspace.write("SplitOnce.java", &listing.text);
    let printed = workspace
        .succeeds("pegjava axioms check SplitOnce.java")
        .printed;
    assert!(printed.contains("tested  split-once"), "{printed}");
}

/// Whether the Markdown file `page` has a heading that `anchor` links to.
fn has_heading(page: &Path, anchor: &str) -> bool {
    let is_kept = |it: &char| it.is_alphanumeric() || " -_".contains(*it);
    let text = std::fs::read_to_string(page).unwrap();
    let mut headings = text.lines().filter(|line| line.starts_with('#'));
    headings.any(|heading| {
        let words: String = heading.chars().filter(is_kept).collect();
        words.trim().to_lowercase().replace(' ', "-") == anchor
    })
}

/// Whether `link` on `page` leads to a file of the project, and to a heading if it names one.
fn resolves(page: &Path, link: &str) -> bool {
    let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
    let target = match file {
        "" => page.to_owned(),
        _ => page.parent().unwrap().join(file),
    };
    target.exists() && (anchor.is_empty() || has_heading(&target, anchor))
}

#[test]
fn every_link_of_the_manual_leads_somewhere() {
    let mut pages = files_in(&in_project("docs"));
    pages.retain(|file| file.extension().is_some_and(|it| it == "md"));
    pages.extend(["README.md", "CHANGELOG.md"].map(in_project));

    let mut broken = Vec::new();
    for page in pages {
        let text = std::fs::read_to_string(&page).unwrap();
        for rest in text.split("](").skip(1) {
            let link = rest.split(')').next().unwrap();
            if !link.contains("://") && !resolves(&page, link) {
                broken.push(format!("{}: {link}", page.display()));
            }
        }
    }
    assert!(broken.is_empty(), "{broken:#?}");
}
