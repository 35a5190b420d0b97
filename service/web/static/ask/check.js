// Runs the check from Ask, and shows its verdict there.

import { begin } from "../calibrate/form.js";
import { nextWayButton } from "../calibrate/report.js";
import { send } from "../connection.js";
import { button, byId, render } from "../dom.js";
import { language, say } from "../language.js";
import { isBusy, isOnline, state, watch } from "../state.js";
import { verdict } from "../verdict.js";
import { TASKS, currentModel, currentWay } from "../ways.js";
import { allowFlicker } from "./capabilities.js";

export async function showAsk() {
  if (state.view === "ask") return;
  location.hash = "#ask";
  await new Promise((resolve) => addEventListener("hashchange", resolve, { once: true }));
}

export async function runCheck() {
  const way = currentWay();
  if (way.flickers && !(await allowFlicker())) return;
  const task = `${way.name}-check`;
  begin(task, "start", { task, length: TASKS[task].advised });
}

// A verdict has been read by the time of the next question, and would push its answer down.
export const dismissVerdict = () => !byId("ask-verdict").hidden && !isBusy() && send("dismiss");

function drawVerdict() {
  const { progress, ...calibration } = state.calibration;
  const { phase, run, result } = calibration;
  const isShown = Boolean(run && TASKS[run.task].is_check && phase !== "recording");
  const controls = () => [
    result?.at_chance && nextWayButton(TASKS[run.task].way),
    !isBusy() && button(say("close"), () => send("dismiss")),
  ];
  byId("ask-verdict").hidden = !isShown;
  render(byId("ask-verdict"), [calibration, state.at_chance, language()], () =>
    isShown ? verdict(calibration, controls()) : [],
  );
}

byId("ask-check").onclick = runCheck;
watch(["view", "connected", "status", "calibration", "models", "way", "at_chance", "preferences"], () => {
  if (state.view !== "ask" || !state.calibration || !state.connected) return;
  drawVerdict();
  byId("ask-check").disabled = !isOnline() || isBusy() || (currentWay().needs_model && !currentModel());
});
