// The form that starts a run.

import { send } from "../connection.js";
import { byId, element, setText, showError, small } from "../dom.js";
import { isPoor } from "../labels.js";
import { say, table } from "../language.js";
import { noSignalPhrase } from "../notices.js";
import { audio } from "../stage/audio.js";
import { lacksWords } from "../stage/recorded.js";
import { speak } from "../stage/speech.js";
import { isBusy, isOnline, state, watch } from "../state.js";
import { TASKS, WAYS, prefer } from "../ways.js";
import { prepareFiles } from "./sounds.js";

const [form, length] = [byId("run-form"), byId("length")];
const CALIBRATIONS = Object.keys(TASKS).filter((name) => !TASKS[name].is_check);
let shownTask = null;
let isChosen = false; // by the user

const usesWords = (task) => WAYS[TASKS[task].way]?.uses_words;

// Browsers allow sound only after a click or a key, so call this from one.
export async function begin(task, type, fields) {
  showError("");
  if (usesWords(task) && lacksWords()) return showError(say("record_first"));
  try {
    if (TASKS[task].ends_with_eyes_closed) audio();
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
  byId("words-as-label").hidden = !usesWords(name);
  byId("words-as").value = state.preferences.words_as;
  byId("read-aloud").hidden = !state.preferences.by_ear;
  if (name !== shownTask) {
    const { fewest, most, advised } = TASKS[(shownTask = name)];
    Object.assign(length, { min: fewest, max: most, value: advised });
  }
  setText(byId("unit"), table().number_of[TASKS[name].unit]);
  showDuration();
}

export function minutesOf(task, units) {
  const { seconds_each: seconds, is_paced: isPaced } = TASKS[task];
  const pace = isPaced ? state.preferences.pace ** 0.6 : 1; // Only some steps follow it.
  return Math.max(1, Math.round((units * seconds) / pace / 60));
}

function showDuration() {
  const { advice = "" } = table().tasks[shownTask];
  const about = say("about_minutes", { n: minutesOf(shownTask, length.value) });
  setText(byId("duration"), `${about} ${advice}`);
}

function startNote() {
  if (!isOnline()) return say(noSignalPhrase());
  const channels = Object.entries(state.quality?.channels ?? {});
  const poor = channels.filter(([, its]) => isPoor(its)).map(([name]) => name);
  if (poor.length) return `! ${say("poor_contact", { channels: poor.slice(0, 8).join(", ") })}`;
  return say(state.simulated ? "run_simulated" : "run_stoppable");
}

for (const name of CALIBRATIONS) {
  const radio = element("input", {
    type: "radio",
    name: "task",
    value: name,
    checked: name === CALIBRATIONS[0],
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
watch(["preferences"], showTask);
// If the usual first run does not suit the person or the electrodes, it would be five minutes wasted.
watch(["advice"], ({ advice }) => {
  const usable = advice.filter((each) => each.can_work).map((each) => each.calibration);
  if (isChosen || usable.includes(CALIBRATIONS[0]) || !usable.some(Boolean)) return;
  form.elements.task.value = usable.find(Boolean);
  showTask();
});
watch(["wantedTask"], ({ wantedTask }) => {
  form.elements.task.value = wantedTask;
  showTask();
  byId("start").focus();
});
watch(["status", "quality", "connected", "calibration", "preferences"], () => {
  byId("start").disabled = !isOnline() || isBusy();
  setText(byId("start-note"), startNote());
});
