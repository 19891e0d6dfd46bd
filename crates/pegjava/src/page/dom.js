// Strings become text nodes, never markup.
function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  for (const child of children.flat()) if (child || child === 0) node.append(child);
  return node;
}

/** @type {(tag: string, attributes?: object, ...children: any[]) => HTMLElement} */
const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);

/** @type {(tag: string, attributes?: object, ...children: any[]) => SVGElement} */
const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

// Its content is built when it is first opened.
function folded(attributes, summary, content) {
  const details = html("details", attributes, html("summary", {}, summary));
  details.addEventListener("toggle", () => details.append(html("div", {}, content())), { once: true });
  return details;
}

const section = (title, ...children) => [html("h3", {}, title), ...children];
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

function table(titles, rows) {
  const row = (tag, cells) => html("tr", {}, cells.map((cell) => html(tag, {}, cell)));
  return html("table", { class: "facts" }, row("th", titles), rows.map((cells) => row("td", cells)));
}

function button(label, onClick) {
  const node = html("button", { type: "button" }, label);
  node.addEventListener("click", onClick);
  return node;
}

// Buttons of which one is pressed. Each choice is a label and what pressing it does.
function tabs(choices) {
  const press = (number) => {
    buttons.forEach((it, own) => it.setAttribute("aria-pressed", String(own === number)));
    choices[number][1]();
  };
  const buttons = choices.map(([label], number) => button(label, () => press(number)));
  if (choices.length) press(0);
  return html("span", {}, buttons);
}

// Only so many items are in the document until more are asked for, which keeps a large jar's page quick.
function paged(items, render) {
  const ITEMS_PER_PAGE = 100;
  const list = html("div");
  const showMore = () => {
    const count = list.children.length;
    list.append(...items.slice(count, count + ITEMS_PER_PAGE).map(render));
    more.textContent = `Show more (${items.length - list.children.length} left)`;
    more.hidden = list.children.length === items.length;
  };
  const more = button("", showMore);
  showMore();
  return html("div", {}, list, more, !items.length && html("p", { class: "dim" }, "Nothing here."));
}
