const { command, subject, summary, content } = JSON.parse(document.getElementById("data").textContent);
const GROUPS = ["different", "unknown", "optimized", "nearly rewritten", "rejected", "equivalent", "added", "removed", "skipped"];
const section = (title, ...children) => [html("h3", {}, title), ...children];
const fullName = (method) => `${method.class.replaceAll("/", ".")}.${method.name}`;

function witnessView({ arguments: values, heap, before, after, program }) {
  const rows = [["Called with", values.join(", ")], ["Where", heap.join("; ")], ["Before", before], ["After", after]];
  const shown = rows.filter(([, text]) => text).map(([title, text]) => `${title}: ${text}`);
  return section("Witness", html("pre", {}, shown.join("\n")), folded({}, "As a Java program", () => html("pre", {}, program)));
}

function methodView(method) {
  const { reason, rules, laws, trusted, near_misses: misses, witness, proof, parts_at: parting, drawings } = method;
  const missRow = (miss) => [miss.line, html("code", {}, [miss.rule, miss.text].filter(Boolean).join(": ")), miss.why];
  return [
    reason && html("p", {}, reason),
    method.put_back && html("p", {}, "It is put back in the output."),
    rules.length > 0 && section("Rules", html("code", {}, rules.join(", "))),
    laws?.length > 0 && section("Laws that its proof takes on trust", html("code", {}, laws.join(", "))),
    trusted && section("Trusted", html("code", {}, trusted.join(", "))),
    witness && witnessView(witness),
    proof && section("Proof", html("pre", {}, proof.join("\n"))),
    misses.length > 0 && section("Nearly rewritten", table(["Line", "Rule", "Why not"], misses.map(missRow))),
    section("Code", sideBySide(method.listings, parting && [parting.before.index, parting.after.index])),
    drawings.length > 0 && section("Graphs", html("p", {}, "Operands hang below their users. A dashed frame holds equal nodes, and the selected ones are green.")),
    drawings.map((drawing, round) => folded(round ? {} : { open: "" }, `Round ${round + 1}`, () => drawingViews(drawing))),
  ].flat();
}

function methodRow(method) {
  const sizes = method.status === "optimized" && `${method.bytes_before} → ${method.bytes_after} bytes`;
  const notes = [withoutPackages(method.descriptor), method.source, sizes].filter(Boolean);
  const heading = [
    html("span", { class: `status ${method.status}` }, method.status),
    html("b", {}, fullName(method)),
    ...notes.map((note) => html("span", { class: "dim" }, note)),
  ];
  return folded(command === "explain" ? { class: "method", open: "" } : { class: "method" }, heading, () => methodView(method));
}

function methodList(methods) {
  const results = html("div");
  const search = html("input", { type: "search", placeholder: "Filter by name, file or rule", "aria-label": "Filter" });
  const words = (it) => [fullName(it), it.source, ...it.rules, ...it.near_misses.map((miss) => miss.rule)].join(" ").toLowerCase();
  let chosen = [];
  const show = () => results.replaceChildren(paged(chosen.filter((it) => words(it).includes(search.value.toLowerCase())), methodRow));
  const members = (group) => methods.filter((it) => (group === "nearly rewritten" ? it.near_misses.length : it.status === group));
  const choice = (group, own) => own.length > 0 && [`${group} (${own.length})`, () => { chosen = own; show(); }];
  search.addEventListener("input", show);
  return [tabs(GROUPS.map((group) => choice(group, members(group))).filter(Boolean)), search, results];
}

function differenceList(differences) {
  const rank = (it) => ["behaviour", "reflection", "tools"].indexOf(it.affects);
  const row = (it) =>
    html("div", { class: "method" }, html("span", { class: `status ${it.fails ? "different" : ""}` }, it.affects),
      html("code", {}, `${it.entry} ${it.member ?? ""}: ${it.detail}`));
  return [html("h2", {}, "Outside code"), paged(differences.toSorted((left, right) => rank(left) - rank(right)), row)];
}

document.title = `pegjava ${command}: ${subject}`;
fill(document.querySelector("main"), {}, [
  html("h1", {}, document.title),
  html("pre", {}, summary),
  content.warnings.length > 0 && folded({}, `${content.warnings.length} warnings`, () => html("pre", {}, content.warnings.join("\n"))),
  command === "explain" ? content.methods.map(methodRow) : methodList(content.methods),
  content.differences?.length > 0 && differenceList(content.differences),
  content.stages && folded({}, "Each stage as text", () => html("pre", {}, content.stages)),
]);
