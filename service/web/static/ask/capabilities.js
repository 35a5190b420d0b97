// Tells the service what this tab can present, and holds the person's consent to flicker.

import { on, send } from "../connection.js";
import { byId, onGesture } from "../dom.js";
import { audio } from "../stage/audio.js";
import { measureRefresh } from "../stage/frames.js";
import { lacksWords } from "../stage/recorded.js";
import { canSpeak } from "../stage/speech.js";
import { state, update, watch } from "../state.js";
import { currentWay } from "../ways.js";

const dialog = byId("flicker-warning");

export const needsSound = (way) =>
  state.preferences.by_ear || (way.uses_words && state.preferences.words_as !== "shown");

export const isAudible = () => Boolean(state.hasSound) && (!state.preferences.by_ear || canSpeak());

export const takesOptions = () =>
  !(currentWay().uses_words && state.preferences.words_as === "recorded");

// Resolves with whether flicker is allowed. Nothing but the dialog's own button can allow it.
export async function allowFlicker() {
  if (state.refreshHz) return true;
  if (dialog.open) return false;
  dialog.returnValue = "";
  dialog.showModal();
  await new Promise((resolve) => (dialog.onclose = resolve));
  if (dialog.returnValue !== "allow") return false;
  const refreshHz = await measureRefresh();
  if (["ask", "start"].includes(state.view) && !document.hidden) update({ refreshHz });
  return Boolean(state.refreshHz);
}

export const forbidFlicker = () => state.refreshHz && update({ refreshHz: null });

on("no_flicker", forbidFlicker);

watch(["connected", "refreshHz", "hasSound", "speechAllowed", "voices", "recorded", "preferences"], () =>
  send("capabilities", {
    refresh_hz: state.refreshHz ?? null,
    has_sound: isAudible(),
    has_words: !lacksWords(),
  }),
);

// The consent was for this person, at this screen.
watch(["view", "headset", "connected", "person_name"], forbidFlicker);
document.addEventListener("visibilitychange", forbidFlicker);

onGesture(() => needsSound({ uses_words: true }) && audio());
