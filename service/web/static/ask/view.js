// Poses a question, and shows its answer. Questions from MQTT show here too.

import { showAnswers, timeOf } from "../answers.js";
import { secondsUntil } from "../clock.js";
import { send } from "../connection.js";
import { byId, isTouched, render, setText, showError } from "../dom.js";
import {
  cause, confidence, confidenceOf, isFault, isolated, lookOf, percent, remedy, resultWord,
} from "../labels.js";
import { language, say } from "../language.js";
import { audio, playAt } from "../stage/audio.js";
import { speak } from "../stage/speech.js";
import { state, update, watch } from "../state.js";
import { LISTED_WAYS, currentModel, currentWay, prefer } from "../ways.js";
import { allowFlicker, needsSound, takesOptions } from "./capabilities.js";
import { dismissVerdict, showAsk } from "./check.js";
import { fillIn, readQuestion } from "./form.js";
import "./notes.js";
import "./saved.js";

const SETTLE_MS = 1500; // As in calibration, a still moment comes before a single window.
const GIVE_UP_S = 30;
const SPOKEN_WITHIN_S = 5;
const SENT_WITHIN_MS = 1500; // The broker has this long to take an answer, before the page says that it has not.
const LARGE_MS = 120_000; // An older answer is only listed, or it could pass for a new one.

const [input, card, ways] = [byId("ask-text"), byId("ask-card"), byId("ask-way")];
let settling = false;
let answerBefore = null; // the last answer before the question that this tab is waiting on
let cueTimer = null;
let lastSeen; // the id of the last answer; undefined until this headset's first have come
let fresh = null; // the id of an answer that came while the page was open
let scrolledTo = null; // the id of the last answer that was brought into view
let overdue = null; // the id of an answer that the broker should have taken by now
let lastSpoken = null;
let lastSaid; // the id of the last utterance

const asked = () =>
  state.answers.filter(
    ({ trigger = "question", question, way }) => trigger === "question" && (question.text || way),
  );

// This way can also answer from a single window, without rounds.
const SINGLE = LISTED_WAYS.find((way) => way.reads_one_window);

const isSingle = () => Boolean(state.single) && currentWay() === SINGLE;

function show(question, answer = "", look = "", detail = "") {
  setText(byId("ask-question"), question);
  setText(byId("ask-answer"), answer);
  byId("ask-answer").className = look;
  card.classList.toggle("empty", !question && !answer);
  setText(byId("ask-detail"), detail);
  byId("evidence").classList.add("idle");
  setText(byId("evidence-text"), "");
}

function showNeedle({ p_yes: pYes, needed }, text) {
  byId("evidence").classList.remove("idle");
  byId("needle").style.left = percent(1 - pYes); // Yes is on the left, as its key is.
  for (const [id, place] of [
    ["needed-yes", 1 - needed],
    ["needed-no", needed],
  ]) {
    byId(id).style.left = percent(place);
    byId(id).hidden = needed >= 1;
  }
  setText(byId("evidence-text"), text);
}

function showSingle(question, evidence) {
  const cueAfter = state.models[SINGLE.name]?.cue_s;
  const untilCue = cueAfter ? secondsUntil(question.time + cueAfter) : Infinity;
  const isCue = untilCue <= 0;
  if (isCue && state.preferences.by_ear && !byId("ask-answer").textContent) playAt("go");
  show(question.text, isCue ? `● ${say("now")}` : "", "cue");
  cueTimer = setTimeout(draw, 1000 * (isCue ? GIVE_UP_S : Math.min(untilCue, GIVE_UP_S)) + 1);
  if (!evidence) return showNeedle({ p_yes: 0.5, needed: 1 }, say("waiting"));
  const answer = say(evidence.p_yes < 0.5 ? "no" : "yes");
  showNeedle(evidence, say("so_far", { confidence: confidence(evidence.p_yes), answer }));
}

function showOpen(question) {
  const evidence = state.evidence?.question.id === question.id ? state.evidence : null;
  if (!question.way) return showSingle(question, evidence);
  const soFar = evidence && { rounds: evidence.rounds, done: percent(evidence.done) };
  show(question.text, "", "", soFar ? say("rounds_so_far", soFar) : say("waiting"));
}

// A fault of the equipment must never look like the person's reply.
function showFault(text, detail) {
  const question = text ? say("fault_question", { question: isolated(text) }) : "";
  show(question, say("fault_title"), "fault", `${say("fault_means")} ${detail}`);
}

function showChoice(choice) {
  const { reason, rounds, question } = choice;
  const meant = state.meant?.id === question.id && state.meant.answer;
  const detail = [
    reason && !isFault(reason) && say("unsure_means"),
    reason
      ? `${cause(reason)}. ${remedy(reason)}`
      : say("confidence", { confidence: confidenceOf(choice) }),
    rounds > 0 && say("in_rounds", { rounds }),
    say("answered_at", { time: timeOf(choice) }),
    meant && say("meant", { answer: choice.answer ? say(meant) : meant }),
  ].filter(Boolean).join(" ");
  if (isFault(reason)) showFault(question.text, detail);
  else show(question.text, resultWord(choice), lookOf(choice), detail);
  if (document.activeElement === card && !isTouched()) {
    input.focus();
    input.select();
  }
  if (scrolledTo === choice.id || byId("stage").open) return;
  scrolledTo = choice.id;
  card.scrollIntoView({ block: "nearest" }); // On a phone, the answer lies below the form.
}

