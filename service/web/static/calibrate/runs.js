// The list of saved runs, and what can be done with one.

import { command } from "../connection.js";
import { button, element, folded } from "../dom.js";
import { dateAndTime, progressOf, titleOf } from "../labels.js";
import { say } from "../language.js";
import { listItem, tickTag } from "../lists.js";
import { isBusy, isOnline, state } from "../state.js";
import { TASKS } from "../ways.js";
import { resume } from "./form.js";

export const useRun = (run) => command("use", { run: run.name });

// A person's calibration comes back with them, so only that of nobody needs the option.
export function modelOption(path) {
  if (!path || state.person) return null;
  const option = `--model ${/^[\w./:\\-]+$/.test(path) ? path : `"${path}"`}`;
  return element("p", {}, `${say("start_with")} `, element("code", {}, option));
}

export function continueButton(run, properties = {}) {
  const label = say(run.done < run.length ? "continue" : "add_more");
  return button(label, () => resume(run), { disabled: !isOnline() || isBusy(), ...properties });
}

export const trainButton = (run) =>
  button(say(TASKS[run.task].kind ? "train" : "analyse"), () => command("train", { run: run.name }), {
    disabled: isBusy(),
  });

function outcome({ headline, model, task }) {
  if (model) return say("run_usable");
  if (!TASKS[task].kind) return "";
  return say(headline ? "run_unusable" : "run_untrained");
}

// A run that has been added to keeps its result until it is trained again.
function earlierResult(run) {
  if (run.judged_on === null || run.judged_on === run.done) return null;
  return element("p", {}, say("judged_after", { extent: progressOf({ ...run, done: run.judged_on }) }));
}

export function savedItem({ run, model_path: path }) {
  const source = run.simulated ? say("simulated") : run.stream;
  const facts = [dateAndTime(run.started), progressOf(run), source, outcome(run)];
  const use = Object.values(state.status.models).includes(run.model_id)
    ? tickTag("in_use")
    : button(say("use_this"), () => useRun(run), { disabled: isBusy() });
  const details = [earlierResult(run), modelOption(path)];
  const more = details.some(Boolean) && folded(say("details"), ...details);
  return listItem({ title: titleOf(run.task), facts, more }, path && use, trainButton(run), continueButton(run));
}
