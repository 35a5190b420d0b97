// The step that shows how to wear this headset, and which electrodes to put right.

import { byId, render, setText } from "../dom.js";
import { isPoor } from "../labels.js";
import { language, say } from "../language.js";
import { drawHead, placeOf } from "../live/head.js";
import { electrodes } from "../live/measures.js";
import { noSignalPhrase } from "../notices.js";
import { openPicker } from "../picker.js";
import { isOnline, state } from "../state.js";

const RIM = 0.9; // A band's electrodes all lie this far out, in the units of `placeOf`.

function isBand(channels) {
  const places = channels.map(placeOf).filter(Boolean);
  return places.length > 0 && places.every((place) => Math.hypot(...place) > RIM);
}

export function drawWear() {
  const kind = !isOnline() || isBand(state.status.channels) ? "band" : "cap";
  Object.assign(byId("start-picture"), { className: kind, ariaLabel: say(`wear_${kind}_alt`) });
  setText(byId("start-placing"), say(`wear_${kind}`));
  setText(byId("start-remedy"), say(noSignalPhrase()));
  byId("start-no-signal").hidden = isOnline();
  byId("start-signal").hidden = !isOnline();
  byId("start-worn").disabled = !isOnline();
  if (!isOnline() || !state.quality) return;
  // A carer waits for a tick at each electrode, so one that is usable gets it.
  const states = Object.entries(state.quality.channels).map(([name, its]) => [name, isPoor(its) ? its : "good"]);
  const channels = Object.fromEntries(states);
  drawHead(byId("start-head"), channels);
  render(byId("start-electrodes"), [channels, language()], () => electrodes({ channels }));
}

byId("start-pick").onclick = openPicker;
