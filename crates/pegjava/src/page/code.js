const withoutPackages = (text) => (text.startsWith('push "') ? text : text.replace(/\b(L?)(?:[a-z][a-z0-9_]*\/)+/g, "$1"));

// Pairs the positions of a longest common subsequence. Jump targets shift with every change, so they do not count.
function align(before, after) {
  const MOST_CELLS = 16e6;
  const key = ([, text]) => text.replace(/^(if\w*|goto|switch) .*$/, "$1");
  const [left, right] = [before.map(key), after.map(key)];
  const width = right.length + 1;
  const lengths = (left.length + 1) * width <= MOST_CELLS ? new Uint16Array((left.length + 1) * width) : null;
  for (let i = left.length - 1; lengths && i >= 0; i--) {
    for (let j = right.length - 1; j >= 0; j--) {
      const at = i * width + j;
      lengths[at] = left[i] === right[j] ? lengths[at + width + 1] + 1 : Math.max(lengths[at + width], lengths[at + 1]);
    }
  }
  const rows = [];
  for (let i = 0, j = 0; i < left.length || j < right.length; ) {
    const hasBoth = i < left.length && j < right.length;
    const [skipLeft, skipRight] = [(i + 1) * width + j, i * width + j + 1].map((at) => lengths?.[at]);
    if (hasBoth && (left[i] === right[j] || !lengths || lengths[i * width + j] === lengths[(i + 1) * width + j + 1])) {
      rows.push({ at: [i, j], isSame: left[i++] === right[j++] });
    } else {
      const takesLeft = hasBoth ? skipLeft >= skipRight : i < left.length;
      rows.push({ at: takesLeft ? [i++, -1] : [-1, j++], isSame: false });
    }
  }
  return rows;
}

// `parting` holds the index on each side at which a proof stopped.
function sideBySide(listings, parting) {
  const isAlone = listings.some((listing) => !listing.length);
  const cells = ({ at, isSame }, side) => {
    const [line, text] = listings[side][at[side]] ?? [null, ""];
    const isNewLine = text && line !== listings[side][at[side] - 1]?.[0];
    const classes = [text && !isSame && !isAlone && ["old", "new"][side], text && parting?.[side] === at[side] && "parting"];
    return [
      html("td", { class: "number" }, isNewLine && line),
      html("td", { class: "number" }, text && at[side]),
      html("td", { class: classes.filter(Boolean).join(" "), title: text }, withoutPackages(text)),
    ];
  };
  const titles = ["Before", "After"].flatMap((title) => [
    ...["Line", "#"].map((it) => html("th", { class: "number" }, it)),
    html("th", {}, title),
  ]);
  const rows = align(...listings).map((row) => html("tr", {}, cells(row, 0), cells(row, 1)));
  return html("table", { class: "listing" }, html("tr", {}, titles), rows);
}
