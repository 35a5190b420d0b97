// A list of choices and selections, the newest first.

import { secondsUntil } from "./clock.js";
import { element, render } from "./dom.js";
import { cause, confidenceOf, lookOf, resultWord, timeOfDay } from "./labels.js";
import { language, say } from "./language.js";

export function showAnswers(list, choices, whenEmpty) {
  render(list, [choices, whenEmpty, language()], () =>
    choices.length
      ? choices.toReversed().map(row)
      : [element("li", { className: "small" }, whenEmpty)],
  );
}

export function timeOf(choice) {
  const when = new Date(Date.now() + 1000 * Math.min(0, secondsUntil(choice.t)));
  const time = timeOfDay(when);
  const isToday = when.toDateString() === new Date().toDateString();
  return isToday ? time : `${when.toLocaleDateString(language())} ${time}`;
}

function row(choice) {
  const asked = choice.question?.text;
  const about = choice.reason
    ? [asked, cause(choice.reason)]
    : [asked || say(`at_${choice.trigger ?? "question"}`)];
  const text = about.filter(Boolean).join(" · ");
  return element(
    "li",
    { className: "answer" },
    element("b", { className: lookOf(choice) }, resultWord(choice)),
    element("span", { className: "about", title: text }, text),
    !choice.reason && element("span", {}, confidenceOf(choice)),
    element("time", {}, timeOf(choice)),
  );
}
