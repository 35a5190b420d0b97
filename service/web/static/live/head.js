// Each electrode at its 10-05 place, seen from above, with its state as a sign and a colour.

import { say } from "../language.js";
import { colour, label, line, surface } from "./canvas.js";

// A row's place from the nose (−5) to the nape (5), in steps of a tenth of the way over the head.
const ROWS = {
  N: -5, NFp: -4.5, Fp: -4, AFp: -3.5, AF: -3, AFF: -2.5, F: -2, FFC: -1.5, FFT: -1.5, FC: -1, FT: -1,
  FCC: -0.5, FTT: -0.5, C: 0, T: 0, CCP: 0.5, TTP: 0.5,
  CP: 1, TP: 1, CPP: 1.5, TPP: 1.5, P: 2, PPO: 2.5, PO: 3, POO: 3.5, O: 4, OI: 4.5, I: 5,
};
const EARS = { A1: [-1.3, 0], A2: [1.3, 0], M1: [-1.2, 0.45], M2: [1.2, 0.45] };
const SIGNS = { good: "✓", mains: "~" };
const MOST_NAMED = 24;

// In radii of the circle through Fpz, T7, Oz and T8. Null for a name that is not a place.
export function placeOf(name) {
  if (Object.hasOwn(EARS, name)) return EARS[name];
  const [, letters, number, half] = /^([A-Za-z]+?)(z|\d+)(h?)$/.exec(name) ?? [];
  if (!Object.hasOwn(ROWS, letters)) return null;
  const row = ROWS[letters];
  if (number === "z") return [0, row / 4];
  const side = number % 2 ? -1 : 1;
  const column = Math.ceil(number / 2) - (half ? 0.5 : 0);
  const angle = (Math.max(-4, Math.min(4, row)) * Math.PI) / 10;
  const [edgeX, edgeY] = [side * Math.cos(angle), Math.sin(angle)];
  const outward = Math.abs(row) >= 4 && column <= 1 ? (column * Math.abs(row)) / 4 : column / 4;
  if (outward > 1) return [edgeX * outward, edgeY * outward];
  return [edgeX * outward, row / 4 + (edgeY - row / 4) * outward ** 2];
}

export function drawHead(canvas, states) {
  const { pen, width, height } = surface(canvas);
  const names = Object.keys(states);
  const unplaced = names.filter((name) => !placeOf(name));
  if (unplaced.length > names.length / 2) return drawGrid(pen, width, height, states);
  const [x, y, outline] = [width / 2, height / 2 + 4, Math.min(width - 40, height - 20) / 2];
  const around = (cx, rx, ry) =>
    Array.from({ length: 65 }, (_, i) => [
      cx + rx * Math.cos((i * Math.PI) / 32),
      y + ry * Math.sin((i * Math.PI) / 32),
    ]);
  line(pen, around(x, outline, outline), "line", 2);
  const nose = [[x - 12, y - outline], [x, y - outline - 12], [x + 12, y - outline]];
  line(pen, nose, "line", 2);
  for (const side of [-1, 1]) {
    line(pen, around(x + side * (outline + 6), 6, 20), "line", 2);
    label(pen, say(side < 0 ? "left" : "right"), x + side * outline, height - 8);
  }
  for (const name of names.filter(placeOf)) {
    const [across, back] = placeOf(name);
    drawElectrode(pen, x + 0.8 * outline * across, y + 0.8 * outline * back, name, states[name], names.length);
  }
}

// For channels that are only numbered.
function drawGrid(pen, width, height, states) {
  const names = Object.keys(states);
  const columns = Math.ceil(Math.sqrt((names.length * width) / height));
  const rows = Math.ceil(names.length / columns);
  names.forEach((name, i) => {
    const [x, y] = [((i % columns) + 0.5) / columns, (Math.floor(i / columns) + 0.5) / rows];
    drawElectrode(pen, x * width, y * height, name, states[name], names.length);
  });
}

function drawElectrode(pen, x, y, name, state, total) {
  const named = total <= MOST_NAMED;
  const middle = named ? y - 5 : y;
  pen.beginPath();
  pen.arc(x, middle, named ? 10 : 7, 0, 2 * Math.PI);
  pen.fillStyle = colour({ good: "accent", mains: "warning" }[state] ?? "problem");
  pen.fill();
  label(pen, SIGNS[state] ?? "✕", x, middle + 1, "center", "card");
  if (named) label(pen, name.slice(0, 8), x, y + 14, "center", "ink");
}
