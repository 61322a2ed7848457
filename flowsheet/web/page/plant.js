// The plant is its file's text. Edits go to the server one at a time, and each new text is solved.

import { $, notify } from "./dom.js";

export const plant = { text: "", file: "", stamp: "", saved: "", units: "si", answer: null, before: null, pinned: null };
export const events = new EventTarget();
const PATIENCE = 3000; // ms that an outdated solve may go on, as stopping it takes a second
const past = [];
const future = [];
let edits = Promise.resolve();
let pending = 0;
let solving = null;

export async function ask(name, details = {}) {
  try {
    const body = JSON.stringify({ units: plant.units, ...details });
    const response = await fetch(`api/${name}`, { method: "POST", body });
    const json = response.headers.get("content-type")?.includes("json");
    return json ? await response.json() : { error: await response.text() };
  } catch {
    return { error: "The server does not answer. Copy the plant from Text, and start flowsheet serve again." };
  }
}

export const whole = () => ({ text: plant.text, file: plant.file });
export const settled = () => edits;

// Each step sees the text that the one before it left.
export function queued(step) {
  pending += 1;
  $("main").ariaBusy = true;
  const done = edits.then(step).finally(() => {
    pending -= 1;
    refresh();
  });
  edits = done.catch(() => {});
  return done;
}

export const edit = (change, name = "edit") =>
  queued(async () => {
    const answer = await ask(name, { text: plant.text, ...change });
    notify(answer.error);
    if (!answer.error) become({ text: answer.text });
    return !answer.error;
  });

export const replace = (next) => queued(() => become(next));
export const undo = () => queued(() => travel(past, future));
export const redo = () => queued(() => travel(future, past));

const snapshot = ({ text, file, stamp, saved } = plant) => ({ text, file, stamp, saved });

function become(next) {
  if (next.text === plant.text && !("file" in next)) return;
  if (plant.text) past.push("file" in next ? snapshot() : { text: plant.text });
  future.length = 0;
  Object.assign(plant, next);
}

function travel(from, to) {
  if (!from.length) return;
  to.push("file" in from.at(-1) ? snapshot() : { text: plant.text });
  Object.assign(plant, from.pop());
  notify("");
  events.dispatchEvent(new Event("travelled"));
}

const wanted = () => JSON.stringify([plant.text, plant.file, plant.units]);

export function refresh() {
  $("#undo").disabled = !past.length;
  $("#redo").disabled = !future.length;
  $("#file").textContent = plant.text === plant.saved ? plant.file : `${plant.file} (not saved)`;
  const fresh = plant.answer?.of === wanted();
  $("main").ariaBusy = pending > 0 || !fresh;
  if (!fresh && !solving) solve();
}

// An answer is shown only if the plant is still the one that was asked about.
async function solve() {
  const of = (solving = wanted());
  const began = Date.now();
  const watch = setInterval(() => {
    $("#solving").hidden = false;
    if (of !== wanted() && Date.now() - began > PATIENCE) stopSolving();
  }, 700);
  const answer = await ask("solve", whole());
  clearInterval(watch);
  $("#solving").hidden = true;
  solving = null;
  if (of === wanted()) {
    const last = plant.answer;
    if (last && !last.error) plant.before = last;
    const error = answer.stopped ? "Solving was stopped. Change the plant, or undo." : answer.error;
    const drawing = answer.svg === undefined && last && { name: last.name, svg: last.svg, units: last.units, streams: last.streams };
    plant.answer = { svg: "", units: [], streams: [], troubles: {}, ...drawing, ...answer, error, of, system: plant.units };
    events.dispatchEvent(new Event("answered"));
  }
  refresh();
}

export const stopSolving = () => ask("stop", { long: false });
