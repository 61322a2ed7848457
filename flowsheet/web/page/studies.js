// Long work: it shows its progress, and closing its window stops it.

import { $, actions, button, closeDialog, dialog, drawn, el, faint, field, form, notify, problem, select, table } from "./dom.js";
import { formOf } from "./fields.js";
import { showFigures } from "./figures.js";
import { adopt } from "./files.js";
import { rebuild } from "./panel.js";
import { ask, plant, replace, settled, whole } from "./plant.js";

export const ranks = {};

export async function working(title, task, details) {
  const [bar, clock, began] = [el("progress", { ariaLabel: title }), el("span"), Date.now()];
  let stopped = false;
  dialog(title, el("p", {}, bar, " ", clock), actions(button("Stop", closeDialog))).onclose = () => {
    if ($("dialog").open) return; // the event is that of an earlier window
    stopped = true;
    ask("stop", { long: true });
  };
  const watch = setInterval(async () => {
    clock.textContent = `${Math.round((Date.now() - began) / 1000)} s`;
    const { done } = await ask("progress");
    if (done) bar.value = done;
  }, 500);
  const found = await ask(task, details);
  clearInterval(watch);
  if (stopped || found.stopped) return null;
  $("dialog").onclose = null;
  if (found.error) dialog(title, problem(found.error));
  return found.error ? null : found;
}

async function study(title, task, details = {}) {
  await settled();
  return working(title, task, { ...whole(), ...details });
}

async function partForm(part, first) {
  const found = await formOf(part, false, () => {}, first);
  return found.element ?? problem(found.error);
}

export const prices = async () => dialog("Prices and emission factors", await partForm("accounts", Infinity));

export async function design() {
  const run = async () => {
    const found = await study("Designing", "design");
    if (!found) return;
    if (found.text) replace({ text: found.text }).then(rebuild);
    dialog("Design record", found.text ? faint("The plant now has these sizes. Undo brings back the old ones.") : problem(found.failure), drawn(found.html));
  };
  dialog("Design", faint("Every unit is sized for this basis, which is kept in the plant file."), await partForm("basis", 7), actions(button("Design the plant", run, "main")));
}

export async function chooseTrain() {
  const inputs = {
    rank: select(Object.entries(ranks), "annual_cost", { name: "rank" }),
    ...Object.fromEntries(["land", "only", "without"].map((name) => [name, el("input", { name })])),
  };
  const run = async () => {
    const options = Object.fromEntries(Object.entries(inputs).map(([key, input]) => [key, input.value]));
    const found = await study("Designing every train", "choose", { options });
    if (!found) return;
    const opener = (train) => button(train.name, () => adopt({ text: train.text, file: "", stamp: "", saved: "" }));
    const [ranked, out] = [true, false].map((kept) => found.trains.filter((train) => Boolean(train.text) === kept));
    dialog("Trains", found.verdict.map((line) => el("p", {}, line)),
      ranked.length > 0 && table(["Click one to open it", ...found.columns], ranked.map((train) => [opener(train), ...train.figures]), "wide"),
      drawn(found.html),
      out.length > 0 && table(["Fell out", "Why"], out.map((train) => [train.name, train.reason]), "words small"));
  };
  dialog("Choose a train",
    faint("Every train is designed for this plant's sewage, permit and prices. That takes a minute or two, and much longer for limits on nutrients."),
    field("Rank by", inputs.rank),
    field("Land at hand", inputs.land, "", "with its unit, such as 2 ha or 5 acre"),
    field("Only trains with", inputs.only, "", "parts such as sbr, mbr, uasb, ponds"),
    field("No train with", inputs.without, "", "parts, or stages such as anaerobic"),
    el("h3", {}, "Basis"), await partForm("basis", 4), actions(button("Choose", run, "main")));
}

export function storm() {
  const [peak, hours] = [["peak", 2.5], ["hours", 12]].map(([name, value]) => el("input", { name, value, required: true }));
  const run = async () => {
    const found = await study("Running the storm", "storm", { peak: peak.value, hours: hours.value });
    if (found) dialog("The storm", drawn(found.html));
  };
  dialog("Storm", form("Run", run, faint("Rain dilutes the sewage, and adds no load. The run goes on for two days."),
    field("Peak flow", peak, "times", "the mean flow"), field("Lasts", hours, "h")));
}

export function pin() {
  if (!plant.pinned && (plant.answer.error || $("main").ariaBusy === "true")) return notify("Only a solved plant can be pinned.");
  plant.pinned = plant.pinned ? null : { ...whole(), answer: { ...plant.answer } };
  $("#pin").textContent = plant.pinned ? "Unpin" : "Pin";
  $("#compare").hidden = !plant.pinned;
  showFigures();
}

// For other units of measure.
export async function repin() {
  const { pinned } = plant;
  if (!pinned) return;
  const system = plant.units;
  const answer = await ask("solve", { text: pinned.text, file: pinned.file });
  if (answer.totals) pinned.answer = { ...answer, system };
  showFigures();
}

export async function compare() {
  const found = await study("Comparing", "compare", { pinned: { text: plant.pinned.text, file: plant.pinned.file } });
  if (found) dialog("Beside the pinned plant", drawn(found.html));
}

export async function report() {
  const found = await study("Writing the report", "report");
  if (!found) return;
  closeDialog();
  const href = URL.createObjectURL(new Blob([found.html], { type: "text/html" }));
  el("a", { href, download: `${plant.answer.name || "report"}.html` }).click();
}
