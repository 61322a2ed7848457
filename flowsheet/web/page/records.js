// Lab records: upload a file, answer the reader's questions, and take its means for an influent.

import { closeDialog, dialog, el, faint, field, folded, form, notify, select, table, warnings } from "./dom.js";
import { choose } from "./panel.js";
import { ask, edit, plant } from "./plant.js";
import { working } from "./studies.js";

const MOST_BYTES = 20e6;

export function records() {
  const picker = el("input", { type: "file", name: "records" });
  picker.onchange = () => {
    const [file] = picker.files;
    if (file.size > MOST_BYTES) return notify(`${file.name} is larger than the limit of 20 MB; read it with flowsheet influent.`);
    const reader = new FileReader();
    reader.onload = () => read({ name: file.name, data: reader.result.split(",").at(-1), options: { columns: {}, point: [] } });
    reader.readAsDataURL(file);
  };
  dialog("Lab records", faint("A spreadsheet or a text file. Its flow-weighted means become an influent."), field("File", picker));
}

async function read(upload) {
  const found = await working("Reading the records", "records", upload);
  if (found) (found.questions ? question : offer)(upload, found);
}

// As "flow=2 [m3/h]; cod=5".
function addColumns(options, text) {
  for (const [, key, column] of text.matchAll(/([^=;]+)=([^;]+)/g)) options.columns[key.trim()] = column.trim();
}

function question(upload, { questions }) {
  const inputs = questions.map(({ option, choices }) =>
    choices.length
      ? select([["", "choose"], ...choices.map((one) => [one, one])], "", { name: option, required: true })
      : el("input", { name: option, required: true, placeholder: option === "columns" ? "flow=2 [m3/d]; cod=3" : "" }));
  const answer = () => {
    const { options } = upload;
    for (const { name, value } of inputs) {
      if (name === "columns") addColumns(options, value);
      else if (name.startsWith("columns.")) options.columns[name.slice(8)] = value;
      else if (name === "point") options.point.push(value);
      else options[name] = value;
    }
    read(upload);
  };
  // What follows the last semicolon tells the command line's option.
  const asked = (text) => text.replace(/; (give|choose|name)\b.*/s, ".");
  dialog(`Questions on ${upload.name}`, form("Read it", answer, questions.map((one, at) => [el("p", {}, asked(one.text)), field("Answer", inputs[at])])));
}

async function offer(upload, found) {
  const { influents = [] } = await ask("influents", { text: plant.text });
  const target = select([...influents.map((name) => [name, name]), ["", "a new influent"]], influents[0] ?? "", { name: "influent" });
  const use = async () => {
    let name = target.value;
    if (!name) {
      for (name = "sewage"; plant.answer.units.some((one) => one.name === name); name += "_2");
      await edit({ action: "add", type: "influent", name });
    }
    if (!(await edit({ action: "sample", name, values: found.influent }))) return;
    closeDialog();
    choose("unit", name);
  };
  const columns = el("input", { name: "columns", required: true, placeholder: "flow=2 [m3/h]; tss=none" });
  const again = () => {
    addColumns(upload.options, columns.value);
    read(upload);
  };
  dialog(upload.name, table(["Quantity", "Mean", "From the column"], found.means), warnings(found.warnings),
    form("Use these means", use, field("For", target, "", "They replace all its lab values.")),
    folded("Every column, and what was assumed", table(null, found.roles, "words small"), found.notes.map(faint)),
    folded("Read a column otherwise", form("Read it again", again, field("Columns", columns))));
}
