// Elements are built from text, never from markup, so that a user's names stay text.

export const $ = (selector) => document.querySelector(selector);

export function el(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.flat(Infinity).filter((child) => child || child === 0));
  return made;
}

// Only for the diagrams, charts and tables that the server has drawn and escaped.
export const drawn = (markup) => el("div", { innerHTML: markup });

export const button = (text, onclick, className = "") => el("button", { type: "button", onclick, className }, text);
export const actions = (...buttons) => el("div", { className: "actions" }, buttons);
export const problem = (text) => el("p", { className: "error" }, text);
export const faint = (text) => el("p", { className: "faint" }, text);
export const folded = (title, ...children) => el("details", {}, el("summary", {}, title), children);
export const warnings = (lines) => lines?.length > 0 && el("ul", { className: "warnings" }, lines.map((line) => el("li", {}, line)));

export function table(head, rows, className = "") {
  const row = (tag, cells) => el("tr", {}, cells.map((cell) => el(tag, {}, cell)));
  return el("table", { className }, head && row("th", head), rows.map((cells) => row("td", cells)));
}

// `options` are pairs of a value and its words.
export function select(options, value, properties = {}) {
  const made = el("select", properties, options.map(([value, text]) => el("option", { value }, text)));
  made.value = value;
  return made;
}

export const field = (label, input, measure = "", ...help) =>
  el("label", { className: "field" }, el("span", {}, label), input, el("span", { className: "faint" }, measure), help.length > 0 && el("small", {}, help));

export function form(submit, onsubmit, ...children) {
  const send = (event) => {
    event.preventDefault();
    onsubmit();
  };
  return el("form", { onsubmit: send }, children, actions(el("button", { className: "main" }, submit)));
}

export function dialog(title, ...children) {
  const box = $("dialog");
  box.onclose = null;
  box.ariaLabel = title;
  box.replaceChildren(el("h2", {}, title), el("div", {}, children));
  box.prepend(button("Close", closeDialog, "close"));
  if (!box.open) box.showModal();
  (box.querySelector("div :is(input, select, textarea, button)") ?? box.firstChild).focus({ preventScroll: true });
  box.scrollTop = 0;
  return box;
}

export const closeDialog = () => $("dialog").close();

export function notify(text) {
  const open = $("dialog").open;
  $("dialog > .error")?.remove();
  if (open && text) $("dialog h2").after(Object.assign(problem(text), { role: "alert" }));
  Object.assign($("#notice"), { hidden: open || !text, textContent: open ? "" : text, className: "error" });
}
