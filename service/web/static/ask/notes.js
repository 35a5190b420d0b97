// What stands between the person and an answer, and what can be done about it from Ask.

import { send } from "../connection.js";
import { cause, isPoor, remedy } from "../labels.js";
import { say } from "../language.js";
import { action, report } from "../readiness.js";
import { audio } from "../stage/audio.js";
import { lacksWords } from "../stage/recorded.js";
import { lacksVoice, voice } from "../stage/speech.js";
import { isBusy, state, watch } from "../state.js";
import { WAYS, currentModel, currentWay, nextWay, tryWay } from "../ways.js";
import { allowFlicker, forbidFlicker, isAudible, needsSound } from "./capabilities.js";
import { runCheck } from "./check.js";

const CHECKABLE = ["unfamiliar_signal", "failed_check"];
const SLOW_SCREEN_HZ = 45; // In Low Power Mode, iOS draws 30 frames a second.
const POOR_FOR_S = 4; // A blink or a cough spoils an electrode for less.

let poorSeconds = {}; // by electrode, in a row

const ACTIONS = {
  check: runCheck,
  override: () => confirm(say("override_sure")) && send("override", { on: true }),
  override_end: () => send("override", { on: false }),
  sound_allow: audio,
  flicker_offer: allowFlicker,
  flicker_end: forbidFlicker,
  calibrate: () => tryWay(currentWay().name),
  see_live: () => (location.hash = "#live"),
};

// The reason that bars answers now. The last answer counts too, since a doubt can pass quickly.
function obstacle(model) {
  const last = state.answers.at(-1);
  const isNews = last?.model === model?.id && last?.t > (model?.checked_t ?? 0);
  const found = [
    model?.failed_check && "failed_check",
    state.quality?.doubt,
    isNews && last.reason === "unfamiliar_signal" && last.reason,
  ];
  const matters = (reason) => model || reason === "looped_signal";
  return found.find((reason) => reason && matters(reason) && !state.override.includes(reason));
}

function* modelNotes(way, model) {
  if (way.needs_model && !model?.trusted) {
    const reason = model ? "model_at_chance" : "no_model";
    const atChance = state.at_chance.includes(way.name);
    yield {
      level: "warning",
      text: atChance && !model ? say("last_at_chance") : `${cause(reason)}.`,
      actions: ["calibrate"],
      way: nextWay(way.name),
    };
  } else if (obstacle(model)) {
    const reason = obstacle(model);
    const actions = CHECKABLE.includes(reason) ? ["check", "override"] : [];
    yield { level: "warning", text: `${cause(reason)}. ${remedy(reason)}`, actions };
  }
  if (state.override.length)
    yield { level: "problem", text: say("overridden"), actions: ["override_end"] };
  if (model?.words_as && model.words_as !== state.preferences.words_as)
    yield { level: "warning", text: say("words_differ", { form: say(`words_${model.words_as}`) }) };
  if (model?.warnings.length)
    yield { text: say("training_warned"), english: model.warnings };
}

function* electrodeNotes(way) {
  const used = state.advice.find((each) => each.way === way.name)?.electrodes ?? [];
  const channels = used.filter((name) => poorSeconds[name] >= POOR_FOR_S).join(", ");
  if (channels) yield { level: "warning", text: say("poor_contact", { channels }), actions: ["see_live"] };
}

function countPoorSeconds({ quality }) {
  const poor = Object.entries(quality?.channels ?? {}).filter(([, its]) => isPoor(its));
  poorSeconds = Object.fromEntries(poor.map(([name]) => [name, (poorSeconds[name] ?? 0) + 1]));
}

function* tabNotes(way) {
  if (state.flicker_config && state.refreshHz) {
    const [left, right] = state.flicker_config.hz.map((hz) => Number(hz.toFixed(2)));
    yield { text: say("flicker_on", { left, right }), actions: ["flicker_end"] };
    if (state.refreshHz < SLOW_SCREEN_HZ) yield { level: "warning", text: say("slow_screen") };
  } else if (way.flickers || WAYS[state.answers.at(-1)?.way]?.flickers) {
    yield { text: say("flicker_off"), actions: ["flicker_offer"] };
  }
  if (needsSound(way) && !isAudible() && !lacksVoice())
    yield { level: "warning", text: say("sound_blocked"), actions: ["sound_allow"] };
  if (way.uses_words && lacksWords()) yield { level: "warning", text: say("record_first") };
  if (lacksVoice() || ((state.menu_open || state.said) && !voice()))
    yield { level: "warning", text: say("no_voice") };
}

// Here a note names its actions, and may name another way to try.
function withActions({ actions = [], way, ...note }) {
  const own = actions.map((name) => action(say(name), ACTIONS[name], name === "check" && isBusy()));
  const other = way && action(say("try_way", { way: say(`way_${way}`) }), () => tryWay(way));
  return { ...note, actions: [...own, other] };
}

function draw() {
  if (state.view !== "ask" || !state.calibration || !state.connected) return report("way", []);
  const [way, model] = [currentWay(), currentModel()];
  const own = way.script.notes?.() ?? [];
  const notes = [...modelNotes(way, model), ...tabNotes(way), ...own, ...electrodeNotes(way)];
  report("way", notes.map(withActions));
}

watch(["quality"], countPoorSeconds);
watch(
  [
    ...["view", "status", "calibration", "models", "quality", "answers", "override", "advice"],
    ...["at_chance", "preferences", "way", "flicker_config", "refreshHz", "hasSound"],
    ...["recorded", "voices", "speechAllowed", "eyes", "menu_open", "said", "connected"],
  ],
  draw,
);
