// A list of choices, the newest first.

import { secondsUntil } from "./clock.js";
import { element, render } from "./dom.js";
import { ANSWERS, cause, confidence } from "./words.js";

const TRIGGERS = {
  marker: "At a response",
  question: "After a question",
  "self-paced": "Self-paced",
};

export function showAnswers(list, choices, whenEmpty) {
  render(list, [choices, whenEmpty], () =>
    choices.length
      ? choices.toReversed().map(row)
      : [element("li", { className: "small" }, whenEmpty)],
  );
}

function row(choice) {
  const asked = choice.question?.text;
  const about = choice.reason ? [asked, cause(choice.reason)] : [asked || TRIGGERS[choice.trigger]];
  const text = about.filter(Boolean).join(" · ");
  const when = new Date(Date.now() + 1000 * Math.min(0, secondsUntil(choice.t)));
  return element(
    "li",
    { className: "answer" },
    element("b", { className: choice.answer }, ANSWERS[choice.answer]),
    element("span", { className: "about", title: text }, text),
    !choice.reason && element("span", {}, confidence(choice.p_yes)),
    element("time", {}, when.toLocaleTimeString(undefined, { hourCycle: "h23" })),
  );
}
