// The side panel: the chosen unit's form and readings, or the chosen stream's values.

import { $, actions, button, closeDialog, dialog, el, faint, field, form, problem, select, table, warnings } from "./dom.js";
import { mark } from "./diagram.js";
import { formOf } from "./fields.js";
import { edit, plant } from "./plant.js";

export const chosen = { kind: "", name: "" };
export const types = [];
let turn = 0;

const own = (byName, name) => (byName && Object.hasOwn(byName, name) ? byName[name] : []);
const unitNames = () => plant.answer.units.filter((one) => !one.open).map((one) => one.name);
const takes = (name) => plant.answer.units.find((one) => one.name === name).takes;
const feeds = (name) => plant.answer.streams.filter((one) => one.target === name);
const phaseOf = (stream) => (stream.line === "gas" ? "gas" : "liquid");
const short = (stream) => stream.replace(/\.out$/, "");

export async function choose(kind, name, focus = false) {
  Object.assign(chosen, { kind, name });
  mark();
  const mine = (turn += 1);
  const parts = kind === "unit" ? await unitPanel(name) : kind === "stream" ? [el("h2", {}, short(name))] : plantPanel();
  if (mine !== turn) return;
  $("#panel").replaceChildren(el("div", {}, parts), el("div", { id: "live" }));
  update();
  if (focus) ($("#panel input[placeholder=required]") ?? $("#panel :is(input, select)"))?.focus();
}

export const rebuild = () => choose(chosen.kind, chosen.name);

// After each solve. The form is left alone, as the user may be typing in it.
export function update() {
  const { answer } = plant;
  if (!answer || !$("#live")) return;
  const focused = $("#live :focus")?.name;
  const troubles = own(answer.troubles, chosen.name);
  $("#troubles")?.replaceChildren(...(answer.error ? troubles.map(problem) : [warnings(troubles) || ""]));
  const parts = chosen.kind === "unit" ? unitState(chosen.name) : chosen.kind === "stream" ? streamState(chosen.name) : [];
  $("#live").replaceChildren(el("div", {}, parts));
  const name = $("#panel [name=plant-name]");
  if (name && name !== document.activeElement) name.value = answer.name ?? "";
  [...$("#live").querySelectorAll("[name]")].find((one) => one.name === focused)?.focus();
}

function plantPanel() {
  const onchange = (event) => edit({ action: "set", part: "", unit: false, values: { name: event.target.value } });
  return [
    el("h2", {}, "The plant"),
    field("Name", el("input", { name: "plant-name", onchange })),
    faint("Click a unit to edit it. Click a stream to read it, to put a unit into it, or to send it elsewhere."),
    faint("By keyboard, Tab moves over the diagram, Enter opens what it is on, and Escape goes back."),
  ];
}

async function unitPanel(name) {
  const found = await formOf(name, true, rebuild);
  if (found.error?.startsWith("unknown unit")) return Object.assign(chosen, { kind: "", name: "" }) && plantPanel();
  const rename = async (event) => {
    const to = event.target.value.trim();
    if (await edit({ action: "rename", name, to })) choose("unit", to);
  };
  const remove = async () => {
    const { streams } = plant.answer; // sludge goes on by the sludge outlet, and water by the water's
    const fed = feeds(name).map((one) => one.line);
    const onward = fed.every((line) => line === "sludge") && streams.find((one) => one.source === name && one.line === "sludge");
    if (await edit({ action: "remove", name, port: onward ? onward.name.slice(name.length + 1) : "" })) choose("", "", true);
  };
  return [
    el("h2", {}, name, " ", el("small", {}, found.kind)),
    el("p", { className: "faint small" }, found.summary),
    el("div", { id: "troubles" }),
    found.element ?? problem(found.error),
    field("Name", el("input", { name: "unit-name", value: name, onchange: rename })),
    actions(button("Remove this unit", remove)),
  ];
}

// A mixer or a splitter is of the phase that it is fed, and of either until it is.
function canTake(name, stream) {
  const undecided = (one) => takes(one.source) === "either" && !feeds(one.source).length;
  if (takes(name) === "nothing") return false;
  if (undecided(stream)) return true;
  if (takes(name) !== "either") return takes(name) === phaseOf(stream);
  return feeds(name).every((one) => undecided(one) || phaseOf(one) === phaseOf(stream));
}

function destination(stream, label) {
  const targets = unitNames().filter((name) => name !== stream.source && (name === stream.target || canTake(name, stream)));
  const onchange = (event) => edit({ action: "send", stream: stream.name, target: event.target.value });
  const options = [["", "nowhere"], ...targets.map((name) => [name, name])];
  return field(label, select(options, targets.includes(stream.target) ? stream.target : "", { name: `to ${stream.name}`, onchange }));
}

function unitState(name) {
  const outlets = plant.answer.streams.filter((stream) => stream.source === name);
  const readings = own(plant.answer.readings, name);
  const rows = readings.map(([label, value, usual]) => [el("span", {}, label, usual && el("small", {}, el("br"), `usually ${usual}`)), value]);
  return [
    outlets.length > 0 && [el("h3", {}, "Outlets"), outlets.map((one) => destination(one, `${one.name.slice(name.length + 1)} goes to`))],
    rows.length > 0 && [el("h3", {}, "Readings"), table(null, rows)],
  ];
}

function streamState(name) {
  const stream = plant.answer.streams.find((one) => one.name === name);
  if (!stream) return faint("This stream is gone.");
  const open = !unitNames().includes(stream.target);
  const insert = Object.assign(button(open ? "Add a unit after it" : "Put a unit into it", () => addUnit(stream)), { name: "insert" });
  return [destination(stream, "Goes to"), actions(insert), table(null, own(plant.answer.values, name))];
}

export function addUnit(stream) {
  const offered = types.filter((one) => !stream || one.takes === phaseOf(stream) || one.takes === "either");
  const first = unitNames().length ? offered[0].type : "influent";
  const kind = select(offered.map((one) => [one.type, one.label]), first, { name: "type" });
  const [name, about] = [el("input", { name: "name", required: true, autocomplete: "off" }), faint("")];
  let suggested = "";
  kind.onchange = () => {
    about.textContent = offered.find((one) => one.type === kind.value).summary;
    let free = kind.value;
    for (let number = 2; unitNames().includes(free); number += 1) free = `${kind.value}${number}`;
    if (name.value === suggested) name.value = suggested = free;
  };
  kind.onchange();
  const add = async () => {
    if (!(await edit({ action: "add", type: kind.value, name: name.value.trim(), stream: stream?.name ?? "" }))) return;
    closeDialog();
    choose("unit", name.value.trim(), true);
  };
  dialog(stream ? `A unit on ${short(stream.name)}` : "Add a unit", form("Add", add, field("Type", kind), about, field("Name", name)));
}
