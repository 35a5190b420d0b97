// The Live view: hands each part of the state to what draws it.

import { showAnswers } from "../answers.js";
import { announce, byId, render, setText } from "../dom.js";
import { resultWord } from "../labels.js";
import { language, say } from "../language.js";
import { isOnline, state, update, watch } from "../state.js";
import { hasModel } from "../ways.js";
import { drawHead } from "./head.js";
import * as measures from "./measures.js";
import { drawRatio } from "./ratio.js";
import { Samples } from "./samples.js";
import { Spectrogram } from "./spectrogram.js";
import { drawTraces } from "./traces.js";

const CHANNELS_SHOWN = 16; // as many as the service sends
const ANSWERS_SHOWN = 6;

const spectrogram = new Spectrogram();
let samples = null;
let drawingDue = false;

function drawSignal() {
  if (drawingDue) return;
  drawingDue = true;
  requestAnimationFrame(() => {
    drawingDue = false;
    if (state.view !== "live") return;
    const shown = isOnline() ? samples : null;
    drawTraces(byId("traces"), shown, Number(byId("scale").value), state.quality?.channels ?? {});
    spectrogram.draw(
      byId("spectrogram"),
      shown,
      Math.max(0, byId("spectrogram-channel").selectedIndex),
    );
  });
}

function drawMeasures() {
  if (state.view !== "live") return;
  drawHead(byId("head"), state.quality?.channels ?? {});
  const { threshold, p_stable: pStable } = state.stability ?? {};
  const isTrained = pStable != null; // A trained state does not follow the threshold.
  drawRatio(byId("ratio"), state.ratios ?? [], isTrained ? null : threshold);
  setText(byId("stability"), measures.stability(state.stability));
  render(byId("electrodes"), [state.quality, language()], () =>
    measures.electrodes(state.quality),
  );
  for (const kind of ["bands", "attention", "emotion"]) {
    const payload = state[kind] ?? (isOnline() ? { reason: "warming_up" } : null);
    render(byId(kind), [payload, language()], () => measures[kind](payload));
  }
}

function offerChannels(traces) {
  const { channels } = traces;
  const atTheBack = channels.find((name) => /^O[12z]$/.test(name)); // where alpha is strongest
  render(byId("spectrogram-channel"), channels, () =>
    channels.map((name) => new Option(name, name, false, name === atTheBack)),
  );
  const total = state.status.channels.length;
  const firsts = Array.from(
    { length: Math.ceil(total / CHANNELS_SHOWN) },
    (_, i) => i * CHANNELS_SHOWN,
  );
  render(byId("channel-page"), total, () =>
    firsts.map(
      (first) => new Option(`${first + 1}–${Math.min(total, first + CHANNELS_SHOWN)}`, first),
    ),
  );
  byId("channel-page").value = traces.first_channel;
  byId("channel-page-label").hidden = firsts.length < 2;
}

watch(["traces"], ({ traces }) => {
  if (traces.restart) {
    samples = new Samples(traces);
    offerChannels(traces);
  }
  samples.append(traces.samples);
});
watch(["traces", "status", "view", "preferences"], drawSignal);
watch(
  ["quality", "ratios", "stability", "bands", "attention", "emotion", "view", "preferences"],
  drawMeasures,
);

watch(["answers", "models", "preferences"], (changes) => {
  const whenEmpty = say(hasModel() ? "none_ask" : "none_calibrate");
  showAnswers(byId("answers"), state.answers.slice(-ANSWERS_SHOWN), whenEmpty);
  const last = changes.answers?.at(-1);
  if (last && state.view === "live")
    announce(say("answer_number", { n: last.seq + 1, answer: resultWord(last) }));
});

byId("channel-page").onchange = ({ target }) => update({ firstChannel: Number(target.value) });
new ResizeObserver(() => {
  drawSignal();
  drawMeasures();
}).observe(byId("view-live"));
