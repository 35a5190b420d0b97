// The step that tries a way: its calibration, or its check if it needs none.

import { runCheck } from "../ask/check.js";
import { adviceItem } from "../calibrate/advice.js";
import { begin, minutesOf } from "../calibrate/form.js";
import { keepButtons, nextWayButton } from "../calibrate/report.js";
import { continueButton } from "../calibrate/runs.js";
import { send } from "../connection.js";
import { PRIMARY, button, byId, element, folded, render, small } from "../dom.js";
import { language, say, table } from "../language.js";
import { noSignalPhrase } from "../notices.js";
import { lacksVoice } from "../stage/speech.js";
import { isBusy, isOnline, state, update, watch } from "../state.js";
import { isHopeless, isSuccess, verdict } from "../verdict.js";
import { TASKS, calibrationOf, currentModel, currentWay, nextWay, prefer } from "../ways.js";

let isAdvised = false; // A way has been proposed since this step was entered.
let hasBegun = false; // The run that the service tells of was begun here.

const onToQuestion = () => update({ step: "question" });

// A way without a calibration, or one that has it already, is tried by its check.
const taskOf = (way) =>
  way.needs_model && !currentModel()?.trusted ? calibrationOf(way.name) : `${way.name}-check`;

function start() {
  const [way, task] = [currentWay(), taskOf(currentWay())];
  hasBegun = true;
  if (TASKS[task].is_check) return runCheck();
  const isBlind = state.preferences.abilities?.includes("sight") === false;
  if (way.uses_words && isBlind && state.preferences.words_as === "shown")
    prefer({ words_as: "tones" });
  begin(task, "start", { task, length: TASKS[task].advised });
}

function offer(way) {
  const task = taskOf(way);
  const { is_check: isCheck, advised } = TASKS[task];
  const how = () => way.script.how?.(currentModel(), false) ?? say(`how_${way.name}`);
  const steps = isCheck ? [how(), say("try_told")] : table().tasks[task].steps;
  const hindrances = [...(way.script.notes?.() ?? [])].map(({ text }) => text);
  return [
    element("h2", {}, say(`way_${way.name}`)),
    element("p", {}, say("try_explain")),
    element("ol", { className: "numbered" }, ...steps.map((text) => element("li", {}, text))),
    ...[...hindrances, !isOnline() && say(noSignalPhrase()), lacksVoice() && say("no_voice")]
      .filter(Boolean)
      .map((text) => element("p", { className: "notice warning" }, text)),
    element(
      "div",
      { className: "row" },
      button(say("try_start"), start, { ...PRIMARY, disabled: !isOnline() || isBusy() }),
      isCheck && button(say("skip"), onToQuestion),
      small(say("about_minutes", { n: minutesOf(task, advised) })),
    ),
  ];
}

function outcome(calibration) {
  const { run, result, awaits_consent: awaitsConsent } = calibration;
  if (isBusy()) return verdict(calibration, []);
  if (awaitsConsent) return verdict(calibration, keepButtons(run));
  return verdict(calibration, [
    result?.at_chance && nextWayButton(TASKS[run.task].way),
    !TASKS[run.task].is_check && run.done > 0 && !isHopeless(result) && continueButton(run),
    button(say("try_again"), () => send("dismiss")),
  ]);
}

// The advice must be that for the abilities which were just sent.
const isAdviceFresh = () =>
  state.advice?.length && String(state.advice_for) === String(state.preferences.abilities);

export function drawTry() {
  const { progress, ...calibration } = state.calibration;
  const hasRun = hasBegun && calibration.phase !== "idle";
  if (hasRun && isSuccess(calibration) && !calibration.awaits_consent) return onToQuestion();
  if (!isAdvised && isAdviceFresh()) {
    isAdvised = true;
    const calibrated = state.advice.find((each) => each.can_work && state.models[each.way]?.trusted);
    const best = calibrated?.way ?? nextWay();
    if (best) return prefer({ way: best });
  }
  const way = currentWay();
  const hasNoWay = isAdvised && !state.advice.some((each) => each.can_work);
  const shown = [state.way, state.advice, state.models, state.at_chance, language(), isBusy()];
  const now = [hasRun && calibration, isAdvised, isOnline(), state.eyes?.sight, lacksVoice()];
  render(byId("start-offer"), [shown, now], () => {
    if (hasRun) return outcome(calibration);
    if (!isAdvised) return [!isOnline() && small(say(noSignalPhrase()))];
    return [hasNoWay && element("p", { className: "notice warning" }, say("no_way")), ...offer(way)];
  });
  render(byId("start-ways"), shown, () => [
    folded(say("other_ways"), element("ol", {}, ...state.advice.map(adviceItem))),
  ]);
}

watch(["step"], () => {
  const { calibration } = state;
  const hasPassed = hasBegun && calibration && isSuccess(calibration) && state.step === "question";
  byId("start-verdict").replaceChildren(...(hasPassed ? verdict(calibration, []).filter(Boolean) : []));
  isAdvised = hasBegun = false;
});
