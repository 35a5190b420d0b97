// The form that starts a run.

import { send } from "../connection.js";
import { byId, element, setText, showError, small } from "../dom.js";
import { isOnline, state, watch } from "../state.js";
import { counted } from "../words.js";
import { prepareSounds } from "./sounds.js";
import { TASKS } from "./tasks.js";

const [form, length] = [byId("setup"), byId("length")];
let shownTask = null;

export const isBusy = () => ["recording", "saving", "training"].includes(state.calibration?.phase);

async function begin(task, type, fields) {
  showError("");
  try {
    await prepareSounds(task, state.simulated);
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
  if (!state.tasks || name === shownTask) return;
  shownTask = name;
  const { unit, fewest, most, advised } = state.tasks[name];
  setText(byId("task-title"), TASKS[name].title);
  byId("task-steps").replaceChildren(...TASKS[name].steps.map((text) => element("li", {}, text)));
  byId("sound-files").hidden = name !== "sounds";
  setText(byId("unit"), unit);
  Object.assign(length, { min: fewest, max: most, value: advised });
  showDuration();
}

function showDuration() {
  const minutes = Math.max(
    1,
    Math.round((length.value * state.tasks[shownTask].seconds_each) / 60),
  );
  setText(
    byId("duration"),
    `About ${counted(minutes, "minutes")}. ${TASKS[shownTask].advice ?? ""}`,
  );
}

function startNote() {
  if (!isOnline()) return "A run needs a signal.";
  const channels = Object.entries(state.quality?.channels ?? {});
  const poor = channels.filter(([, its]) => its !== "good").map(([name]) => name);
  if (poor.length)
    return `! Poor signal on ${poor.slice(0, 8).join(", ")}. Mend that first, if you can.`;
  return state.simulated
    ? "The simulated person takes the run; just watch."
    : "Esc stops it, and keeps what is done.";
}

for (const [name, { title, gives }] of Object.entries(TASKS)) {
  const radio = element("input", {
    type: "radio",
    name: "task",
    value: name,
    checked: name === "key",
    onchange: showTask,
  });
  byId("tasks").append(element("label", {}, radio, element("div", {}, title, small(gives))));
}

length.oninput = showDuration;
form.onsubmit = (event) => {
  event.preventDefault();
  begin(shownTask, "start", { task: shownTask, length: length.valueAsNumber });
};

watch(["tasks"], showTask);
watch(["status", "quality", "connected", "calibration"], () => {
  byId("start").disabled = !isOnline() || isBusy();
  setText(byId("start-note"), startNote());
});
