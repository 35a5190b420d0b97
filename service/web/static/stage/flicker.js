// The two flickering patches, in grey only, and the screen's own rate.

import { byId } from "../dom.js";

const FRAMES_MEASURED = 60;
const LATE = 1.5; // of a frame's time: beyond it, one was dropped
const GAMMA = 2.2;

export const nextFrame = () => new Promise((resolve) => requestAnimationFrame(resolve));

// A dropped frame lengthens an interval and never shortens one, so the short ones tell the rate.
export async function measureRefresh() {
  const times = [];
  while (times.length <= FRAMES_MEASURED) times.push(await nextFrame());
  const intervals = times.slice(1).map((time, i) => time - times[i]);
  const short = intervals.toSorted((a, b) => a - b)[FRAMES_MEASURED / 4];
  const whole = intervals.filter((each) => Math.abs(each / short - 1) < 0.3);
  return (1000 * whole.length) / whole.reduce((sum, each) => sum + each);
}

// Each patch's light follows a sine, sampled at the frames.
function paint(hz, seconds) {
  byId("patches")
    .querySelectorAll("i")
    .forEach((patch, side) => {
      const light = 0.5 + 0.5 * Math.sin(2 * Math.PI * hz[side] * seconds);
      patch.style.opacity = light ** (1 / GAMMA);
    });
}

export const rest = () => paint([0, 0], 0);

// From the frame at `first`. Resolves with whether every frame was shown; it ends at one that was not.
export async function flicker(screening, { seconds, swapped }, first, goesOn) {
  const hz = swapped ? screening.hz.toReversed() : screening.hz; // the words keep their places
  for (let last = first; last - first < 1000 * seconds; ) {
    const now = await nextFrame();
    if (!goesOn() || now - last > (LATE * 1000) / screening.refresh_hz) {
      rest();
      return false;
    }
    paint(hz, (now - first) / 1000);
    last = now;
  }
  rest();
  return true;
}
