//! Sums that are longer than the validator lets a value float.

use crate::support::jvm::{jdk_tool, output_of};
use crate::support::validation::validate;
use crate::support::{optimize, scratch};
use std::path::PathBuf;

const READS: usize = 100;
const METHODS: [&str; 2] = ["straight", "looping"];

/// Each read may throw, and the handler sees the sum so far.
fn sums_of(step: impl Fn(usize) -> String) -> PathBuf {
    let (folder, steps) = (scratch(), (0..READS).map(step).collect::<String>());
    let source = format!(
        "public class Sums {{
            public static int seen;
            public static int straight(int x, int[] a) {{ try {{ {steps} }} finally {{ seen = x; }} return x; }}
            public static int looping(int x, int n, int[] a) {{
                try {{ while (n-- > 0) {{ {steps} }} }} finally {{ seen = x; }}
                return x;
            }}
        }}"
    );
    std::fs::write(folder.join("Sums.java"), source).unwrap();
    let classes = folder.join("classes");
    output_of(
        jdk_tool("javac")
            .arg("-d")
            .arg(&classes)
            .arg(folder.join("Sums.java")),
    );
    classes
}

#[test]
fn a_long_sum_under_a_handler_is_proved_and_one_wrong_step_is_not() {
    let before = sums_of(|index| format!("x += a[{index}] * 1;"));
    let optimized = optimize(&before, &["--tune", "size"]);
    let proved = validate(&before, &optimized.path, &[]);
    for name in METHODS {
        assert_eq!(optimized.report.method(name).status, "optimized", "{name}");
        assert_eq!(proved.method(name).status, "equivalent", "{name}");
    }
    // The sum is right again by the end, so only the handler can tell.
    for wrong in [0, 23, READS - 2] {
        let after = sums_of(|index| match index {
            _ if index == wrong => format!("x += a[{index}] + 1;"),
            _ if index == wrong + 1 => format!("x += a[{index}] - 1;"),
            _ => format!("x += a[{index}];"),
        });
        let validated = validate(&before, &after, &[]);
        assert!(
            METHODS
                .iter()
                .all(|name| !validated.method(name).is_proved()),
            "{wrong}: {}",
            validated.printed
        );
    }
}
