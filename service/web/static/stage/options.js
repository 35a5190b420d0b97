// A question's options on the stage: their words and pictures, and their split into two sides.

import { browserTime } from "../clock.js";
import { element } from "../dom.js";
import { isolated } from "../labels.js";
import { say } from "../language.js";
import { picture } from "../menu/pictures.js";
import { state } from "../state.js";

export const BETWEEN = " · ";
const EVIDENCE_WITHIN_S = 1;

// Each picture is loaded once, so that it appears in the same frame as its word.
const pictures = new WeakMap();

const optionOf = (word, plan) => plan.options.find(({ name }) => name === word);

export const wordOf = (word, plan) => optionOf(word, plan)?.label ?? say(word);

export function pictureOf(word, plan) {
  const option = optionOf(word, plan);
  if (option && !pictures.has(option)) pictures.set(option, picture(option.picture));
  return pictures.get(option);
}

export const tiles = (plan) =>
  plan.options.map(({ name, label }) =>
    element("li", {}, pictureOf(name, plan), element("bdi", {}, label)),
  );

// The labels on the yes side of the present round, and those on the no side.
export const sideLabels = (plan) =>
  [true, false].map((isYes) =>
    plan.options
      .filter((_, i) => Boolean(plan.yes_side?.includes(i)) === isYes)
      .map(({ label }) => isolated(label)),
  );

export function evidenceSoFar() {
  const { evidence, presentation } = state;
  return evidence && evidence.question.id === presentation?.question.id ? evidence : null;
}

// Takes the split that the evidence suggests. If the last round gave none, the sides swap.
export async function split(plan) {
  const all = plan.options.map((_, i) => i);
  const isNew = () => (evidenceSoFar()?.windows ?? 0) > (plan.windows ?? 0);
  const giveUp = browserTime() + EVIDENCE_WITHIN_S;
  while (plan.yes_side && !isNew() && browserTime() < giveUp) {
    await new Promise((resolve) => setTimeout(resolve, 30));
  }
  if (!plan.yes_side) {
    plan.yes_side = all.filter((i) => i < all.length / 2);
  } else if (isNew()) {
    ({ next_yes_side: plan.yes_side, windows: plan.windows } = evidenceSoFar());
  } else {
    plan.yes_side = all.filter((i) => !plan.yes_side.includes(i));
  }
}
