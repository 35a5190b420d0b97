// Chooses which headset this tab shows, and which stream that headset reads.

import { send } from "./connection.js";
import { button, byId, render, setText } from "./dom.js";
import { language, say } from "./language.js";
import { listItem, orNoneYet, tickTag } from "./lists.js";
import { state, update, watch } from "./state.js";
import { hasModel } from "./ways.js";

const dialog = byId("picker");

export const openPicker = () => dialog.showModal();

function choiceButton(label, name, act, disabled = false) {
  const choose = () => {
    dialog.close();
    act();
  };
  return button(label, choose, { ariaLabel: `${label} ${name}`, disabled });
}

function headsetItem({ id, state: its, stream }) {
  const control =
    id === state.headset
      ? tickTag("shown")
      : choiceButton(say("show"), id, () => update({ wanted: id, firstChannel: 0 }));
  const signal = its === "online" ? say("online_from", { stream }) : say("no_signal");
  return listItem({ title: id, facts: [signal] }, control);
}

function streamItem({ id, name, channels, rate, host }) {
  const onlyOfItsName = state.streams.filter((other) => other.name === name).length === 1;
  const control =
    onlyOfItsName && name === state.status?.stream
      ? tickTag("in_use")
      : choiceButton(say("use"), name, () => send("pick", { stream: id }), state.simulated || !state.status);
  return listItem({ title: name, facts: [say("stream_facts", { channels, rate, host })] }, control);
}

function note() {
  if (state.simulated) return say("demo_only");
  if (!state.streams.length) return say("picker_elsewhere");
  return hasModel() ? say("picker_kept") : "";
}

watch(["headsets", "headset", "streams", "status", "models", "preferences"], () => {
  const { headsets, streams, headset, status } = state;
  render(byId("headsets"), [headsets, headset, language()], () => orNoneYet(headsets.map(headsetItem)));
  render(byId("streams"), [streams, status?.stream, headset, language()], () =>
    orNoneYet(streams.map(streamItem)),
  );
  setText(byId("picker-note"), note());
  setText(byId("open-picker"), headsets.length > 1 ? `${say("headset")}: ${headset}` : say("headset"));
});

byId("open-picker").onclick = openPicker;
