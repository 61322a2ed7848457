// A form, from the fields that a part declares. Each change is an edit of the plant.

import { el, field, folded, select } from "./dom.js";
import { ask, edit, plant, settled } from "./plant.js";

const FIRST = 7; // among so many, a field with no default is shown even when it is empty

export async function formOf(part, unit, rebuilt, first = 0) {
  await settled();
  const found = await ask("form", { text: plant.text, part, unit });
  if (found.error) return found;
  const fill = async (one, text) => {
    await edit({ part, unit, entered: { [one.key]: text } }, "fill");
    if (one.model) rebuilt();
  };
  const plain = found.fields.filter((one) => !one.model);
  const leading = plain.filter((one, at) => one.required || one.value || at < first || (!first && at < FIRST && !one.default));
  const rest = plain.filter((one) => !leading.includes(one));
  const models = found.fields.filter((one) => one.model).map((one) =>
    folded(one.label + (one.value ? `: ${one.value}` : ""), one.options.length > 0 && row(one, fill), one.fields.map((inner) => row(inner, fill))));
  const more = rest.length > 0 && folded(`${rest.length} more parameters`, rest.map((one) => row(one, fill)));
  return { ...found, element: el("div", {}, leading.map((one) => row(one, fill)), more, models) };
}

function row(one, fill) {
  const properties = { name: one.key, onchange: (event) => fill(one, event.target.value) };
  const options = [...new Set([...one.options, one.value].filter(Boolean))].map((option) => [option, option]);
  const input = one.options.length
    ? select([["", one.default ? `${one.default} (default)` : "not given"], ...options], one.value, properties)
    : el("input", { ...properties, value: one.value, placeholder: one.required ? "required" : one.default, autocomplete: "off" });
  const more = [one.allowed && `Allowed: ${one.allowed}.`, one.default && `Default: ${one.default}.`, one.source && `Source: ${one.source}.`];
  return field(one.label, input, one.measure, one.meaning, el("span", { className: "more" }, ". ", more.filter(Boolean).join(" ")));
}
