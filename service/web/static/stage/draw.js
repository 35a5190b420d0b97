// What each step puts on the stage, and what it says aloud.

import { byId, setText } from "../dom.js";
import { say } from "../language.js";

const SPOKEN = ["question", "instruction", "sample"];
const WORD_VISIBLE = 0.7; // of its time; the blank makes the next word a clear onset

function sides(step, plan) {
  const acts = plan.sides?.map((label) => say("as_for", { label })) ?? [
    say("left_hand"),
    say("right_hand"),
  ];
  if (step.swapped) acts.reverse();
  return [`${say("yes")}: ${acts[0]}`, `${say("no")}: ${acts[1]}`];
}

function middle(step, plan) {
  if (step.show === "cross") return "+";
  if (step.show === "word") return plan.words_as === "shown" ? say(step.word) : "+";
  return step.text || (step.say ? say(step.say) : "");
}

function below(step) {
  if (step.show === "cue") return `● ${say("now")}`; // the same when told to do nothing
  return step.text && step.say ? say(step.say) : "";
}

export function draw(step, plan) {
  const [stimulus, ring] = [byId("stimulus"), byId("stage-ring")];
  for (const node of [stimulus, ring]) node.getAnimations().forEach((each) => each.cancel());
  stimulus.className = step.show;
  stimulus.ariaLive = step.show === "word" ? "off" : "assertive";
  setText(stimulus, middle(step, plan));
  setText(byId("stage-cue"), below(step));
  if (step.round || step.meant) byId("stage-sides").dataset.inRound = step.round;
  const inRound = !plan.flicker && ["sides", "countdown", "cue"].includes(step.show);
  const hasSides = inRound && byId("stage-sides").dataset.inRound > 0;
  setText(byId("stage-sides"), hasSides ? sides(step, plan).join("\n") : "");
  if (step.show === "word" && plan.words_as === "shown") {
    const blank = { opacity: [0, 0] };
    stimulus.animate(blank, { delay: 1000 * WORD_VISIBLE * step.seconds, fill: "forwards" });
  }
  // It closes smoothly, since a jump in the second before the press would be read with the answer.
  if (step.show === "countdown") {
    ring.animate({ scale: [1, 0.1], opacity: [1, 1] }, 1000 * step.seconds);
  }
  byId("patches").classList.toggle("shown", ["sides", "flicker"].includes(step.show));
}

export function spoken(step, plan) {
  if (step.show === "sides" && !plan.flicker) return sides(step, plan).join(". ");
  if (!SPOKEN.includes(step.show)) return "";
  return [step.text, step.say && say(step.say)].filter(Boolean).join(" ");
}
