const { command, subject, summary, content } = JSON.parse(document.getElementById("data").textContent);

function differenceList(differences) {
  const rank = (it) => ["behaviour", "reflection", "tools"].indexOf(it.affects);
  // A detail with changes goes on with the raw texts, which those show better.
  const heading = (it) => (it.changes ? it.detail.split(": ")[0] : it.detail);
  const row = (it) =>
    html("div", { class: "method" }, html("span", { class: `status ${it.fails ? "different" : ""}` }, it.affects),
      html("code", {}, `${it.entry} ${it.member ?? ""}: ${heading(it)}`), it.changes && changesView(it.changes));
  return [html("h2", {}, "Outside code"), paged(differences.toSorted((left, right) => rank(left) - rank(right)), row)];
}

function leftOut(part, noun, whole) {
  const count = content.left_out[part];
  return count > 0 && html("p", { class: "left-out" }, `This page has no room for ${counted(count, `more ${noun}`)}. ${whole}`);
}

function methodsView() {
  if (command === "explain") return content.methods.map((method) => methodRow(method, { open: "" }));
  const [list, showMethods] = methodList(content.methods);
  return [
    content.kinds?.length > 0 && kindList(content.kinds, showMethods),
    content.declined?.length > 0 && declinedList(content.declined),
    html("h2", {}, content.language === "llvm" ? "Functions" : "Methods"),
    leftOut("methods", "method", "The file of --report has them all."),
    list,
  ].flat();
}

const lines = (part) => [html("pre", {}, content[part].join("\n")), leftOut(part, "line", "The command prints them all.")];

document.title = `pegjava ${command}: ${subject}`;
fill(document.querySelector("main"), {}, [
  html("h1", {}, document.title),
  html("pre", {}, summary),
  content.warnings?.length > 0 && folded({}, counted(content.warnings.length, "warning"), () => lines("warnings")),
  content.measurement ? measurementView(content.measurement) : methodsView(),
  content.differences?.length > 0 && differenceList(content.differences),
  leftOut("differences", "difference", "The file of --report has them all."),
  content.stages && folded({}, "Each stage as text", () => lines("stages")),
]);
