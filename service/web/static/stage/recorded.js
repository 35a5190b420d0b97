// Words in a familiar voice. They are recorded here, and kept in this browser only.

import { language, say } from "../language.js";
import { state, update } from "../state.js";
import { audio, setAudioSession } from "./audio.js";

export const WORDS = ["yes", "no", "filler_1", "filler_2", "filler_3"];

const RATE = 16_000;
const LISTEN_MS = 2000;
const LONGEST_S = 0.5; // the next word starts then
const FADE_S = 0.02;
const QUIETEST = 0.02;
const LOUDNESS = 0.1; // RMS; a louder word would draw a response by itself

const keyOf = (word) => `ayenay-word-${language()}-${word}`;

export const isRecorded = (word) => localStorage.getItem(keyOf(word)) !== null;

export const lacksWords = (form = state.preferences.words_as) => form === "recorded" && !WORDS.every(isRecorded);

export function recordedWord(word) {
  const samples = Float32Array.from(JSON.parse(localStorage.getItem(keyOf(word))), (n) => n / 1e4);
  const buffer = new AudioBuffer({ length: samples.length, sampleRate: RATE });
  buffer.copyToChannel(samples, 0);
  return buffer;
}

// From the word's onset, since its marker stands at the first sample. Null if nothing was said.
export function trimmed(samples) {
  const block = RATE / 200;
  const rms = (part) => Math.sqrt(part.reduce((sum, x) => sum + x * x, 0) / part.length);
  const levels = Array.from({ length: Math.floor(samples.length / block) }, (_, i) =>
    rms(samples.subarray(i * block, (i + 1) * block)),
  );
  const peak = Math.max(...levels);
  if (!(peak >= QUIETEST)) return null;
  // Back from the loudest part, so that an earlier click of the mouse is not taken for the word.
  let first = levels.indexOf(peak);
  const isLoud = (level) => level > peak / 10;
  while (levels.slice(Math.max(0, first - 16), first).some(isLoud)) first--;
  const end = Math.min((levels.findLastIndex(isLoud) + 1) * block, first * block + LONGEST_S * RATE);
  const word = samples.subarray(first * block, end);
  const gain = LOUDNESS / rms(word);
  return word.map((x, i) => x * gain * Math.min(1, (word.length - i) / (FADE_S * RATE)));
}

async function listen(onStart) {
  const stream = await navigator.mediaDevices.getUserMedia({ audio: true });
  try {
    const recorder = new MediaRecorder(stream);
    const recorded = new Promise((resolve) => (recorder.ondataavailable = resolve));
    recorder.onstart = () => {
      onStart();
      setTimeout(() => recorder.stop(), LISTEN_MS);
    };
    recorder.start();
    const content = await (await recorded).data.arrayBuffer();
    return (await new OfflineAudioContext(1, 1, RATE).decodeAudioData(content)).getChannelData(0);
  } finally {
    for (const track of stream.getTracks()) track.stop();
  }
}

export async function record(word, onStart) {
  audio();
  setAudioSession("play-and-record");
  const heard = await listen(onStart).catch(() => null);
  setAudioSession();
  if (!heard) throw new Error(say("record_refused"));
  const samples = trimmed(heard);
  if (!samples) throw new Error(say("record_silent"));
  localStorage.setItem(keyOf(word), JSON.stringify(Array.from(samples, (x) => Math.round(1e4 * x))));
  update({ recorded: word });
}
