// What became of the last run: the elements of the report's card, for each phase.

import { send } from "../connection.js";
import { button, element, small } from "../dom.js";
import { state } from "../state.js";
import { continueButton, extent, modelOption, trainButton } from "./runs.js";
import { TASKS } from "./tasks.js";

const heading = (text) => element("h2", {}, text);
const paragraph = (text) => element("p", {}, text);
const actions = (...controls) => element("div", { className: "row" }, ...controls);
const dismiss = () => button("New run", () => send("dismiss"));

function figuresTable(figures) {
  const row = ([name, value]) =>
    element("tr", {}, element("th", { scope: "row" }, name), element("td", {}, value));
  return element(
    "details",
    {},
    element("summary", {}, "The figures"),
    element("table", {}, ...figures.map(row)),
  );
}

function finished({ run, outcome, note }) {
  const [headline, ...sentences] = outcome.sentences;
  const path =
    outcome.succeeded && state.saved?.find((each) => each.run.name === run.name)?.model_path;
  const next = ["key", "imagined"].includes(run.task)
    ? ["Ask a question", "#ask"]
    : ["See it live", "#live"];
  const caveat =
    run.simulated &&
    outcome.figures.length > 0 &&
    "This was a simulated person, so these figures say nothing about accuracy on people.";
  return [
    heading(`${outcome.succeeded ? "✓" : "!"} ${headline}`),
    note && paragraph(element("strong", {}, note)),
    element("div", {}, ...sentences.map(paragraph)),
    ...[...outcome.warnings, caveat]
      .filter(Boolean)
      .map((text) => element("p", { className: "notice warning" }, text)),
    run.presses > 0 &&
      small(`${run.expected_presses} of ${run.presses} key presses were the expected one.`),
    outcome.figures.length > 0 && figuresTable(outcome.figures),
    path &&
      element(
        "p",
        { className: "small" },
        "To use it from the next start, add ",
        modelOption(path),
      ),
    actions(
      outcome.succeeded &&
        button(next[0], () => (location.hash = next[1]), { className: "primary" }),
      continueButton(run, { className: outcome.succeeded ? "" : "primary" }),
      dismiss(),
    ),
  ];
}

export const PHASES = {
  idle: () => [],
  recording: ({ run }) => [
    heading("A run is being recorded"),
    paragraph(`${TASKS[run.task].title}: ${extent(run)}.`),
  ],
  saving: () => [heading("Saving…"), paragraph("Stay still for one more second.")],
  training: ({ run }) => [
    heading(run.task === "digits" ? "Analysing…" : "Training…"),
    paragraph("You can move again. The verdict will appear here."),
    element("progress", { id: "training-progress", ariaLabel: "Training" }),
  ],
  interrupted: ({ run, note }) => [
    heading("The run stopped early"),
    paragraph(
      `${note} ${run.done ? `Saved: ${extent(run)}.` : "Nothing was complete, so nothing was saved."}`,
    ),
    actions(
      run.done > 0 && continueButton(run, { className: "primary" }),
      run.done > 0 && trainButton(run),
      dismiss(),
    ),
  ],
  finished,
};
