import { draw } from "./diagram.js";
import { $, notify } from "./dom.js";
import { showFigures } from "./figures.js";
import { adopt, asText, open, save, saveAs } from "./files.js";
import { addUnit, rebuild, types, update } from "./panel.js";
import { ask, events, plant, redo, refresh, stopSolving, undo } from "./plant.js";
import { records } from "./records.js";
import { chooseTrain, compare, design, pin, prices, ranks, repin, report, storm } from "./studies.js";

const commands = {
  open, save, undo, redo, records, prices, design, storm, pin, compare, report,
  "save-as": saveAs, add: addUnit, text: asText, choose: chooseTrain,
};
for (const [id, command] of Object.entries(commands)) $(`#${id}`).onclick = () => plant.answer && command();
$("#solving button").onclick = stopSolving;

$("#units").onchange = (event) => {
  plant.units = event.target.value;
  repin();
  refresh();
  rebuild();
};

events.addEventListener("travelled", rebuild);
events.addEventListener("answered", () => {
  $("#name").textContent = document.title = plant.answer.name || "flowsheet";
  showFigures();
  draw();
  update();
});

addEventListener("keydown", (event) => {
  if ($("dialog").open) return;
  const typing = event.target.matches("input:not([type=range]), textarea");
  const key = (event.ctrlKey || event.metaKey) && (event.shiftKey ? "shift+" : "") + event.key.toLowerCase();
  const command = { s: save, ...(!typing && { z: undo, y: redo, "shift+z": redo }) }[key];
  if (command) {
    event.preventDefault();
    if (typing) event.target.blur(); // so that what is being typed is saved too
    command();
  } else if (event.key === "Escape") {
    ($("#diagram .chosen[role=button]") ?? $("#diagram [role=button]"))?.focus();
  }
});

addEventListener("beforeunload", (event) => {
  if (plant.text !== plant.saved) event.preventDefault();
});

const start = await ask("start");
notify(start.error);
if (!start.error) {
  types.push(...start.types);
  Object.assign(ranks, start.ranks);
  $("#units").value = plant.units = start.units;
  adopt(start.plant);
}
