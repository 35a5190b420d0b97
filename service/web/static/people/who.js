// Who is answering, and how, on every view; and what they should know before they answer.

import { runCheck, showAsk } from "../ask/check.js";
import { byId, setText } from "../dom.js";
import { isolated } from "../labels.js";
import { say } from "../language.js";
import { action, goTo, report } from "../readiness.js";
import { isBusy, isOnline, state, watch } from "../state.js";
import { currentModel, currentWay, hasModel } from "../ways.js";

let putOff = null; // the offer that was declined

const offerKey = () => JSON.stringify([state.person?.name, currentWay().name]);

function who() {
  const { person } = state;
  if (!person && hasModel() && state.simulated) return ""; // The demo's calibration is meant to be nobody's.
  if (!person) return say(hasModel() ? "who_unassigned" : "who_nobody");
  const [name, way] = [isolated(person.name), currentWay()];
  if (state.view === "start") return name; // Their way is yet to be picked.
  if (way.needs_model && !currentModel()) return say("who_uncalibrated", { name });
  return say("who_answers", { name, way: say(`way_${way.name}`) });
}

// Nothing bars the answers of a way without a model, so the offer stands after a failed check.
const hasFailedCheck = () =>
  !currentWay().needs_model && state.person?.checks[currentWay().name]?.passed === false;

function isCheckDue() {
  const [way, model] = [currentWay(), currentModel()];
  const canBeChecked = !way.needs_model || (model?.trusted && !model.failed_check);
  const isDue = state.person?.check_due.includes(way.name) || hasFailedCheck();
  return isDue && canBeChecked && putOff !== offerKey();
}

function notNow() {
  putOff = offerKey();
  draw();
  byId(`view-${state.view}`).querySelector("h1").focus();
}

async function check() {
  await showAsk();
  runCheck();
}

function* notes() {
  if (!state.connected || !state.status) return;
  const name = isolated(state.person?.name);
  const warning = (phrase, english) => ({ level: "warning", text: say(phrase, { name }), english });
  if (state.unsaved) yield { level: "problem", text: say("unsaved"), english: [state.unsaved] };
  if (state.ignored_set_up) yield warning("set_up_ignored", [state.ignored_set_up]);
  for (const why of Object.values(state.unused_models ?? {})) yield warning("model_unused", [why]);
  if (state.simulated_models?.length) yield warning("model_simulated", state.simulated_models);
  if (["ask", "people"].includes(state.view) && isCheckDue() && isOnline() && !isBusy()) {
    const [level, why] = hasFailedCheck() ? ["warning", "last_check_failed"] : ["info", "check_due"];
    const actions = [action(say("check"), check), action(say("not_now"), notNow)];
    yield { level, text: say(why, { name }), actions };
  }
  if (!state.person && !state.simulated && state.view === "ask")
    yield { text: say("history_nobody"), actions: [goTo("start", "first_steps")] };
}

function draw() {
  const text = state.connected && state.status ? who() : "";
  for (const node of [byId("who"), byId("stage-who")]) {
    setText(node, text);
    node.hidden = !text;
  }
  byId("who").classList.toggle("warning", !state.person);
  report("person", notes());
}

watch(
  [
    ...["connected", "person", "models", "preferences", "way", "status", "calibration"],
    ...["unsaved", "unused_models", "ignored_set_up", "simulated_models", "simulated", "view"],
  ],
  draw,
);
