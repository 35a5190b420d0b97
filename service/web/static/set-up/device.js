// The Set-up view's form for the present device: its electrodes, unit and accepted error.

import { command } from "../connection.js";
import { byId, element, render, setText } from "../dom.js";
import { language, say } from "../language.js";
import { isBusy, state, watch } from "../state.js";

const UNITS = { V: "V", mV: "mV", uV: "µV", nV: "nV" };
const ERRORS = [0.01, 0.02, 0.05, 0.1, 0.2];

const [unit, count, error, montage] = ["unit", "count", "error", "montage"].map((id) =>
  byId(`device-${id}`),
);
const inputs = (type) => [...byId("electrode-rows").querySelectorAll(`input[type=${type}]`)];
let filledFrom = null; // the device and language that the form was last filled from
let sent = null; // the adjustments that were sent, until the form is changed

function electrodeRow(found, index) {
  const { adjustments, flags } = state.device;
  const isNamed = !flags.labels && Object.hasOwn(adjustments.names, found);
  const id = `electrode-${index}`;
  const name = element("input", {
    id,
    type: "text",
    value: isNamed ? adjustments.names[found] : found,
    placeholder: found,
    maxLength: 32,
    autocomplete: "off",
    spellcheck: false,
    disabled: flags.labels,
  });
  const used = element("input", {
    type: "checkbox",
    checked: !adjustments.left_out.includes(found),
    ariaLabel: `${say("use")}: ${found}`,
  });
  const label = element("label", { htmlFor: id }, found);
  return element("li", {}, label, name, element("label", {}, used, say("use")));
}

function fillMontages({ montages, own_montages: own, flags }) {
  const options = Object.keys(montages).map(
    (title) => new Option(own.includes(title) ? say("usual_here", { title }) : title, title),
  );
  montage.replaceChildren(new Option("…", ""), new Option(say("as_sent"), "sent"), ...options);
  montage.disabled = flags.labels;
}

function fillUnit({ adjustments, flags }) {
  const present = flags.unit ?? adjustments.unit ?? "";
  const isCount = Number(present) > 0;
  const named = { "": say("as_sent"), ...UNITS, count: say("unit_counts") };
  if (!isCount) named[present] ??= present;
  unit.replaceChildren(...Object.entries(named).map(([value, text]) => new Option(text, value)));
  [unit.value, count.value] = isCount ? ["count", present] : [present, ""];
  unit.disabled = count.disabled = flags.unit !== null;
  showCount();
}

function showCount() {
  count.required = unit.value === "count";
  count.parentElement.hidden = !count.required;
}

function fillError({ adjustments, flags }) {
  const present = flags.accepted_error ?? adjustments.accepted_error;
  const shares = [...new Set([...ERRORS, present ?? ERRORS[0]])].sort((a, b) => a - b);
  error.replaceChildren(
    new Option(say("as_trained"), ""),
    ...shares.map((share) => new Option(`${Number((100 * share).toFixed(2))}%`, share)),
  );
  error.value = present ?? "";
  error.disabled = flags.accepted_error !== null;
}

// What a flag hides stays as it was saved, for the next start without that flag.
function wanted() {
  const { electrodes, adjustments, flags } = state.device;
  const [names, used] = [inputs("text"), inputs("checkbox")];
  const renamed = electrodes
    .map((found, i) => [found, names[i].value.trim()])
    .filter(([found, name]) => name && name !== found);
  const chosenUnit = unit.value === "count" ? count.value : unit.value;
  return {
    names: flags.labels ? adjustments.names : Object.fromEntries(renamed),
    left_out: electrodes.filter((_, i) => !used[i].checked),
    unit: unit.disabled ? adjustments.unit : chosenUnit || null,
    accepted_error: error.disabled ? adjustments.accepted_error : Number(error.value) || null,
  };
}

function draw() {
  if (state.view !== "set-up") return;
  const { device } = state;
  [byId("device").hidden, byId("no-device").hidden] = [!device, Boolean(device)];
  if (!device) return;
  byId("device-save").disabled = !state.connected || isBusy();
  const key = JSON.stringify([device, language()]);
  if (key !== filledFrom) {
    filledFrom = key;
    setText(byId("device-name"), [device.id.name, device.id.source_id].filter(Boolean).join(" · "));
    render(byId("electrode-rows"), key, () => device.electrodes.map(electrodeRow));
    for (const fill of [fillMontages, fillUnit, fillError]) fill(device);
    const flags = Object.keys(device.flags).filter((name) => device.flags[name]);
    const listed = flags.map((name) => `--${name.replace("_", "-")}`).join(", ");
    setText(byId("device-flags"), listed && say("flags_win", { flags: listed }));
    byId("device-flags").hidden = !listed;
  }
  const isSaved = sent === JSON.stringify(device.adjustments);
  setText(byId("device-status"), isSaved ? say("saved") : "");
}

montage.onchange = () => {
  const { montages, electrodes } = state.device;
  const names = montage.value === "sent" ? electrodes : montages[montage.value];
  if (names) inputs("text").forEach((input, i) => (input.value = names[i]));
};
unit.onchange = showCount;
byId("device").oninput = () => {
  sent = null;
  draw();
};
byId("device").onsubmit = (event) => {
  event.preventDefault();
  const adjustments = wanted();
  command("adjust", { device: state.device.id, adjustments });
  sent = JSON.stringify(adjustments);
  draw();
};

watch(["view", "connected", "device", "calibration", "preferences"], draw);
