const NODE = { height: 22, gap: 6, letter: 7.3, longestLabel: 30 };
const CLASS_GAP = { across: 14, down: 26 };
const MOST_NODES_DRAWN = 3000;

function classesOf(nodes) {
  const classes = new Map();
  for (const node of nodes) {
    const full = [...withoutPackages(node.label)];
    const text = full.length > NODE.longestLabel ? `${full.slice(0, NODE.longestLabel - 1).join("")}…` : full.join("");
    if (!classes.has(node.class)) classes.set(node.class, { members: [], users: [], width: NODE.gap, row: 0 });
    const own = classes.get(node.class);
    const width = [...text].length * NODE.letter + 12;
    own.members.push({ ...node, text, width, offset: own.width });
    own.width += width + NODE.gap;
  }
  return classes;
}

// Each class goes below its users, cycles aside, and as near under them as its row allows.
function layOut(classes) {
  const operands = (own) => own.members.flatMap((node) => node.args.map((arg) => classes.get(arg))).filter(Boolean);
  const [finished, open, seen] = [[], new Set(), new Set()];
  const visit = (own) => {
    seen.add(own);
    open.add(own);
    for (const operand of operands(own).filter((it) => !open.has(it))) {
      operand.users.push(own);
      if (!seen.has(operand)) visit(operand);
    }
    open.delete(own);
    finished.push(own);
  };
  const all = [...classes.values()];
  for (const own of [...all.filter((it) => it.members[0].label === "root"), ...all.reverse()]) if (!seen.has(own)) visit(own);
  const rows = [];
  for (const own of finished.toReversed()) own.row = Math.max(-1, ...own.users.map((user) => user.row)) + 1;
  for (const own of finished) (rows[own.row] ??= []).push(own);
  for (const row of rows) {
    for (const own of row) own.wish = own.users.reduce((sum, it) => sum + it.x + it.width / 2, 0) / (own.users.length || 1);
    row.sort((left, right) => left.wish - right.wish);
    let end = -Infinity;
    for (const own of row) end = (own.x = Math.max(end, own.wish - own.width / 2)) + own.width + CLASS_GAP.across;
    const drift = row.reduce((sum, own) => sum + own.x + own.width / 2 - own.wish, 0) / row.length;
    for (const own of row) [own.x, own.y] = [own.x - drift, own.row * (NODE.height + CLASS_GAP.down) + CLASS_GAP.down];
  }
}

function edges(node, own, classes) {
  return node.args.map((arg, position) => {
    const target = classes.get(arg);
    if (!target) return null;
    const [x, y] = [own.x + node.offset + (node.width * (position + 1)) / (node.args.length + 1), own.y + NODE.height];
    const [toX, toY] = [target.x + target.width / 2, target.y - (target.members.length > 1 ? 4 : 0)];
    // A long edge bows out, so that it does not run behind the nodes between its ends.
    const bow = target.row - own.row === 1 ? 0 : Math.min(90, 30 * Math.abs(target.row - own.row) + 20) * (toX < x ? -1 : 1);
    const d = `M${x} ${y}C${x + bow} ${y + 22} ${toX + bow} ${toY - 22} ${toX} ${toY}`;
    return svg("path", { d, class: node.selected ? "selected" : "" });
  });
}

function drawGraph(nodes) {
  if (!nodes.length || nodes.length > MOST_NODES_DRAWN) return html("p", {}, `${nodes.length} nodes are not drawn here. --dot writes them.`);
  const classes = classesOf(nodes);
  layOut(classes);
  const all = [...classes.values()];
  const left = Math.min(...all.map((it) => it.x)) - 80;
  const [width, height] = [Math.max(...all.map((it) => it.x + it.width)) + 80 - left, Math.max(...all.map((it) => it.y)) + 50];
  const frame = ({ x, y, width }) => svg("rect", { class: "class", x, y: y - 4, width, height: NODE.height + 8, rx: 6 });
  const box = (node, { x, y }) =>
    svg("g", { class: node.selected ? "selected" : "", transform: `translate(${x + node.offset} ${y})` },
      svg("title", {}, node.label),
      svg("rect", { width: node.width, height: NODE.height, rx: node.is_value ? 11 : 2 }),
      svg("text", { x: node.width / 2, y: 15 }, node.text));
  return svg("svg", { width, height, viewBox: `${left} 0 ${width} ${height}`, role: "img" },
    all.flatMap((own) => own.members.flatMap((node) => edges(node, own, classes))),
    all.filter((own) => own.members.length > 1).map(frame),
    all.flatMap((own) => own.members.map((node) => box(node, own))));
}

function drawingViews({ peg, graph }) {
  const canvas = html("div", { class: "drawing" });
  const view = (label, nodes) => [`${label} (${nodes.length})`, () => canvas.replaceChildren(drawGraph(nodes))];
  return html("div", {}, tabs([view("E-graph", graph), view("PEG", peg), view("Selected", graph.filter((it) => it.selected))]), canvas);
}
