"""Writes measurements as a table and as a chart."""

import math
from dataclasses import dataclass
from html import escape
from pathlib import Path

from cases import VARIANTS

COLOURS = dict(zip(VARIANTS[1:], ["#0072b2", "#56b4e9", "#999999", "#e69f00", "#009e73"], strict=True))
LEFT, PIXELS_PER_DOUBLING, BAR = 420, 60, 6


@dataclass(frozen=True)
class Measurement:
    nanoseconds: float
    bytes_allocated: float | None = None


# By variant: a measurement, or why there is none.
Row = dict[str, Measurement | str]


def speedup(row: Row, variant: str) -> float | None:
    original, own = row["original"], row.get(variant)
    if isinstance(original, Measurement) and isinstance(own, Measurement):
        return original.nanoseconds / own.nanoseconds
    return None


def table(rows: dict[str, Row]) -> str:
    shown = [variant for variant in VARIANTS[1:] if any(variant in row for row in rows.values())]
    allocating = [variant for variant in ("original", "pegjava", "tuned") if variant in ["original", *shown]]
    lines = [["Benchmark", "µs", *shown, "Bytes: " + ", ".join(allocating)], ["---"] * (len(shown) + 3)]
    for name, row in rows.items():
        gains = [f"{gain:.2f}" if (gain := speedup(row, variant)) else str(row.get(variant, "")) for variant in shown]
        measured = [own for variant in allocating if isinstance(own := row.get(variant), Measurement)]
        allocated = " / ".join(f"{own.bytes_allocated:,.0f}" for own in measured if own.bytes_allocated is not None)
        time = f"{row['original'].nanoseconds / 1000:,.1f}" if isinstance(row["original"], Measurement) else ""
        lines.append([name, time, *gains, allocated])
    return "".join("| " + " | ".join(line) + " |\n" for line in lines)


def chart(rows: dict[str, Row], title: str) -> str:
    """Bars of speed-up on a logarithmic scale, for the rows in which anything was measured."""
    parts, y = [], 60
    for name, row in rows.items():
        gains = {variant: gain for variant in VARIANTS[1:] if (gain := speedup(row, variant))}
        if gains:
            parts.append(f'<text x="4" y="{y + 10}">{escape(name)}</text>')
        for variant, gain in gains.items():
            end = LEFT + PIXELS_PER_DOUBLING * min(max(math.log2(gain), -3.5), 8.5)
            size = f'x="{min(LEFT, end):.0f}" y="{y}" width="{max(abs(end - LEFT), 1):.0f}" height="{BAR}"'
            parts.append(f'<rect {size} fill="{COLOURS[variant]}"><title>{variant}: {gain:.2f}x</title></rect>')
            y += BAR + 1
        y += 8 * bool(gains)
    for power in range(-3, 9):
        x = LEFT + PIXELS_PER_DOUBLING * power
        parts.insert(0, f'<path d="M{x} 54V{y}" stroke="#ddd"/><text x="{x - 8}" y="50">{2.0**power:g}x</text>')
    for number, (variant, colour) in enumerate(COLOURS.items()):
        parts.append(f'<text x="{LEFT + 80 * number}" y="20" fill="{colour}">{variant}</text>')
    font = 'font-family="sans-serif" font-size="12"'
    frame = f'<svg xmlns="http://www.w3.org/2000/svg" width="950" height="{y + 10}" {font}>'
    heading = f'<rect width="100%" height="100%" fill="white"/><text x="4" y="20">Speed-up: {escape(title)}</text>'
    return "\n".join([frame, heading, *parts, "</svg>\n"])


def write(rows: dict[str, Row], title: str, stem: Path) -> None:
    stem.with_suffix(".md").write_text(table(rows))
    stem.with_suffix(".svg").write_text(chart(rows, title))
    print(f"\n## {title}\n\n{table(rows)}", flush=True)
