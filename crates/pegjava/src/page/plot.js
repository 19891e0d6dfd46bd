const PLOT = { width: 400, height: 230, left: 56, right: 12, top: 12, bottom: 40 };
const QUANTITIES = [
  { key: "wall", title: "Wall time, seconds", unit: 1 },
  { key: "cpu", title: "CPU time, seconds", unit: 1 },
  { key: "memory", title: "Peak memory, MB", unit: 1e6 },
];

// A linear map from the range of `values`, with a little room at each end, to the pixels `from` and `to`.
function scale(values, from, to) {
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const room = Math.max(most - least, most / 50) / 12;
  return (value) => from + ((value - least + room) / (most - least + 2 * room)) * (to - from);
}

const label = (x, y, text, anchor = "middle") => svg("text", { x, y, style: `text-anchor: ${anchor}` }, text);
const rule = (x, y, toX, toY, kind = "") => svg("path", { d: `M${x} ${y}L${toX} ${toY}`, class: kind });

// Every run of both sides, in the order in which they ran.
function runsPlot(quantity, { title, unit }) {
  const { width, height, left, right, top, bottom } = PLOT;
  const all = [...quantity.before, ...quantity.after];
  const [x, y] = [scale([1, quantity.before.length], left, width - right), scale(all, height - bottom, top)];
  const [least, most] = [Math.min(...all), Math.max(...all)];
  const ticks = new Map([least, (least + most) / 2, most].map((value) => [(value / unit).toPrecision(3), y(value)]));
  const dots = (side) => quantity[side].map((value, run) => svg("circle", { class: side, cx: x(run + 1), cy: y(value), r: side === "before" ? 4 : 2.5 }));
  const chart = svg("svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": title },
    [...ticks].flatMap(([text, at]) => [rule(left, at, width - right, at), label(left - 6, at + 4, text, "end")]),
    dots("before"),
    dots("after"),
    label((left + width - right) / 2, height - 14, `pairs 1 to ${quantity.before.length}`));
  return html("div", {}, html("h3", {}, title), chart);
}

// Each ratio with its interval, beside the line at which the sides are equal.
function ratiosPlot(measurement) {
  const [width, rowHeight] = [900, 34];
  const ends = QUANTITIES.flatMap(({ key }) => [measurement[key].low, measurement[key].high]);
  const x = scale([0.98, 1.02, ...ends], 150, width - 220);
  const row = ({ key, title }, index) => {
    const { ratio, low, high, shows_difference: differs } = measurement[key];
    const y = (index + 0.6) * rowHeight;
    return [
      label(0, y + 4, title.split(",")[0], "start"),
      rule(x(low), y, x(high), y, "interval"),
      svg("circle", { class: differs ? "after" : "", cx: x(ratio), cy: y, r: 5 }),
      label(width - 200, y + 4, `${ratio.toFixed(3)} (${low.toFixed(3)} to ${high.toFixed(3)})`, "start"),
    ];
  };
  const bottom = QUANTITIES.length * rowHeight;
  return svg("svg", { class: "ratios", viewBox: `0 0 ${width} ${bottom + 24}`, role: "img", "aria-label": "Ratios" },
    rule(x(1), 0, x(1), bottom), label(x(1), bottom + 16, "equal"), QUANTITIES.flatMap(row));
}

function measurementView(measurement) {
  const key = (side) => html("span", { class: `key ${side}` }, `● ${side}`);
  return [
    html("h2", {}, "Before over after"),
    html("p", {}, "Right of the line, the second side is better. An interval that touches the line shows no difference."),
    ratiosPlot(measurement),
    html("h2", {}, "Each run", key("before"), key("after")),
    html("div", { class: "plots" }, QUANTITIES.map((quantity) => runsPlot(measurement[quantity.key], quantity))),
  ];
}
