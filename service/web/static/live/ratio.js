// The stable-state ratio through time, on a logarithmic axis, against its threshold.

import { say } from "../language.js";
import { label, line, showEmpty, surface } from "./canvas.js";

const [LEFT, BOTTOM] = [30, 18];
const [LOWEST, HIGHEST] = [0.1, 50];
const LONGEST_STEP_S = 2.5;

export function drawRatio(canvas, ratios, threshold) {
  const area = surface(canvas);
  if (!ratios.length) return showEmpty(area);
  const { pen, width, height } = area;
  const now = ratios.at(-1)[0];
  const minutes = Math.max(1, Math.min(5, Math.ceil((now - ratios[0][0]) / 60)));
  const xOf = (time) => width - ((now - time) / (60 * minutes)) * (width - LEFT);
  const yOf = (ratio) => {
    const share = Math.log(ratio / LOWEST) / Math.log(HIGHEST / LOWEST);
    return (height - BOTTOM) * (1 - Math.max(0, Math.min(1, share)));
  };
  const across = (ratio) => [
    [LEFT, yOf(ratio)],
    [width, yOf(ratio)],
  ];
  for (const tick of [0.3, 1, 3, 10, 30]) {
    line(pen, across(tick));
    label(pen, String(tick), LEFT - 6, yOf(tick), "right");
  }
  if (threshold) {
    line(pen, across(threshold), "soft", 1, [5, 4]);
    const text = say("stable_above", { threshold: threshold.toFixed(1) });
    label(pen, text, LEFT + 4, yOf(threshold) - 8, "left");
  }
  const runs = [[]];
  ratios.forEach(([time, ratio], i) => {
    if (ratio === null || (i && Math.abs(time - ratios[i - 1][0]) > LONGEST_STEP_S)) runs.push([]);
    if (ratio !== null && xOf(time) >= LEFT) runs.at(-1).push([xOf(time), yOf(ratio)]);
  });
  for (const run of runs) line(pen, run, "accent", 2);
  label(pen, say("minutes_ago", { n: minutes }), LEFT, height - 7, "left");
  label(pen, say("ratio_axis"), (LEFT + width) / 2, height - 7);
  label(pen, say("axis_now"), width, height - 7, "right");
}
