"""What docs/reference/figures.md shows of each group of benchmarks."""

import re

from cases import TUNED, figures, support
from results import Row, chart, speedup

CHART = figures.PAGE.with_name("kernels.svg")
# The command's hints quote the gains of the kernels' references.
KINDS = support.ROOT / "crates/pegjava/src/catalog/kinds.toml"
HINT = re.compile(r'^(hint\.kernel = "(\w+)"\nhint\.gain = )[\d.]+', re.MULTILINE)
TITLES = {"pegjava": "Default", "reference": "Reference", "proguard": "ProGuard", "soot": "Soot"}
# A kernel counts if its reference gains this much. We match it if we save this share of the time that it saves.
LEAST_GAIN, LEAST_SHARE = 1.5, 0.9


def title_of(variant: str, group: str) -> str:
    if variant != "tuned":
        return TITLES[variant]
    return f"`{' '.join(TUNED[group][:2])}`"


def saved_share(row: Row, variant: str) -> float:
    return 1 - 1 / (speedup(row, variant) or 1)


def of_kernels(rows: dict[str, Row], variants: list[str]) -> list[figures.Table | str]:
    counted = {name: row for name, row in rows.items() if (speedup(row, "reference") or 0) >= LEAST_GAIN}
    table = figures.Table("Options", "Changed", "Matched", "Not matched", "Lowest speed-up")
    for variant in variants:
        gains = {name: gain for name, row in rows.items() if (gain := speedup(row, variant))}
        missed = [
            f"`{name}`"
            for name, row in counted.items()
            if saved_share(row, variant) < LEAST_SHARE * saved_share(row, "reference")
        ]
        lowest = min(gains, key=gains.__getitem__, default="")
        worst = f"{gains[lowest]:.2f}, `{lowest}`" if gains else ""
        table.add(title_of(variant, "kernels"), len(gains), len(counted) - len(missed), ", ".join(missed), worst)
    return [table, f"There are {len(rows)} kernels. The references of {len(counted)} gain {LEAST_GAIN}x or more."]


def of_group(group: str, rows: dict[str, Row], variants: list[str]) -> list[figures.Table | str]:
    shown = [variant for variant in variants if any(variant in row for row in rows.values())]
    if group == "kernels":
        return of_kernels(rows, [variant for variant in shown if variant != "reference"])
    table = figures.Table("Benchmark", *(title_of(variant, group) for variant in shown))
    for name, row in rows.items():
        table.add(f"`{name}`", *(f"{gain:.2f}" if (gain := speedup(row, it)) else row.get(it, "") for it in shown))
    return [table]


def publish_kernels(rows: dict[str, Row], title: str) -> None:
    """Writes the chart and the gains of the hints, which a test compares."""
    kinds = HINT.sub(lambda hint: f"{hint[1]}{speedup(rows[hint[2]], 'reference'):.2f}", KINDS.read_text())
    support.write_whole(KINDS, kinds)
    support.write_whole(CHART, chart(rows, title))
