"""Times the variants of one benchmark with JMH."""

import json
import statistics
import subprocess
from pathlib import Path

from cases import Case
from results import Measurement

HEAP = ["-Xms512m", "-Xmx512m", "-Xmn64m", "-XX:+UseG1GC"]
# An iteration's milliseconds, and how many of them each variant takes to warm up and to be measured.
ITERATIONS = {"kernels": (25, 12, 9), "figure": (25, 4, 9), "programs": (50, 24, 15), "workloads": (100, 50, 15)}


def with_jmh(timed: list[Case], java: list[str], flags: list[str], forks: int, work: Path) -> list[Measurement]:
    """The cases share their benchmark and flags. Each gets the median of its iterations."""
    lines, report, count = work / "variants.tsv", work / "jmh.json", len(timed)
    lines.write_text("".join("\t".join(case.arguments()) + "\n" for case in timed))
    milliseconds, warming, measuring = ITERATIONS[timed[0].group]
    turns = f"-wi {warming * count} -w {milliseconds}ms -i {measuring * count} -r {milliseconds}ms"
    options = f"-bm avgt -tu ns -foe true -prof gc -rf json -f {forks} {turns}".split()
    jvm = " ".join([*HEAP, *flags, *timed[0].flags])
    subprocess.run(
        [*java, "org.openjdk.jmh.Main", *options, "-p", f"file={lines}", "-jvmArgs", jvm, "-rff", report],
        capture_output=True,
        check=True,
    )
    [run] = json.loads(report.read_text())
    metrics = [run["primaryMetric"], run["secondaryMetrics"]["gc.alloc.rate.norm"]]
    return [
        Measurement(
            *(statistics.median(it for fork in metric["rawData"] for it in fork[turn::count]) for metric in metrics)
        )
        for turn in range(count)
    ]
