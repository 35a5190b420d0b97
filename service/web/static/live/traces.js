// A row for each channel.

import { isPoor } from "../labels.js";
import { say } from "../language.js";
import { colour, label, line, showEmpty, surface } from "./canvas.js";

const SHOWN_S = 6;
const [LEFT, BOTTOM] = [52, 18];

export function drawTraces(canvas, samples, rowMicrovolts, states) {
  const area = surface(canvas);
  if (!samples) return showEmpty(area);
  const { pen, width, height } = area;
  const [plotWidth, rowHeight] = [width - LEFT, (height - BOTTOM) / samples.channels.length];
  for (let ago = 1; ago < SHOWN_S; ago++) {
    const x = width - (ago * plotWidth) / SHOWN_S;
    line(pen, [
      [x, 0],
      [x, height - BOTTOM],
    ]);
    if (width - x > 50) label(pen, say("seconds_ago", { n: ago }), x, height - 7);
  }
  label(pen, say("axis_now"), width, height - 7, "right");

  const shown = SHOWN_S * samples.rate;
  const start = samples.count - shown;
  samples.channels.forEach((name, channel) => {
    const middle = (channel + 0.5) * rowHeight;
    const good = !isPoor(states[name] ?? "good");
    const sign = states[name] === "mains" ? "~ " : good ? "" : "! ";
    label(pen, `${sign}${name.slice(0, 6)}`, LEFT - 8, middle, "right", good ? "ink" : "problem");
    const reach = good ? 1.5 : 0.5; // in rows, so that a loose electrode does not scribble over others
    pen.beginPath();
    for (let index = Math.max(start, samples.oldest); index < samples.count; index++) {
      const rows = Math.max(-reach, Math.min(reach, samples.at(index, channel) / rowMicrovolts));
      pen.lineTo(LEFT + ((index - start) * plotWidth) / shown, middle - rows * rowHeight);
    }
    pen.strokeStyle = colour(good ? "accent" : "problem");
    pen.stroke();
  });
}
