// The form that starts a run.

import { lacksWords } from "../ask/offer.js";
import { send } from "../connection.js";
import { byId, element, setText, showError, small } from "../dom.js";
import { say, table } from "../language.js";
import { audio } from "../stage/audio.js";
import { speak } from "../stage/speech.js";
import { isOnline, state, watch } from "../state.js";
import { prefer } from "../ways.js";
import { counted } from "../words.js";
import { prepareFiles } from "./sounds.js";
import { ADVICE } from "./tasks.js";

const [form, length] = [byId("setup"), byId("length")];
let shownTask = null;
let isChosen = false; // by the user

export const isBusy = () => ["recording", "saving", "training"].includes(state.calibration?.phase);

// Browsers allow sound only after a click or a key, so call this from one.
export async function begin(task, type, fields) {
  showError("");
  if (state.tasks[task].way === "words" && lacksWords()) return showError(say("record_first"));
  try {
    if (["eyes", "sounds"].includes(task)) audio();
    if (task === "sounds") await prepareFiles(state.simulated);
    send(type, fields);
  } catch (error) {
    // The files are chosen in the form, so it must be there to choose them.
    form.elements.task.value = task;
    send("dismiss");
    showTask();
    showError(error.message);
  }
}

export const resume = (run) => begin(run.task, "resume", { run: run.name });

function showTask() {
  const name = form.elements.task.value;
  for (const radio of form.elements.task) {
    const { title, gives } = table().tasks[radio.value];
    radio.nextSibling.replaceChildren(title, small(gives));
  }
  const { title, steps } = table().tasks[name];
  setText(byId("task-title"), title);
  byId("task-steps").replaceChildren(...steps.map((text) => element("li", {}, text)));
  byId("sound-files").hidden = name !== "sounds";
  byId("words-as-label").hidden = name !== "words";
  byId("words-as").value = state.preferences.words_as;
  byId("read-aloud").hidden = !state.preferences.by_ear;
  if (!state.tasks) return;
  if (name !== shownTask) {
    const { unit, fewest, most, advised } = state.tasks[(shownTask = name)];
    setText(byId("unit"), unit);
    Object.assign(length, { min: fewest, max: most, value: advised });
  }
  showDuration();
}

function showDuration() {
  const { seconds_each: seconds, way } = state.tasks[shownTask];
  const pace = way === "intent" ? state.preferences.pace ** 0.6 : 1; // only pauses and reading
  const minutes = Math.max(1, Math.round((length.value * seconds) / pace / 60));
  setText(byId("duration"), `About ${counted(minutes, "minutes")}. ${ADVICE[shownTask] ?? ""}`);
}

function startNote() {
  if (!isOnline()) return "A run needs a signal.";
  const channels = Object.entries(state.quality?.channels ?? {});
  const poor = channels.filter(([, its]) => !["good", "mains"].includes(its)).map(([name]) => name);
  if (poor.length)
    return `! Poor signal on ${poor.slice(0, 8).join(", ")}. Mend that first, if you can.`;
  return state.simulated
    ? "The simulated person takes the run; just watch."
    : "Esc stops it, and keeps what is done.";
}

for (const name of Object.keys(table().tasks)) {
  const radio = element("input", {
    type: "radio",
    name: "task",
    value: name,
    checked: name === "key",
    onchange: showTask,
  });
  byId("tasks").append(element("label", {}, radio, element("div")));
}

form.onchange = () => (isChosen = true);
length.oninput = showDuration;
form.onsubmit = (event) => {
  event.preventDefault();
  begin(shownTask, "start", { task: shownTask, length: length.valueAsNumber });
};

byId("words-as").onchange = ({ target }) => prefer({ words_as: target.value });
byId("read-aloud").onclick = async () => {
  for (const text of table().tasks[shownTask].steps) if (!isBusy()) await speak(text);
};

showTask();
watch(["tasks", "preferences"], showTask);
// With no electrode over the motor area, the usual first run would be five minutes wasted.
watch(["advice"], ({ advice }) => {
  const canWork = (name) => advice.some(({ way, can_work: can }) => way === name && can);
  if (isChosen || !canWork("words") || canWork("intent")) return;
  form.elements.task.value = "words";
  showTask();
});
watch(["wantedTask"], ({ wantedTask }) => {
  form.elements.task.value = wantedTask;
  showTask();
  byId("start").focus();
});
watch(["status", "quality", "connected", "calibration"], () => {
  byId("start").disabled = !isOnline() || isBusy();
  setText(byId("start-note"), startNote());
});
