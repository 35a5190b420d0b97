// The service's codes in plain words.

import { language, say, table } from "./language.js";
import { TASKS } from "./ways.js";

const SIGNS = { yes: "✓", no: "✕", unsure: "?", fault: "!" };
// With these, the person was asked and heard. Any other reason lies with the equipment.
const UNCLEAR = ["low_confidence", "no_reaction", "inconsistent"];

export const answerWord = (answer) => `${SIGNS[answer]} ${say(answer)}`;

// These marks keep a name in a right-to-left script from reordering its sentence.
export const isolated = (name) => `\u2068${name}\u2069`;

// A marker's question has options without labels.
export const pickedWord = (option, label) =>
  `▸ ${label === null ? say("option_number", { n: option }) : isolated(label)}`;

export const isFault = (reason) => Boolean(reason) && !UNCLEAR.includes(reason);

// Mains hum is filtered out.
export const isPoor = (electrodeState) => !["good", "mains"].includes(electrodeState);

export const dateAndTime = (iso) =>
  new Date(iso).toLocaleString(language(), { dateStyle: "medium", timeStyle: "short" });

export const timeOfDay = (time) => new Date(time).toLocaleTimeString("en-GB");

// A result is a choice or a selection.
export const lookOf = (result) =>
  isFault(result.reason) ? "fault" : (result.answer ?? (result.option ? "picked" : "unsure"));

export const resultWord = (result) =>
  result.option ? pickedWord(result.option, result.label) : answerWord(lookOf(result));

export const confidenceOf = (result) => confidence(result.confidence ?? result.p_yes);

export const cause = (reason) => table().reasons[reason]?.[0] ?? reason.replaceAll("_", " ");

export const remedy = (reason) => table().reasons[reason]?.[1] ?? "";

export const percent = (share) => `${Math.round(100 * share)}%`;

// No answer from EEG is certain, so rounding must not say that it is.
export function confidence(pYes) {
  const share = Math.max(pYes, 1 - pYes);
  return share > 0.99 ? say("over_99") : percent(share);
}

export const titleOf = (task) => table().tasks[task]?.title ?? say(`way_${TASKS[task].way}`);

export const progressOf = (run) => say(TASKS[run.task].unit, { n: run.done, most: run.length });
