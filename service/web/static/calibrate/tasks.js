// What the person is told about each calibration, and which keys it uses.

const STILL = "Sit still, with the jaw loose.";

export const TASKS = {
  key: {
    title: "Yes or no, by key",
    gives: "The easiest start. Trains answers.",
    steps: [
      `${STILL} Look at the cross.`,
      "Read the question that follows it.",
      "For yes, press ← or F with your left hand. For no, press → or J with your right. On a tablet, tap the buttons.",
      "Blink between questions, while the screen is empty.",
    ],
    advice: "At least 40 are advised.",
    keys: [
      ["yes", "← Yes (F)", "ArrowLeft", "KeyF"],
      ["no", "No (J) →", "ArrowRight", "KeyJ"],
    ],
  },
  imagined: {
    title: "Yes or no, imagined",
    gives: "Trains answers without moving. Harder.",
    steps: [
      `${STILL} Look at the cross.`,
      "Read the question, and wait for the dot.",
      "While the dot shows, imagine squeezing your left hand for yes, or your right hand for no. Do not move.",
      "Always give the true answer. For many people this stays at chance; the verdict will say.",
    ],
    advice: "At least 40 are advised.",
  },
  eyes: {
    title: "Eyes open and closed",
    gives: "Sets your stable-state threshold.",
    steps: [
      `Turn the sound on. ${STILL}`,
      "Keep your eyes open for 30 seconds.",
      "At the tone, close them and relax. At the next tone, open them.",
    ],
  },
  digits: {
    title: "The odd digit",
    gives: "Measures attention.",
    steps: [
      `${STILL} Three digits appear: two even, one odd.`,
      "Press ←, ↓ or → for the place of the odd one. On a tablet, tap the buttons.",
      "Rest your eyes on the cross until the next three.",
    ],
    advice: "The published study used 144.",
    keys: [
      ["left", "← Left", "ArrowLeft"],
      ["middle", "↓ Middle", "ArrowDown"],
      ["right", "Right →", "ArrowRight"],
    ],
  },
  sounds: {
    title: "Your own sounds",
    gives: "Trains an emotion label. Unproven.",
    steps: [
      "Choose sounds that you find pleasant, and some that you find unpleasant.",
      `Close your eyes and listen. ${STILL}`,
      "Each round plays one of each kind for 30 seconds, with a rest before it. A tone marks the end.",
    ],
    advice: "It takes at least 5 to beat chance.",
  },
};
