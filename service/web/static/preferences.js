// The dialog in which the person's language, sound and pace are set.

import { button, byId, render, setText } from "./dom.js";
import { languageOptions, say, table } from "./language.js";
import { playAt } from "./stage/audio.js";
import { WORDS, isRecorded, record, recordedWord } from "./stage/recorded.js";
import { lacksVoice } from "./stage/speech.js";
import { state, watch } from "./state.js";
import { prefer } from "./ways.js";

const PACES = [0.5, 0.75, 1, 1.5, 2];

const fields = byId("preferences-form").elements;
let isRecording = false;

async function recordWord(word) {
  if (isRecording) return;
  isRecording = true;
  const note = byId("record-note");
  try {
    await record(word, () => setText(note, say("recording", { word: say(word) })));
    setText(note, "");
    playAt(recordedWord(word));
  } catch (error) {
    setText(note, error.message);
  } finally {
    isRecording = false;
  }
}

// `names` are those of PACES. A pace that a flag or a file gave is offered too.
export function offerPaces(select, present, names) {
  const paces = [...new Set([...PACES, present])];
  render(select, [paces, names], () => paces.map((pace, i) => new Option(names[i] ?? `× ${pace}`, pace)));
}

function draw() {
  const { preferences } = state;
  offerPaces(fields.pace, preferences.pace, table().paces);
  for (const name of ["language", "pace", "words_as"]) fields[name].value = preferences[name];
  for (const name of ["by_ear", "easy", "full_flicker"]) fields[name].checked = preferences[name];
  fields.longest_question_s.value = preferences.longest_question_s ?? "";
  byId("no-voice").hidden = !lacksVoice();
  byId("record").hidden = preferences.words_as !== "recorded";
  const labels = WORDS.map(
    (word) => `${isRecorded(word) ? "✓ " : ""}${say("record", { word: say(word) })}`,
  );
  render(byId("record-words"), labels, () =>
    WORDS.map((word, i) => button(labels[i], () => recordWord(word))),
  );
}

fields.language.append(...languageOptions());
byId("preferences-form").onchange = () =>
  prefer({
    language: fields.language.value,
    pace: Number(fields.pace.value),
    longest_question_s: fields.longest_question_s.valueAsNumber || null,
    words_as: fields.words_as.value,
    by_ear: fields.by_ear.checked,
    easy: fields.easy.checked,
    full_flicker: fields.full_flicker.checked,
  });
byId("open-preferences").onclick = () => byId("preferences").showModal();
watch(["preferences", "recorded", "voices"], draw);
draw();
