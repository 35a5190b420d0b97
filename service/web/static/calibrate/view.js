// The Calibrate view: the form or the last run's report, and the saved runs below.

import { announce, byId, render, setText } from "../dom.js";
import { say } from "../language.js";
import { orNoneYet } from "../lists.js";
import { isBusy, isOnline, state, watch } from "../state.js";
import "./advice.js";
import "./encoding.js";
import { reportOf } from "./report.js";
import { savedItem } from "./runs.js";

let shownPhase = "idle";

function showReport() {
  const { progress, ...report } = state.calibration;
  const card = byId("report");
  const idle = report.phase === "idle";
  [card.hidden, byId("run-form").hidden] = [idle, !idle];
  card.classList.toggle(
    "poor",
    report.phase === "interrupted" || report.result?.succeeded === false,
  );
  const { saved, preferences, advice, at_chance: atChance, status } = state;
  render(card, [report, saved, isOnline(), preferences, advice, atChance, status.models], () => reportOf(report));
  if (report.phase === "training" && progress) byId("training-progress").value = progress;
  if (report.phase !== shownPhase && report.phase !== "recording") {
    (idle ? byId("tasks").querySelector(":checked") : card).focus();
    announce(idle ? "" : card.firstChild.textContent);
  }
  shownPhase = report.phase;
}

function showSaved() {
  const saved = state.saved ?? [];
  const shown = [saved, state.status.models, isOnline(), isBusy(), state.preferences, state.person_name];
  render(byId("saved"), shown, () => orNoneYet(saved.map(savedItem)));
  setText(byId("saved-whose"), say(state.person ? "saved_theirs" : "saved_nobodys"));
}

watch(["view", "connected", "calibration", "saved", "person", "status", "preferences", "advice"], () => {
  if (state.view !== "calibrate" || !state.calibration) return;
  showReport();
  showSaved();
});
