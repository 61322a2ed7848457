// The effluent against its permit, the totals, and how each has moved.

import { $, el, faint, problem, warnings } from "./dom.js";
import { plant } from "./plant.js";

const find = (answer, key) =>
  answer?.system === plant.units && [...answer.effluent, ...answer.totals].find((row) => row.key === key);

function moved(row) {
  const old = find(plant.before, row.key);
  if (!old || old.text === row.text) return "";
  return `${row.value > old.value ? "▲" : "▼"} from ${old.text}`;
}

function figures(title, rows, limited) {
  const pinned = plant.pinned?.answer;
  const several = new Set(rows.map((row) => row.outfall)).size > 1;
  const cell = (text, className = "") => el("td", { className }, text);
  const head = [title, "Now", limited && "Limit", " ", " ", pinned && "Pinned"].filter(Boolean);
  const body = rows.map((row) =>
    el("tr", { className: row.met === false ? "broken" : "" },
      cell(several ? row.key : row.label), cell(row.text, "now"), limited && cell(row.limit), cell(row.measure, "measure"),
      cell(moved(row), "moved text"), pinned && cell(find(pinned, row.key)?.text ?? "")));
  return el("table", {}, el("tr", {}, head.map((text) => el("th", {}, text))), body);
}

export function showFigures() {
  const answer = plant.answer;
  if (answer.error) {
    const blank = answer.error.startsWith("there are no units");
    return $("#figures").replaceChildren(blank ? faint("The results will stand here.") : problem(answer.error));
  }
  const broken = answer.effluent.some((row) => !row.met);
  const headline = el("span", { className: broken ? "headline broken" : "headline" }, answer.verdict);
  $("#figures").replaceChildren(
    el("p", {}, headline, " ", el("span", { className: "faint small" }, answer.basis)),
    figures("Effluent", answer.effluent, true),
    figures("Plant", answer.totals, false),
    warnings(answer.warnings) || "",
  );
}
