// What is wrong with the service, the signal or the other programs, and what to do about it.

import { byId, element, render } from "./dom.js";
import { say } from "./language.js";
import { openPicker } from "./picker.js";
import { action, goTo, report } from "./readiness.js";
import { isOnline, state, watch } from "./state.js";
import { currentModel } from "./ways.js";

const pick = () => action(say("pick_headset"), openPicker);

// The name of the sentence that says what to do while there is no signal.
export function noSignalPhrase() {
  if (state.board) return "signal_board";
  return state.streams.length && !state.status?.stream ? "signal_pick" : "signal_start";
}

function* connectionNotes() {
  if (state.connected === false) yield { level: "problem", text: say("no_connection") };
  // `simulated` comes with the first frame.
  else if (!state.status && "simulated" in state)
    yield { level: "warning", text: say("no_headset") };
}

function* signalNotes({ status, wanted, headset, view }) {
  const warning = (phrase, english, ...actions) => ({ level: "warning", text: say(phrase), english, actions });
  if (!isOnline()) {
    yield warning(noSignalPhrase(), [status.detail], state.board ? goTo("set-up", "set_up") : pick());
  } else if (state.behind) {
    yield warning("falling_behind", [status.detail]);
  }
  if (wanted && !state.headsets.some(({ id }) => id === wanted))
    yield { level: "warning", text: say("other_headset", { wanted, headset }), actions: [pick()] };
  if (status.recording_error)
    yield { level: "problem", text: say("recording_failed"), english: [status.recording_error] };
  // Ask has a note of its own for these, with the remedies.
  const model = currentModel();
  const isSaidOnAsk = view === "ask" && model && (state.quality?.doubt || model.failed_check);
  if (state.quality?.warnings.length && !isSaidOnAsk)
    yield warning("signal_doubtful", state.quality.warnings, goTo("live", "see_live"));
  if (state.calibration.phase === "recording") yield warning("run_under_way", []);
}

function* programNotes({ broker, simulated }) {
  const english = [broker.problem];
  if (broker.held_back) yield { level: "problem", text: say("held_back"), english };
  else if (broker.problem)
    yield { level: "warning", text: say(broker.connected ? "programs_doubt" : "programs_lost"), english };
  if (simulated) yield { text: say("simulated_means") };
}

// Live shows these, for whoever looks after the service.
function summary({ status, broker }) {
  const model = currentModel();
  const signal = say("stream_summary", {
    stream: status.stream,
    channels: status.channels.length,
    rate: Math.round(status.nominal_rate),
  });
  return [
    isOnline() ? [true, signal] : [false, say("no_signal")],
    [broker.connected, "MQTT"],
    model && [model.trusted && !model.failed_check, say("calibration_id", { id: model.id })],
  ].filter(Boolean);
}

const tag = ([good, text]) =>
  element("li", { className: good ? "tag" : "tag warning", title: text }, `${good ? "✓" : "!"} ${text}`);

watch(
  [
    ...["connected", "view", "simulated", "status", "broker", "models", "way", "behind", "board"],
    ...["quality", "calibration", "streams", "headsets", "wanted", "preferences"],
  ],
  () => {
    const isKnown = state.connected && state.status;
    report("connection", connectionNotes());
    report("signal", isKnown ? signalNotes(state) : []);
    report("programs", isKnown ? programNotes(state) : []);
    const tags = isKnown ? summary(state) : [];
    render(byId("summary"), tags, () => tags.map(tag));
    byId("simulated").hidden = !state.simulated;
    document.body.classList.toggle("offline", state.connected === false);
  },
);
