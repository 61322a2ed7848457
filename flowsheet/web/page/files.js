// Opening and saving plant files, and editing one as text.

import { actions, button, closeDialog, dialog, el, faint, field, form, notify } from "./dom.js";
import { choose, rebuild } from "./panel.js";
import { ask, plant, queued, replace, whole } from "./plant.js";

// Undo brings back the plant that was there.
export async function adopt(found) {
  notify(found.error);
  if (found.error) return;
  closeDialog();
  plant.before = null;
  if (plant.answer) plant.answer.system = "";
  await replace({ saved: found.text, ...found });
  choose("", "");
}

export async function open() {
  const { files = [], examples = [], error } = await ask("files");
  const choices = (request, names) =>
    el("div", { className: "choices" }, names.map((name) => button(name, async () => adopt(await ask(request, { name })))));
  dialog("Open a plant",
    plant.text !== plant.saved && faint("This plant has changes that are not saved. Undo will bring it back."),
    actions(button("An empty plant", async () => adopt(await ask("example", { name: "" })))),
    files.length > 0 && [el("h3", {}, "Files in this folder"), choices("open", files)],
    el("h3", {}, "Examples"), choices("example", examples));
  notify(error);
}

export const save = () => (plant.file ? write(plant.file, plant.stamp) : saveAs());

export function saveAs() {
  const name = el("input", { name: "file", value: plant.file || "plant.toml", required: true });
  const send = () => {
    const file = /\.toml$/i.test(name.value) ? name.value : `${name.value}.toml`;
    write(file, file === plant.file ? plant.stamp : "");
  };
  dialog("Save as", form("Save", send, field("File", name, "", "under the folder that the page was started in")));
}

const write = (name, stamp) =>
  queued(async () => {
    const found = await ask("save", { ...whole(), name, stamp });
    notify(found.error);
    if (found.conflict) {
      dialog(name === plant.file ? "The file has changed on disk" : "That file exists",
        el("p", {}, `Saving would overwrite what is now in ${name}.`),
        actions(button("Save under another name", saveAs, "main"), button("Overwrite it", () => write(name, found.conflict)),
          button("Open it instead", async () => adopt(await ask("open", { name })))));
    } else if (!found.error) {
      Object.assign(plant, found, { saved: found.text });
      closeDialog();
    }
  });

export function asText() {
  const text = el("textarea", { value: plant.text, spellcheck: false, ariaLabel: "The plant file" });
  const apply = async () => {
    closeDialog();
    await replace({ text: text.value });
    rebuild();
  };
  dialog("The plant file", form("Apply", apply, faint("Specifications and controllers are edited here."), text));
}
