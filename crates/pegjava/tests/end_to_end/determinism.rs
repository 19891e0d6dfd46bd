//! The output depends on neither the run nor the number of threads.

use crate::support::{MODES, download, optimize};

#[test]
fn output_and_report_are_the_same_across_runs_and_thread_counts() {
    let input = download("commons-lang3").jar;
    for mode in MODES {
        let written = |threads: &str| {
            let output = optimize(&input, &[mode, &["-j", threads]].concat());
            assert!(output.report.optimized().count() > 0);
            [output.path.with_file_name("report.json"), output.path]
                .map(|path| std::fs::read(path).unwrap())
        };
        let first = written("1");
        for threads in ["1", "2", "7"] {
            assert!(written(threads) == first, "{mode:?} with {threads} threads");
        }
    }
}
