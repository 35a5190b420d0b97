// The stage, on the whole screen: a calibration, a check, or a question in rounds.

import { needsSound } from "../ask/capabilities.js";
import { isRinging } from "../calls/sound.js";
import { secondsUntil, toLsl } from "../clock.js";
import { on, send } from "../connection.js";
import { byId, element, setText, showError } from "../dom.js";
import { cause, progressOf } from "../labels.js";
import { say } from "../language.js";
import { state, update, watch } from "../state.js";
import { TASKS, WAYS } from "../ways.js";
import { playAt } from "./audio.js";
import { draw, scriptOf } from "./draw.js";
import { evidenceSoFar } from "./options.js";
import { Player } from "./player.js";
import { lacksWords } from "./recorded.js";

const OPEN_AFTER_MS = 350; // A question that is refused at once must not flash by.
const RING_FIRST_MS = 3500; // The alarm is heard before each level of a menu that pauses it.
// Each key has its name and its codes on the keyboard.
const ANSWER_KEYS = [
  ["yes", "ArrowLeft", "KeyF"],
  ["no", "ArrowRight", "KeyJ"],
];
const PLACE_KEYS = [
  ["left", "ArrowLeft"],
  ["middle", "ArrowDown"],
  ["right", "ArrowRight"],
];

const stage = byId("stage");
let playing = null; // the player, its keys, and its run if it has one
let openTimer = null;

const isMenuAloud = (plan) => state.menu_open && needsSound(WAYS[plan.way]);

function keysOf(plan) {
  const expected = plan.steps.find((step) => step.expects)?.expects;
  const keys = [ANSWER_KEYS, PLACE_KEYS].find((each) => each.some(([key]) => key === expected));
  return scriptOf(plan).keys?.(plan) || keys || [];
}

// The round's number changes only as a round begins, so that nothing moves while the signal is read.
function showRound(step) {
  const { player, run } = playing;
  if (step.marker !== "wait") {
    // The key just pressed stays marked for a moment.
    for (const key of byId("stage-keys").children) key.classList.remove("pressed");
  }
  if (step.say === "next_question") byId("stage-evidence").hidden = true;
  if (run || !step.round) return;
  const most = player.steps.findLast((each) => each.round).round;
  const evidence = evidenceSoFar();
  const { done, spoiled } = evidence && !evidence.part_answered ? evidence : { done: 0 };
  const lines = [say("round_of", { n: step.round, most }), spoiled && cause(spoiled)];
  setText(byId("stage-round"), lines.filter(Boolean).join("\n"));
  byId("stage-evidence").hidden = false;
  byId("stage-meter").ariaValueNow = Math.round(100 * done);
  byId("stage-meter").firstElementChild.style.scale = `${done} 1`;
}

function enter(plan, run, question = null) {
  const player = new Player(plan, question, {
    onStep: showRound,
    onDropped: () => setText(byId("stage-note"), say("frames_dropped")),
    onSilent: () => {
      stop();
      showError(say("sound_lost"));
    },
  });
  playing = { player, run, keys: keysOf(plan) };
  const keyButton = ([key]) =>
    element(
      "button",
      { id: `key-${key}`, tabIndex: -1, onpointerdown: (event) => pressByHand(key, event) },
      say(`key_${key}`),
    );
  byId("stage-keys").replaceChildren(...playing.keys.map(keyButton));
  byId("stage-simulated").hidden = !state.simulated;
  byId("stage-count").hidden = byId("stage-progress").hidden = !run;
  byId("stage-evidence").hidden = true;
  stage.className = plan.flicker ? "flickering" : "";
  stage.classList.toggle("with-options", plan.options.length > 0);
  setText(byId("stage-note"), plan.flicker ? say("any_key_stops") : "");
  if (run) showProgress(run);
  player.script.rest?.();
  draw(plan.steps[0], plan);
  stage.showModal();
  update({ playsMenuAloud: !run && isMenuAloud(plan) });
  player.play();
  if (document.hidden) stop(true);
}

function leave() {
  if (!playing) return;
  const { player, run } = playing;
  playing = null;
  player.end();
  if (!player.finished && TASKS[run?.task]?.ends_with_eyes_closed) playAt("tone");
  stage.close();
  update({ playsMenuAloud: false });
}

function stop(hidden = false) {
  if (!playing) return;
  const { plan, question } = playing.player;
  send("stop", { hidden, question });
  leave();
  if (plan.flicker) update({ refreshHz: null }); // Flicker then needs a new confirmation.
}

function press(key, lslTime, step) {
  const { player } = playing;
  if (player.press(key, lslTime, step) || !player.steps.some((each) => each.expects)) {
    byId(`key-${key}`).classList.add("pressed");
  }
}

function pressByHand(key, event) {
  event.preventDefault();
  if (playing && !state.simulated) press(key, toLsl(event.timeStamp / 1000));
}

function showProgress(run) {
  setText(byId("stage-count"), progressOf(run));
  Object.assign(byId("stage-progress"), { value: run.done, max: run.length });
}

on("plan", ({ run, plan }) => {
  leave();
  if (lacksWords(run.words_as)) showError(say("record_first"));
  if (lacksWords(run.words_as) || (plan.flicker && !state.refreshHz)) send("stop");
  else enter(plan, run);
});

on("press", ({ step, key, time }) => {
  const then = playing;
  setTimeout(() => then && playing === then && press(key, time, step), 1000 * secondsUntil(time));
});

watch(["presentation"], ({ presentation }) => {
  clearTimeout(openTimer);
  if (!playing?.run) leave();
  if (!presentation) return;
  const { plan, number } = presentation;
  openTimer = setTimeout(() => {
    if (playing || (plan.flicker && !state.refreshHz)) send("stop", { question: number });
    else enter(plan, null, number);
  }, isRinging() && isMenuAloud(plan) ? RING_FIRST_MS : OPEN_AFTER_MS);
});

watch(["calibration", "connected"], () => {
  if (!state.connected) {
    clearTimeout(openTimer);
    leave();
  } else if (playing?.run) {
    if (state.calibration.phase === "recording") showProgress(state.calibration.run);
    else leave();
  }
});
watch(["refreshHz"], () => !state.refreshHz && playing?.player.plan.flicker && stop());

document.addEventListener("keydown", (event) => {
  if (playing?.player.plan.flicker) {
    event.preventDefault(); // The key must not press whatever gets the focus back.
    return stop();
  }
  const pressed = playing?.keys.find(([, ...codes]) => codes.includes(event.code));
  if (pressed && !event.repeat && !event.ctrlKey && !event.metaKey && !event.altKey)
    pressByHand(pressed[0], event);
});
stage.onpointerdown = () => playing?.player.plan.flicker && stop();
document.addEventListener("visibilitychange", () => document.hidden && stop(true));
byId("stop").onclick = () => stop();
stage.oncancel = () => stop();
