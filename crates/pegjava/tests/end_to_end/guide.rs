//! Runs the commands of the guide to speeding up an application, as they are written.

use crate::hints::results_in;
use crate::support::calls::Workspace;
use crate::support::jvm::in_project;

#[test]
fn the_guide_goes_from_an_application_to_its_measurement() {
    let guide = std::fs::read_to_string(in_project("docs/speeding-up.md")).unwrap();
    let blocks = guide
        .split("```sh\n")
        .skip(1)
        .map(|rest| rest.split("```").next().unwrap());
    let script: String = blocks.collect();
    let workspace = Workspace::new();
    let ended = workspace.succeeds(&format!("set -e; PATH=$JAVA_HOME/bin:$PATH\n{script}"));
    for part in [
        "next: see whether it is faster: pegjava measure lib lib-opt -- java -cp '{}/*' YOUR.Main\n",
        "pairs of runs.",
        "\nprofile: ",
        "The command succeeds with all",
    ] {
        assert!(ended.printed.contains(part), "no {part} in {ended:?}");
    }
    assert!(results_in(&workspace.path("hints.sarif")).len() > 100);
}
