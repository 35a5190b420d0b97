// The keys of each calibration, and advice on its length. Its words are in the language tables.

import { say, table } from "../language.js";
import { state } from "../state.js";

export const KEYS = {
  key: [
    ["yes", "ArrowLeft", "KeyF"],
    ["no", "ArrowRight", "KeyJ"],
  ],
  digits: [
    ["left", "ArrowLeft"],
    ["middle", "ArrowDown"],
    ["right", "ArrowRight"],
  ],
  // In rounds they only give the hands something to press: the EEG alone is read.
  hands: [
    ["left", "ArrowLeft", "KeyF"],
    ["right", "ArrowRight", "KeyJ"],
  ],
};

export const ADVICE = {
  key: "At least 40 are advised.",
  imagined: "At least 40 are advised. For many people this stays at chance.",
  words: "All 8 are advised.",
  digits: "The published study used 144.",
  sounds: "It takes at least 5 to beat chance.",
};

export const titleOf = (task) => table().tasks[task]?.title ?? say(`way_${state.tasks[task].way}`);
