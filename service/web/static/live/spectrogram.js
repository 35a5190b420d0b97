// Power by frequency and time for one channel: Hann windows of a second, so bins of 1 Hz.

import { say } from "../language.js";
import { label, showEmpty, surface } from "./canvas.js";

const [SHOWN_S, COLUMNS_A_SECOND, TOP_HZ] = [18, 8, 45];
const [LOW_DB, HIGH_DB] = [-10, 18]; // of 1 µV²/Hz
const [LEFT, BOTTOM] = [44, 18];
const N_COLUMNS = SHOWN_S * COLUMNS_A_SECOND;
// Ordered by lightness, so that it reads without colour.
const SHADES = [
  [247, 249, 240],
  [178, 220, 205],
  [64, 160, 165],
  [24, 86, 125],
  [16, 28, 66],
];

export function densityByHertz(samples, channel, stop) {
  const n = samples.rate;
  const windowed = Float64Array.from(
    { length: n },
    (_, i) => samples.at(stop - n + i, channel) * (0.5 - 0.5 * Math.cos((2 * Math.PI * i) / n)),
  );
  const windowPower = (3 * n) / 8;
  return Array.from({ length: TOP_HZ }, (_, bin) => {
    // Goertzel's recurrence: for so few bins it is as quick as an FFT, and shorter.
    const turn = 2 * Math.cos((2 * Math.PI * (bin + 1)) / n);
    let last = 0;
    let before = 0;
    for (const value of windowed) {
      const next = value + turn * last - before;
      before = last;
      last = next;
    }
    return (2 * (last ** 2 + before ** 2 - turn * last * before)) / (n * windowPower);
  });
}

function shade(density) {
  const share = (10 * Math.log10(Math.max(density, 1e-9)) - LOW_DB) / (HIGH_DB - LOW_DB);
  const place = Math.max(0, Math.min(0.999, share)) * (SHADES.length - 1);
  const [from, to] = SHADES.slice(Math.floor(place));
  return [...from.map((value, i) => value + (to[i] - value) * (place % 1)), 255];
}

export class Spectrogram {
  #picture = new ImageData(N_COLUMNS, TOP_HZ);
  #scratch = Object.assign(document.createElement("canvas"), { width: N_COLUMNS, height: TOP_HZ });
  #source = { samples: null, channel: 0, stop: 0 };

  draw(canvas, samples, channel) {
    const area = surface(canvas);
    if (!samples) return showEmpty(area);
    const { pen, width, height } = area;
    this.#advance(samples, channel);
    this.#scratch.getContext("2d").putImageData(this.#picture, 0, 0);
    pen.drawImage(this.#scratch, LEFT, 0, width - LEFT, height - BOTTOM);
    for (const hertz of [10, 20, 30, 40]) {
      label(pen, `${hertz} Hz`, LEFT - 6, (height - BOTTOM) * (1 - (hertz - 0.5) / TOP_HZ), "right");
    }
    label(pen, say("seconds_ago", { n: SHOWN_S }), LEFT, height - 7, "left");
    label(pen, say("darker"), (LEFT + width) / 2, height - 7);
    label(pen, say("axis_now"), width, height - 7, "right");
  }

  #advance(samples, channel) {
    const pixels = this.#picture.data;
    if (this.#source.samples !== samples || this.#source.channel !== channel) {
      pixels.fill(0);
      this.#source = { samples, channel, stop: 0 };
    }
    const hop = samples.rate / COLUMNS_A_SECOND;
    const first = Math.max(this.#source.stop + hop, samples.oldest + samples.rate);
    for (let stop = first; stop <= samples.count; stop += hop) {
      pixels.copyWithin(0, 4); // scrolls every row; what wraps round is overwritten next
      densityByHertz(samples, channel, stop).forEach((density, bin) => {
        pixels.set(shade(density), 4 * ((TOP_HZ - bin) * N_COLUMNS - 1));
      });
      this.#source.stop = stop;
    }
  }
}
