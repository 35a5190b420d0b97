// Speaks with the browser's own voices. A voice on a server would be sent the person's questions.

import { language } from "../language.js";
import { state, update } from "../state.js";

const LONGEST_MS = 20_000;

export function voice() {
  const own = (globalThis.speechSynthesis?.getVoices() ?? []).filter(
    (each) => each.localService && each.lang.toLowerCase().split(/[-_]/)[0] === language(),
  );
  return own.find((each) => each.default) ?? own[0];
}

export const hush = () => globalThis.speechSynthesis?.cancel();

// Resolves when it has been said, was cut off, or cannot be said.
export function speak(text) {
  const chosen = voice();
  if (!chosen) return Promise.resolve();
  hush();
  const utterance = new SpeechSynthesisUtterance(text);
  Object.assign(utterance, {
    voice: chosen,
    lang: chosen.lang,
    rate: Math.sqrt(state.preferences.pace),
  });
  return new Promise((resolve) => {
    const timer = setTimeout(() => resolve(hush()), LONGEST_MS);
    utterance.onend = utterance.onerror = () => resolve(clearTimeout(timer));
    speechSynthesis.speak(utterance);
  });
}

globalThis.speechSynthesis?.addEventListener("voiceschanged", () => update({ voices: true }));
