// The drawing, on which a unit or a stream is chosen by a click, or by Tab and Enter.

import { $, actions, button, el, faint, problem } from "./dom.js";
import { plant } from "./plant.js";
import { choose, chosen } from "./panel.js";

const shape = (kind, number) => document.getElementById(`plant-${kind}${number}`);

export function draw() {
  const { svg, units, streams, troubles, error } = plant.answer;
  const focused = $("#diagram :focus")?.ariaLabel;
  $("#diagram").innerHTML = svg;
  if (!svg) {
    const start = actions(button("Add an influent", () => $("#add").click(), "main"), button("Open an example", () => $("#open").click()));
    $("#diagram").append(el("div", {}, faint("This plant has no units yet."), start));
    return showPasses();
  }
  $("#diagram svg").style.maxWidth = `${1.6 * parseFloat($("#diagram svg").getAttribute("width"))}px`;
  $("#diagram").querySelectorAll("title, .graph > polygon").forEach((unwanted) => unwanted.remove());
  $("#diagram").querySelectorAll("a").forEach((link) => link.parentNode.replaceWith(...link.childNodes));
  units.forEach(({ name, open }, number) => {
    const node = shape("unit", number);
    offer(node, open ? "stream" : "unit", name, !open);
    if (Object.hasOwn(troubles, name)) node.classList.add(error ? "failed" : "warned");
  });
  streams.forEach(({ name }, number) => {
    const edge = shape("stream", number);
    const target = edge.querySelector("path").cloneNode(); // a thin line is hard to hit
    target.classList.add("target");
    edge.prepend(target);
    offer(edge, "stream", name, true);
  });
  for (const one of $("#diagram").querySelectorAll("[role=button]")) if (one.ariaLabel === focused) one.focus();
  mark();
  callout();
  showPasses();
}

function offer(element, kind, name, reachable) {
  Object.assign(element.dataset, { kind, name });
  if (reachable) Object.assign(element, { tabIndex: 0, role: "button", ariaLabel: `${kind} ${name}` });
  element.onclick = () => choose(kind, name);
  element.onkeydown = (event) => {
    if (event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    choose(kind, name, true);
  };
}

export function mark() {
  for (const one of $("#diagram").querySelectorAll("[data-kind]")) {
    one.classList.toggle("chosen", one.dataset.kind === chosen.kind && one.dataset.name === chosen.name);
  }
}

// The message stands under the unit that it names.
function callout() {
  const [first, second] = $("#diagram").querySelectorAll(".failed");
  if (!first || second) return;
  const note = Object.assign(problem(plant.answer.error), { id: "callout" });
  $("#diagram").append(note);
  const [unit, frame] = [first, $("#diagram")].map((one) => one.getBoundingClientRect());
  note.style.left = `${Math.max(0, Math.min(unit.left - frame.left, frame.width - 384))}px`;
  note.style.top = `${unit.bottom - frame.top + 8}px`;
}

function showPasses() {
  const { passes = [], streams } = plant.answer;
  const [slider, output] = [$("#passes input"), $("#passes output")];
  $("#passes").hidden = !passes.length;
  if (!passes.length) return;
  const labels = streams.map((_, number) => [...shape("stream", number).querySelectorAll("text")]);
  const solved = labels.map((lines) => lines.map((line) => line.textContent));
  slider.oninput = () => {
    const pass = passes[slider.valueAsNumber];
    labels.forEach((lines, n) => lines.forEach((line, row) => (line.textContent = (pass?.labels[n] ?? solved[n])[row])));
    output.textContent = pass ? `pass ${slider.valueAsNumber + 1} of ${passes.length}, residual ${pass.residual}` : "solved";
  };
  slider.max = passes.length;
  slider.value = passes.length;
  output.textContent = "solved";
}
