// Plays a run's steps on the whole screen, and reports when each appeared and each key fell.

import { browserTime, secondsUntil, toLsl } from "../clock.js";
import { on, send } from "../connection.js";
import { byId, element, setText } from "../dom.js";
import { state, watch } from "../state.js";
import { play, playTone } from "./sounds.js";
import { TASKS } from "./tasks.js";

const stage = byId("stage");
let playing = null;

class Player {
  #index = -1;
  #keyAwaited = false;
  #timer = null;
  #stopSound = null;
  #wakeLock = navigator.wakeLock?.request("screen").catch(() => null); // eyes may be shut for minutes

  constructor(run, steps) {
    Object.assign(this, { run, steps, keys: TASKS[run.task].keys ?? [] });
    this.#showNext();
  }

  get finished() {
    return this.#index === this.steps.length - 1;
  }

  end() {
    clearTimeout(this.#timer);
    this.#stopSound?.();
    this.#wakeLock?.then((lock) => lock?.release());
    if (!this.finished && ["eyes", "sounds"].includes(this.run.task)) playTone();
  }

  press(key, lslTime, index = this.#index) {
    if (!this.#keyAwaited || index !== this.#index) return;
    this.#keyAwaited = false;
    send("pressed", { step: index, key, time: lslTime });
    byId(`key-${key}`).classList.add("pressed");
    if (this.steps[index].show === "question") this.#showNext();
  }

  // In the frame that will paint it, so that the time sent is the time seen.
  #showNext() {
    clearTimeout(this.#timer);
    this.#keyAwaited = false;
    requestAnimationFrame(() => {
      if (playing !== this) return;
      const step = this.steps[++this.#index];
      draw(step);
      this.#stopSound?.();
      this.#stopSound = step.sound && play(step.sound);
      send("shown", { step: this.#index, time: toLsl(browserTime()) });
      this.#keyAwaited = Boolean(step.expects);
      if (!this.finished) this.#timer = setTimeout(() => this.#showNext(), 1000 * step.seconds);
    });
  }
}

function draw(step) {
  byId("stimulus").className = step.show;
  setText(byId("stimulus"), step.show === "cross" ? "+" : step.text);
  setText(byId("stage-cue"), step.show === "cue" ? "● Imagine your answer now" : "");
  if (step.marker === "wait") return; // the key just pressed stays marked for a moment
  for (const key of byId("stage-keys").children) key.classList.remove("pressed");
}

function pressByHand(key, event) {
  event.preventDefault();
  if (playing && !playing.run.simulated) playing.press(key, toLsl(event.timeStamp / 1000));
}

function showProgress({ done, length, task }) {
  setText(byId("stage-count"), `${done} of ${length} ${state.tasks[task].unit}`);
  Object.assign(byId("stage-progress"), { value: done, max: length });
}

function leave() {
  playing?.end();
  playing = null;
  stage.close();
}

function stop(hidden = false) {
  if (!playing) return;
  send("stop", { hidden });
  leave();
}

on("plan", ({ run, steps }) => {
  playing = new Player(run, steps);
  const keyButton = ([key, label]) =>
    element(
      "button",
      { id: `key-${key}`, tabIndex: -1, onpointerdown: (event) => pressByHand(key, event) },
      label,
    );
  byId("stage-keys").replaceChildren(...playing.keys.map(keyButton));
  byId("stage-simulated").hidden = !run.simulated;
  showProgress(run);
  draw(steps[0]);
  stage.showModal();
  if (document.hidden) stop(true);
});

on("press", ({ step, key, time }) => {
  const player = playing;
  setTimeout(() => playing === player && player?.press(key, time, step), 1000 * secondsUntil(time));
});

watch(["calibration", "connected"], () => {
  if (!playing) return;
  if (!state.connected || state.calibration.phase !== "recording") leave();
  else showProgress(state.calibration.run);
});

document.addEventListener("keydown", (event) => {
  const pressed = playing?.keys.find(([, , ...codes]) => codes.includes(event.code));
  if (pressed && !event.repeat && !event.ctrlKey && !event.metaKey && !event.altKey)
    pressByHand(pressed[0], event);
});
document.addEventListener("visibilitychange", () => document.hidden && stop(true));
byId("stop").onclick = () => stop();
stage.oncancel = () => stop();
