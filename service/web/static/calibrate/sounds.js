// The tone, and the person's own sound files. They are decoded here and never sent anywhere.

import { byId } from "../dom.js";

const TONE = { hertz: 660, seconds: 0.35, gain: 0.15 };

let audio = null;
const files = { pleasant: [], unpleasant: [] };

// Browsers allow sound only after a click or a key, so call this from one.
export async function prepareSounds(task, simulated) {
  if (task !== "eyes" && task !== "sounds") return;
  audio ??= new AudioContext();
  audio.resume();
  if (task !== "sounds") return;
  for (const kind of Object.keys(files)) {
    files[kind] = await Promise.all([...byId(kind).files].map(decode));
    if (!files[kind].length && !simulated)
      throw new Error(`Choose at least one ${kind} sound file first.`);
  }
}

async function decode(file) {
  try {
    return await audio.decodeAudioData(await file.arrayBuffer());
  } catch {
    throw new Error(`This browser cannot play ${file.name}. Choose a WAV, MP3 or Ogg file.`);
  }
}

// Returns a function that stops it.
export function play(sound) {
  if (sound === "tone") return playTone();
  const buffer = files[sound].shift();
  if (!buffer) return () => {};
  files[sound].push(buffer);
  const source = new AudioBufferSourceNode(audio, { buffer, loop: true });
  source.connect(audio.destination);
  source.start();
  return () => source.stop();
}

export function playTone() {
  const tone = new OscillatorNode(audio, { frequency: TONE.hertz });
  const volume = new GainNode(audio, { gain: TONE.gain });
  tone.connect(volume).connect(audio.destination);
  volume.gain.setTargetAtTime(0, audio.currentTime + TONE.seconds / 2, TONE.seconds / 8);
  tone.start();
  tone.stop(audio.currentTime + TONE.seconds);
  return () => {}; // it is short, and should ring out
}
