// The elements of the card that tells what became of the last run, and what can be done next.

import { send } from "../connection.js";
import { PRIMARY, button, element } from "../dom.js";
import { progressOf } from "../labels.js";
import { say } from "../language.js";
import { state } from "../state.js";
import { isHopeless, verdict } from "../verdict.js";
import { TASKS, nextWay, tryWay } from "../ways.js";
import { continueButton, modelOption, trainButton, useRun } from "./runs.js";

const newRunButton = () => button(say("new_run"), () => send("dismiss"));

// A result at chance is no dead end while another way may work.
export function nextWayButton(way) {
  const next = way && nextWay(way);
  const label = next && say("try_way", { way: say(`way_${next}`) });
  return next && button(label, () => tryWay(next), PRIMARY);
}

export const keepButtons = (run) => [
  button(say("keep_earlier"), () => send("dismiss"), PRIMARY),
  button(say("use_new"), () => useRun(run)),
];

function finished(calibration) {
  const { run, result, awaits_consent: awaitsConsent } = calibration;
  const { way, is_check: isCheck } = TASKS[run.task];
  const [phrase, view] = way ? ["ask_a_question", "#ask"] : ["see_live", "#live"];
  const anotherWay = result.at_chance && nextWayButton(way);
  const controls = [
    result.succeeded && button(say(phrase), () => (location.hash = view), PRIMARY),
    anotherWay,
    !isCheck && !isHopeless(result) && continueButton(run, result.succeeded || anotherWay ? {} : PRIMARY),
    newRunButton(),
  ];
  const saved = result.succeeded && state.saved?.find((each) => each.run.name === run.name);
  return verdict(
    calibration,
    awaitsConsent ? [...keepButtons(run), continueButton(run)] : controls,
    run.presses > 0 && element("p", {}, say("key_presses", { right: run.expected_presses, n: run.presses })),
    modelOption(saved?.model_path),
  );
}

export function reportOf(calibration) {
  const { phase, run } = calibration;
  if (phase === "idle") return [];
  if (phase === "finished") return finished(calibration);
  if (phase === "interrupted") {
    const kept = run.done ? [continueButton(run, PRIMARY), trainButton(run)] : [];
    const saved = run.done > 0 && element("span", {}, say("saved_so_far", { extent: progressOf(run) }));
    return verdict(calibration, [saved, ...kept, newRunButton()]);
  }
  const progress = element("progress", { id: "training-progress", ariaLabel: say("train") });
  return [...verdict(calibration, []), phase === "training" && progress];
}