function draw() {
  clearTimeout(cueTimer);
  if (state.view !== "ask") return;
  const { question } = state;
  const choices = asked();
  const last = choices.at(-1);
  const isOpen = question && (question.way || secondsUntil(question.time) > -GIVE_UP_S);
  if (!settling && (isOpen || last?.id !== answerBefore?.id)) answerBefore = null;
  const waiting = settling || answerBefore !== null;
  byId("ask-send").disabled = !state.connected || !state.status || waiting || Boolean(isOpen);
  byId("ask-menu").disabled = byId("ask-send").disabled && !state.menu_open;
  setText(byId("ask-menu"), say(state.menu_open ? "menu_close" : "menu_offer"));
  const isLarge = !waiting && !question && last && last.id === fresh;
  if (waiting) show("+");
  else if (isOpen) showOpen(question);
  else if (question) showFault(question.text, say("no_answer_came"));
  else if (isLarge) showChoice(last);
  else show("", "", "", say("ask_empty"));
  byId("ask-unsent").hidden = !(isLarge && !last.reason && last.id === overdue && last.id !== state.sent_answer);
  showAnswers(byId("ask-answers"), isLarge ? choices.slice(0, -1) : choices, say("none_yet"));
}

function noteAnswer(changes) {
  const last = asked().at(-1);
  const isNew = !("headset" in changes) && lastSeen !== undefined && last && last.id !== lastSeen;
  lastSeen = last?.id ?? null;
  if (!isNew) return;
  fresh = last.id;
  setTimeout(() => {
    overdue = last.id;
    draw();
  }, SENT_WITHIN_MS);
  setTimeout(() => {
    if (fresh === last.id) fresh = null;
    draw();
  }, LARGE_MS);
  if (isHeard() && last.reason !== "superseded")
    speak([spokenResult(last), last.reason && cause(last.reason)].filter(Boolean).join(". "));
}

function spokenResult(result) {
  if (isFault(result.reason)) return say("fault_title");
  if (!result.option) return say(lookOf(result));
  return result.label ?? say("option_number", { n: result.option });
}

const isHeard = () => state.preferences.by_ear && state.view === "ask" && !document.hidden;

function instructions() {
  const { name, script } = currentWay();
  if (state.simulated) return say("how_simulated");
  return script.how?.(currentModel(), isSingle()) ?? say(`how_${name}`);
}

async function pose({ text, options, opposite }) {
  const way = isSingle() && !options.length && !opposite ? null : currentWay().name;
  if (currentWay().flickers && !(await allowFlicker())) return;
  dismissVerdict();
  settling = true;
  card.focus(); // Keys pressed in answer must not be typed into the question.
  draw();
  if (needsSound(currentWay())) await soundStarted();
  if (!way && currentModel()) await new Promise((resolve) => setTimeout(resolve, SETTLE_MS));
  const isUnheard = !way && isHeard() && (await speak((lastSpoken = text))) !== "all";
  settling = false;
  if (isUnheard) {
    showError(say("sound_lost"));
    return draw();
  }
  // The cross stays until the service has the question, so that the two start together.
  const waitingOn = (answerBefore = { id: asked().at(-1)?.id });
  send("ask", { text, way, options, opposite });
  setTimeout(() => {
    if (answerBefore === waitingOn) answerBefore = null;
    draw();
  }, SETTLE_MS);
}

// With no sound card it never starts, and the question is then answered `no_presenter`.
async function soundStarted() {
  const giveUp = new Promise((resolve) => setTimeout(resolve, SETTLE_MS));
  await Promise.race([audio().resume(), giveUp]);
  update({ hasSound: audio().state === "running" });
}

byId("ask-form").onsubmit = (event) => {
  event.preventDefault();
  showError("");
  const question = readQuestion();
  if (question && question.options.length && !takesOptions()) showError(say("options_recorded"));
  else if (question) pose(question);
};

export async function askNow(text) {
  await showAsk();
  fillIn({ text, options: [], opposite: "" });
  byId("ask-form").requestSubmit();
}

async function offerMenu() {
  showError("");
  if (state.menu_open) return send("menu", { on: false });
  if (!takesOptions()) return showError(say("options_recorded"));
  if (currentWay().flickers && !(await allowFlicker())) return;
  if (needsSound(currentWay())) await soundStarted();
  send("menu", { on: true });
}

// What the person picked from the menu is their voice, so it is spoken whatever the preferences.
function noteUtterance({ said }) {
  const isRecent = said && secondsUntil(said.t) > -SPOKEN_WITHIN_S;
  if (isRecent && said.id !== lastSaid && !document.hidden) speak(said.text);
  lastSaid = said?.id;
}

byId("ask-menu").onclick = offerMenu;
ways.onchange = () => {
  const single = ways.value === "single";
  state.single = single;
  prefer({ way: single ? SINGLE.name : ways.value });
};

byId("stage").addEventListener("close", draw); // Only then can the focus move.
watch(["answers"], noteAnswer);
watch(["said"], noteUtterance);
watch(["question"], ({ question }) => {
  if (!question) return;
  if (!question.way && isHeard() && question.text !== lastSpoken) speak(question.text);
  lastSpoken = null;
});
watch(
  [
    ...["view", "connected", "status", "question", "evidence", "answers", "meant"],
    ...["preferences", "menu_open", "sent_answer"],
  ],
  draw,
);

function drawWays() {
  const names = [...LISTED_WAYS.map((way) => way.name), "single"];
  render(ways, language(), () => names.map((name) => new Option(say(`way_${name}`), name)));
  ways.value = isSingle() ? "single" : currentWay().name;
  setText(byId("ask-how"), instructions());
}

watch(["models", "simulated", "preferences", "way"], drawWays);
drawWays();
