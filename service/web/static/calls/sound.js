// The alarm's sound. It is one looped buffer, since a hidden tab's timers are slowed.

import { audio } from "../stage/audio.js";

const RATE = 16_000;
const CYCLE_S = 3;
const BEEP_S = 0.25;
const GAIN = 0.5;
// A call rises, and a fault falls, so that a carer can tell them apart from another room.
const PITCHES = { call: [660, 880, 1100], fault: [990, 495, 990, 495] };

let playing = null;

function start(kind, loop) {
  const buffer = new AudioBuffer({ length: CYCLE_S * RATE, sampleRate: RATE });
  const [samples, length] = [buffer.getChannelData(0), BEEP_S * RATE];
  PITCHES[kind].forEach((hertz, beep) => {
    for (let i = 0; i < length; i++) {
      const fade = Math.min(1, i / 80, (length - i) / 800);
      samples[beep * length + i] = GAIN * fade * Math.sin((2 * Math.PI * hertz * i) / RATE);
    }
  });
  const source = new AudioBufferSourceNode(audio(), { buffer, loop });
  source.connect(source.context.destination);
  source.start();
  return source;
}

// `kind` is "call", "fault", or null for silence. A blocked sound begins once it is allowed.
export function sound(kind) {
  if (kind === (playing?.kind ?? null)) return;
  playing?.source.stop();
  playing = kind && { kind, source: start(kind, true) };
}

export const isRinging = () => Boolean(playing);

export const soundOnce = () => start("call", false);
