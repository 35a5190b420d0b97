// The summary of the last session, and the person's progress over the days.

import { byId, element, render, setText } from "../dom.js";
import { isolated, percent } from "../labels.js";
import { language, say } from "../language.js";
import { state, watch } from "../state.js";
import { drawDays, drawMinutes } from "./charts.js";

const LEAST_USABLE = 0.6;
const MOST_LISTED = 10;
const NONE = "–";

const ratio = (value) => value?.toFixed(2) ?? NONE;
const share = (value) => (value === null ? NONE : percent(value));
const length = ({ seconds }) => say("relax_minutes", { n: Math.floor(seconds / 60) });

function timeToStable({ minutes_to_stable: n, group }) {
  return n === null ? NONE : `${say("relax_minutes", { n })} (${say(`relax_group_${group}`)})`;
}

const figure = ([name, value]) =>
  element("div", {}, element("dt", {}, say(name)), element("dd", {}, value));

function showSummary() {
  const { record, kept } = state.relax_summary ?? {};
  byId("relax-summary").hidden = !record || Boolean(state.relax);
  if (byId("relax-summary").hidden) return;
  const notes = [
    say(`relax_${kept}`, { name: isolated(state.person_name) }),
    record.seconds >= 60 && record.minutes_to_stable === null && say("relax_no_time"),
    record.seconds >= 60 && record.usable < LEAST_USABLE && say("relax_little_usable"),
    record.simulated && `${say("simulated_person")}.`,
  ];
  setText(byId("relax-notes"), notes.filter(Boolean).join(" "));
  render(byId("relax-figures"), [record, language()], () =>
    [
      ["relax_ratio", ratio(record.ratio)],
      ["relax_stable", share(record.stable)],
      ["relax_time_to_stable", timeToStable(record)],
      ["relax_usable", share(record.usable)],
    ].map(figure),
  );
  const canvas = byId("relax-by-minute");
  canvas.parentElement.hidden = record.ratio_by_minute.every((each) => each === null);
  canvas.ariaLabel = `${say("relax_by_minute")}: ${record.ratio_by_minute.map(ratio).join(", ")}`;
  if (!canvas.parentElement.hidden) drawMinutes(canvas, record);
}

function row(record) {
  const when = new Date(record.time).toLocaleString(language(), {
    month: "short",
    day: "numeric",
    hour: "numeric",
    minute: "2-digit",
  });
  const cells = [length(record), ratio(record.ratio), share(record.stable), share(record.usable)];
  const heading = record.simulated ? `${when} · ${say("simulated_person")}` : when;
  return element(
    "tr",
    {},
    element("th", { scope: "row" }, heading),
    ...cells.map((text) => element("td", {}, text)),
  );
}

// The ratio depends on the electrodes, and the state on the calibration.
const setUpOf = ({ channels, threshold, model, simulated }) =>
  JSON.stringify([channels.toSorted(), threshold, model, simulated]);

function showProgress() {
  const records = state.person_name ? state.relaxations : [];
  if (!records) return; // They are being read.
  const isMixed = new Set(records.filter((each) => each.ratio !== null).map(setUpOf)).size > 1;
  const empty = state.person_name ? "relax_none_yet" : "relax_choose_person";
  const note = records.length ? isMixed && "relax_mixed" : empty;
  setText(byId("relax-progress-note"), note ? say(note) : "");
  byId("relax-progress").hidden = !records.length;
  render(byId("relax-sessions"), [records, language()], () =>
    records.slice(-MOST_LISTED).reverse().map(row),
  );
  if (!records.length) return;
  drawDays(byId("relax-ratio-days"), records, "ratio", null, String);
  drawDays(byId("relax-stable-days"), records, "stable", 1, percent);
}

function show() {
  if (state.view !== "relax") return;
  showSummary();
  showProgress();
}

watch(["relax_summary", "relaxations", "person_name", "preferences", "view"], show);
watch(["relax"], () => state.view === "relax" && showSummary());
watch(["person_name"], () => state.relaxations || (byId("relax-progress").hidden = true));
window.addEventListener("resize", show);
