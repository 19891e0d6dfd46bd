const GROUPS = ["different", "unknown", "optimized", "nearly rewritten", "rejected", "equivalent", "added", "removed", "skipped"];
const fullName = (method) => (method.class ? `${method.class.replaceAll("/", ".")}.${method.name}` : method.name);

function witnessView({ arguments: values, heap, before, after, program }, heading = "Witness") {
  const rows = [["Called with", values.join(", ")], ["Where", heap.join("; ")], ["Before", before], ["After", after]];
  const shown = rows.filter(([, text]) => text).map(([title, text]) => `${title}: ${text}`);
  return section(heading, html("pre", {}, shown.join("\n")), program && folded({}, "As a Java program", () => html("pre", {}, program)));
}

// Each line starts with the sign of the side that has it.
function changesView(changes) {
  const side = (line) => ({ "-": "old", "+": "new" })[line[0]] ?? "";
  return html("pre", { class: "changes" }, changes.map((line) => html("div", { class: side(line) }, line)));
}

function editedCalleeView({ method, changes, witness }) {
  return [
    section(`It reaches the edited ${method}`, changesView(changes)),
    witness ? witnessView(witness, "By itself, that method differs") : [],
  ].flat();
}

function explanationView({ source, before, after, changes }, parting) {
  const place = ({ line }) => [source, line && `line ${line}`].filter(Boolean).join(", ");
  const row = (side, at, text) => [side, place(at), html("code", {}, text ?? at.instruction)];
  const rows = parting && [row("Before", parting.before, before), row("After", parting.after, after)];
  return [
    rows ? section("Where the proof fails", table(["Side", "Place", "With its operands"], rows)) : [],
    changes.length > 0 ? section("Statements that differ", changesView(changes)) : [],
  ].flat();
}

const namesView = (title, names) => names && section(title, html("pre", {}, names.join("\n")));

function addedView({ name, listing }) {
  const lines = listing.map(([, text], index) => `${String(index).padStart(4)}  ${withoutPackages(text)}`);
  return folded({ class: "added" }, html("code", {}, withoutPackages(name)), () => html("pre", {}, lines.join("\n")));
}

function codeView({ listings, added, drawings }, parting) {
  const legend = "Operands hang below their users. A dashed frame holds equal nodes, and the selected ones are green.";
  return [
    section("Code", sideBySide(listings, parting && [parting.before.index, parting.after.index])),
    added.length > 0 && section("Added methods that it uses", ...added.map(addedView)),
    drawings.length > 0 && section("Graphs", html("p", {}, legend)),
    drawings.map((drawing, round) => folded(round ? {} : { open: "" }, `Round ${round + 1}`, () => drawingViews(drawing))),
  ].flat();
}

// The rewrites that did not happen. The search for better code has seen some, and the report has the others.
function nearMisses({ code, sites = [] }) {
  const declined = sites.filter((site) => site.declined).map(({ line, rule, declined: why }) => ({ line, rule, why }));
  return code?.near_misses.length ? code.near_misses : declined;
}

function methodView(method) {
  const { reason, rules, laws, trusted, facts, witness, proof, parts_at: parting, code } = method;
  const misses = nearMisses(method);
  const missRow = (miss) => [miss.line, html("code", {}, [miss.rule, miss.text].filter(Boolean).join(": ")), miss.why];
  const noCode = `This page has no room for its code. To see it, run again with --include ${fullName(method)}.`;
  return [
    reason && html("p", {}, reason),
    method.put_back && html("p", {}, "It is put back in the output."),
    rules.length > 0 && section("Rules", html("code", {}, rules.join(", "))),
    laws?.length > 0 && section("Laws that its proof takes on trust", html("code", {}, laws.join(", "))),
    trusted && section("Trusted", html("code", {}, trusted.join(", "))),
    facts && section("Assumed of the JDK", html("code", {}, facts.join(", "))),
    method.explanation && explanationView(method.explanation, parting),
    witness && witnessView(witness),
    (method.edited_callees ?? []).flatMap(editedCalleeView),
    method.found_by && html("p", {}, `The proof was found by ${method.found_by}.`),
    namesView("It relies on the new attributes of", method.relies_on),
    namesView("Proved methods that call it", method.proved_callers),
    namesView("It calls what is not proved", method.calls_unproved),
    proof && section("Proof", html("pre", {}, proof.join("\n"))),
    misses.length > 0 && section("Nearly rewritten", table(["Line", "Rule", "Why not"], misses.map(missRow))),
    code ? codeView(code, parting) : !["unchanged", "skipped"].includes(method.status) && html("p", {}, noCode),
  ].flat();
}

function methodRow(method, attributes = {}) {
  const sizes = method.status === "optimized" && `${method.bytes_before} → ${method.bytes_after} bytes`;
  const samples = method.samples > 0 && counted(method.samples, "sample");
  const notes = [withoutPackages(method.descriptor), method.code?.source, sizes, samples].filter(Boolean);
  const heading = [
    html("span", { class: `status ${method.status}` }, method.status),
    html("b", {}, fullName(method)),
    ...notes.map((note) => html("span", { class: "dim" }, note)),
  ];
  return folded({ class: "method", ...attributes }, heading, () => methodView(method));
}

// Returns the list, and a function that narrows it to the methods that a rule has changed.
function methodList(methods) {
  const results = html("div");
  const search = html("input", { type: "search", placeholder: "Filter by name, file or rule", "aria-label": "Filter" });
  const words = (it) => [fullName(it), it.code?.source, ...it.rules, ...nearMisses(it).map((miss) => miss.rule)].join(" ").toLowerCase();
  let chosen = [];
  const show = () => {
    const found = chosen.filter((it) => words(it).includes(search.value.toLowerCase()));
    results.replaceChildren(paged(found, (it) => methodRow(it)));
  };
  const members = (group) => methods.filter((it) => (group === "nearly rewritten" ? nearMisses(it).length : it.status === group));
  const choice = (group, own) => own.length > 0 && [`${group} (${own.length})`, () => { chosen = own; show(); }];
  const groups = tabs(GROUPS.map((group) => choice(group, members(group))).filter(Boolean));
  search.addEventListener("input", show);
  const narrow = (rule) => {
    groups.querySelector("button")?.click();
    search.value = rule;
    results.replaceChildren(paged(chosen.filter((it) => it.rules.includes(rule)), (it) => methodRow(it)));
    search.scrollIntoView();
  };
  return [html("div", {}, groups, search, results), narrow];
}
