const KINDS_SHOWN_AT_FIRST = 6;

function kindView({ name, methods, samples, is_law: isLaw, sentence, before, after, hint }, showMethods) {
  const notes = [
    samples > 0 && counted(samples, "sample"),
    hint && `such an edit by hand gains ${hint.gain.toFixed(1)}x in the benchmark ${hint.kernel}`,
    isLaw && "taken on trust",
  ];
  const heading = [
    html("code", {}, html("b", {}, name)),
    button(counted(methods, "method"), () => showMethods(name)),
    html("span", { class: "dim" }, notes.filter(Boolean).join(" · ")),
  ];
  const example = before && html("div", { class: "example" }, html("pre", { class: "old" }, before), "→", html("pre", { class: "new" }, after));
  return html("div", { class: "kind" }, html("div", {}, heading), sentence, example);
}

function kindList(kinds, showMethods) {
  const views = (some) => some.map((kind) => kindView(kind, showMethods));
  const others = kinds.slice(KINDS_SHOWN_AT_FIRST);
  return [
    html("h2", {}, "What changed"),
    ...views(kinds.slice(0, KINDS_SHOWN_AT_FIRST)),
    others.length > 0 && folded({}, counted(others.length, "more kind"), () => views(others)),
  ];
}

function declinedList(sites) {
  const row = (site) => [site.samples, html("code", {}, fullName(site)), site.line, html("code", {}, site.rule), site.why];
  return [html("h2", {}, "Hot places that stay as they are"), table(["Samples", "Method", "Line", "Rule", "Why"], sites.map(row))];
}
