// What became of a calibration or a check: one plain sentence, and the next step.

import { element, folded, small } from "./dom.js";
import { say, table } from "./language.js";
import { state } from "./state.js";
import { TASKS, nextWay } from "./ways.js";

const FEW_ANSWERED = 0.5;

export const isHopeless = (result) => result?.at_chance && result.outlook === "hopeless";

// The name of the run's verdict in the tables.
function verdictOf({ phase, run, result, awaits_consent: awaitsConsent }) {
  const { way, kind, is_check: isCheck } = TASKS[run.task];
  if (phase === "interrupted") return run.done ? "interrupted" : "interrupted_empty";
  if (phase !== "finished") return phase;
  if (isCheck) return `check_${result.cause ?? (result.passed ? "passed" : "open")}`;
  if (isHopeless(result)) return "way_hopeless";
  if (result.at_chance) return way ? "way_at_chance" : "at_chance";
  if (!result.succeeded) return "not_judged";
  if (awaitsConsent) return "worse";
  if (!kind) return "measured";
  if (!Object.values(state.status.models).includes(result.model_id)) return "unused";
  if (!way) return "in_use";
  return (result.answered ?? 1) < FEW_ANSWERED ? "few_answers" : "way_in_use";
}

export const isSuccess = ({ phase, result }) => phase === "finished" && result.succeeded;

function figuresTable(figures) {
  const row = ([name, value]) =>
    element("tr", {}, element("th", { scope: "row" }, name), element("td", {}, value));
  return figures.length > 0 && element("table", {}, ...figures.map(row));
}

// A calibration at chance leads to another way, if one is left.
function nextStep({ run, result }, name) {
  const { way, is_check: isCheck } = TASKS[run.task];
  const other = result?.at_chance && way && !isCheck && nextWay(way);
  if (other) return say("try_next", { way: say(`way_${other}`) });
  return table().next_steps[way]?.[name] ?? table().verdicts[name][1];
}

// The service gives phrases of the tables, and plain text from a trainer's report in English.
function account({ result, note }, more) {
  const entries = [note, ...(result?.sentences ?? []), ...(result?.warnings ?? [])].filter(Boolean);
  const paragraph = (text) => text && element("p", {}, text);
  const english = entries.map((entry) => paragraph(entry.english ?? entry));
  const report = [...english, figuresTable(result?.figures ?? [])].filter(Boolean);
  return [
    ...entries.map(({ name, fields }) => name && paragraph(say(name, fields))),
    ...more,
    report.length > 0 && small(say("technical")),
    report.length > 0 && element("div", { lang: "en" }, ...report),
  ].filter(Boolean);
}

// The heading comes first. `more` is folded away, with the service's own account and its figures.
export function verdict(calibration, controls, ...more) {
  const { run, result, note } = calibration;
  const name = verdictOf(calibration);
  const sign = isSuccess(calibration) && !result.cause ? "✓ " : result || note ? "! " : "";
  const details = account(calibration, more);
  return [
    element("h2", {}, sign + table().verdicts[name][0]),
    element("p", {}, nextStep(calibration, name)),
    result?.warnings.length > 0 && small(say("verdict_warned")),
    run.simulated && result?.figures.length > 0 && small(say("verdict_simulated")),
    controls.some(Boolean) && element("div", { className: "row" }, ...controls),
    details.length > 0 && folded(say("details"), ...details),
  ];
}
