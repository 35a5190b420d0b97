// A list of choices, the newest first.

import { element, render } from "./dom.js";
import { ANSWERS, cause, confidence } from "./words.js";

const TRIGGERS = { marker: "At a response marker", question: "After a question marker", "self-paced": "Self-paced" };

export function showAnswers(list, choices, whenEmpty) {
  render(list, [choices, whenEmpty], () =>
    choices.length ? choices.toReversed().map(row) : [element("li", { className: "small" }, whenEmpty)],
  );
}

function row(choice) {
  const asked = choice.question?.text;
  const about = choice.reason ? [asked, cause(choice.reason)] : [asked || TRIGGERS[choice.trigger]];
  const text = about.filter(Boolean).join(" · ");
  return element(
    "li",
    { className: "answer" },
    element("b", { className: choice.answer }, ANSWERS[choice.answer]),
    element("span", { className: "about", title: text }, text),
    !choice.reason && element("span", {}, confidence(choice.p_yes)),
  );
}
