// Speaks with the browser's own voices. A voice on a server would be sent the person's questions.

import { onGesture } from "../dom.js";
import { language } from "../language.js";
import { state, update } from "../state.js";

const LATEST_START_MS = 4000;
const LONGEST_MS = 20_000;

let speaking = null; // the utterance, which Chromium would otherwise collect, and how to cut it off

export function voice() {
  const own = (globalThis.speechSynthesis?.getVoices() ?? []).filter(
    (each) => each.localService && each.lang.toLowerCase().split(/[-_]/)[0] === language(),
  );
  return own.find((each) => each.default) ?? own[0];
}

export const canSpeak = () => Boolean(state.speechAllowed && voice());

export const lacksVoice = () => state.preferences.by_ear && !voice();

export function hush() {
  speaking?.cut();
  globalThis.speechSynthesis?.cancel();
}

// Resolves with how much of it was said: "all", "part" or "none".
export function speak(text) {
  const chosen = voice();
  if (!chosen) return Promise.resolve("none");
  hush();
  const utterance = new SpeechSynthesisUtterance(text);
  Object.assign(utterance, {
    voice: chosen,
    lang: chosen.lang,
    rate: Math.sqrt(state.preferences.pace),
  });
  return new Promise((resolve) => {
    let said = "none";
    const dropped = () => {
      hush();
      update({ speechAllowed: false });
    };
    const timers = [setTimeout(dropped, LATEST_START_MS), setTimeout(hush, LONGEST_MS)];
    const settle = () => {
      timers.forEach(clearTimeout);
      if (speaking?.utterance === utterance) speaking = null;
      resolve(said);
    };
    speaking = { utterance, cut: settle };
    utterance.onstart = () => {
      said = "part";
      clearTimeout(timers[0]);
    };
    utterance.onend = () => {
      said = "all";
      settle();
    };
    utterance.onerror = settle;
    speechSynthesis.speak(utterance);
  });
}

// iOS drops all speech, with no event, until `speak` has once been called inside a tap.
function allowSpeech() {
  if (state.speechAllowed || !voice() || navigator.userActivation?.isActive === false) return;
  speechSynthesis.speak(Object.assign(new SpeechSynthesisUtterance(""), { voice: voice() }));
  update({ speechAllowed: true });
}

onGesture(allowSpeech);
globalThis.speechSynthesis?.addEventListener("voiceschanged", () => update({ voices: true }));
