// Poses a question, and shows the evidence and the answer. Questions from MQTT show here too.

import { showAnswers } from "./answers.js";
import { secondsUntil } from "./clock.js";
import { send } from "./connection.js";
import { byId, setText, showError } from "./dom.js";
import { state, watch } from "./state.js";
import { ANSWERS, cause, confidence, percent, remedy } from "./words.js";

const SETTLE_MS = 1500; // as in calibration, a still moment comes before the question
const GIVE_UP_S = 30;

const [input, stage] = [byId("ask-text"), byId("ask-stage")];
let settling = false;
let answerBefore = null; // the last answer before the question that this tab is waiting on
let cueTimer = null;
let simulated = null; // the last question seen open, and what a simulated person meant by it

const asked = () =>
  state.answers.filter((choice) => choice.trigger === "question" && choice.question.text);

function show(question, answer = "", look = "", detail = "") {
  setText(byId("ask-question"), question);
  setText(byId("ask-answer"), answer);
  byId("ask-answer").className = look;
  setText(byId("ask-detail"), detail);
}

function showEvidence(pYes, text, needed = 1) {
  byId("needle").style.left = percent(1 - pYes); // yes is on the left, as its key is
  for (const [id, place] of [
    ["needed-yes", 1 - needed],
    ["needed-no", needed],
  ]) {
    byId(id).style.left = percent(place);
    byId(id).hidden = needed >= 1;
  }
  setText(byId("evidence-text"), text);
}

function showOpen(question) {
  simulated = state.meant && { id: question.id, meant: state.meant };
  const cue = state.model?.cue;
  const untilCue = cue ? secondsUntil(question.time + cue.after_s) : Infinity;
  show(question.text, untilCue <= 0 ? "● Imagine your answer now" : "", "cue");
  const untilChange = untilCue > 0 ? Math.min(untilCue, GIVE_UP_S) : GIVE_UP_S;
  cueTimer = setTimeout(draw, 1000 * untilChange + 1);
  const { evidence } = state;
  if (evidence?.question.id !== question.id) return showEvidence(0.5, "Waiting for the evidence…");
  const text = `${confidence(evidence.p_yes)} for ${evidence.p_yes < 0.5 ? "no" : "yes"} so far. Past a mark, it answers early.`;
  showEvidence(evidence.p_yes, text, evidence.needed);
}

function showChoice(choice) {
  const { reason, p_yes: pYes } = choice;
  const detail = [
    reason ? `${cause(reason)}. ${remedy(reason)}` : `Confidence: ${confidence(pYes)}.`,
  ];
  if (simulated?.id === choice.question.id)
    detail.push(`The simulated person meant ${simulated.meant}.`);
  show(choice.question.text, ANSWERS[choice.answer], choice.answer, detail.join(" "));
  showEvidence(pYes ?? 0.5, "");
  if (document.activeElement === stage) {
    input.focus();
    input.select();
  }
}

function draw() {
  clearTimeout(cueTimer);
  if (state.view !== "ask") return;
  const { question } = state;
  const choices = asked();
  const last = choices.at(-1);
  const isOpen = question && secondsUntil(question.time) > -GIVE_UP_S;
  if (!settling && (isOpen || last?.id !== answerBefore?.id)) answerBefore = null;
  const waiting = settling || answerBefore !== null;
  byId("ask-send").disabled = !state.connected || !state.status || waiting || Boolean(isOpen);
  if (waiting) {
    show("+");
    showEvidence(0.5, "");
  } else if (isOpen) {
    showOpen(question);
  } else if (question) {
    show(question.text, "", "", "No answer came in time. Ask again.");
  } else if (last) {
    showChoice(last);
  } else {
    show("", "", "", "The question and its answer appear here.");
    showEvidence(0.5, "");
  }
  showAnswers(
    byId("ask-answers"),
    waiting || question ? choices : choices.slice(0, -1),
    "None yet.",
  );
}

function instructions() {
  if (!state.model) return "";
  if (state.simulated)
    return "The simulated person picks yes or no at random, whatever the question.";
  return state.model.cue
    ? "Read the question. When the dot appears, imagine your answer as you did in calibration."
    : "Read the question, and answer as you did in calibration. Only the EEG is read, not the keys.";
}

byId("ask-form").onsubmit = (event) => {
  event.preventDefault();
  const text = input.value.trim();
  if (!text) return;
  showError("");
  settling = true;
  stage.focus(); // keys pressed in answer must not be typed into the question
  draw();
  setTimeout(
    () => {
      settling = false;
      // The cross stays until the service has the question, so that the two start together.
      const waitingOn = (answerBefore = { id: asked().at(-1)?.id });
      send("ask", { text });
      setTimeout(() => {
        if (answerBefore === waitingOn) answerBefore = null;
        draw();
      }, SETTLE_MS);
    },
    state.model ? SETTLE_MS : 0,
  );
};

watch(["view", "connected", "status", "question", "evidence", "answers", "meant"], draw);
watch(["model", "simulated"], () => setText(byId("ask-how"), instructions()));
