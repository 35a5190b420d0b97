// Chooses which headset this tab shows, and which stream that headset reads.

import { send } from "./connection.js";
import { button, byId, element, render, setText, small } from "./dom.js";
import { state, update, watch } from "./state.js";
import { hasModel } from "./ways.js";

const dialog = byId("picker");

export const openPicker = () => dialog.showModal();

function item(title, detail, control) {
  const words = element("div", {}, element("strong", {}, title), small(detail));
  return element("li", { className: "item" }, words, control);
}

function choice(label, name, act, disabled = false) {
  const choose = () => {
    dialog.close();
    act();
  };
  return button(label, choose, { ariaLabel: `${label} ${name}`, disabled });
}

const current = (text) => element("span", { className: "tag" }, `✓ ${text}`);

function headsetItem({ id, state: its, stream }) {
  const control =
    id === state.headset
      ? current("Shown")
      : choice("Show", id, () => update({ wanted: id, firstChannel: 0 }));
  return item(id, its === "online" ? `Online, from ${stream}` : "Waiting for a signal", control);
}

function streamItem({ id, name, channels, rate, host }) {
  const onlyOfItsName = state.streams.filter((other) => other.name === name).length === 1;
  const control =
    onlyOfItsName && name === state.status?.stream
      ? current("In use")
      : choice("Use", name, () => send("pick", { stream: id }), state.simulated || !state.status);
  return item(name, `${channels} channels at ${rate} Hz, on ${host}`, control);
}

function note() {
  if (state.simulated)
    return "The demo keeps to its simulated person. For a real headset, run “ayenay serve”.";
  if (!state.streams.length)
    return "For a stream on another machine, start ayenay with --peer HOST or --discover lan.";
  return hasModel()
    ? "The model stays in use when the stream changes. If another person wears it, choose them under People."
    : "";
}

watch(["headsets", "headset", "streams", "status", "models"], () => {
  const { headsets, streams, headset, status } = state;
  const orNone = (items) =>
    items.length ? items : [element("li", { className: "item small" }, "None found yet.")];
  render(byId("headsets"), [headsets, headset], () => orNone(headsets.map(headsetItem)));
  render(byId("streams"), [streams, status?.stream, headset], () =>
    orNone(streams.map(streamItem)),
  );
  setText(byId("picker-note"), note());
  setText(byId("open-picker"), headset ? `Headset: ${headset}` : "Headset…");
});

byId("open-picker").onclick = openPicker;
