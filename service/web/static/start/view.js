// First steps: from nobody being chosen to a first question, one step at a time.

import { askNow } from "../ask/view.js";
import { send } from "../connection.js";
import { button, byId, element, render, setText } from "../dom.js";
import { isolated } from "../labels.js";
import { language, say, table } from "../language.js";
import { state, update, watch } from "../state.js";
import { hasModel, prefer } from "../ways.js";
import { drawTry } from "./try.js";
import { drawWear } from "./wear.js";
import { drawWho } from "./who.js";

const STEPS = ["who", "wear", "abilities", "try", "question"];
// Until a carer says so, nobody is taken to move a hand, or to be free of seizures.
const USUAL_ABILITIES = ["blinking", "sight", "hearing"];

const boxes = [...byId("start-abilities").querySelectorAll("input")];
let mayOpen = !location.hash; // An address that names a view is left alone.

const step = () => (state.person ? state.step : STEPS[0]);
const turn = (by) => update({ step: STEPS[STEPS.indexOf(step()) + by] });

function drawQuestions() {
  const ask = (text) => {
    send("dismiss");
    update({ step: STEPS[0] });
    askNow(text);
  };
  render(byId("start-questions"), language(), () =>
    table().first_questions.map((text) => button(text, () => ask(text))),
  );
}

function draw() {
  if (state.view !== "start") return;
  const place = STEPS.indexOf(step());
  for (const name of STEPS) byId(`start-${name}`).hidden = name !== step();
  setText(byId("start-place"), say("step_of", { n: place + 1, most: STEPS.length }));
  setText(byId("start-title"), say(`step_${step()}`, { name: isolated(state.person?.name) }));
  render(byId("start-dots"), place, () =>
    STEPS.map((_, i) => element("i", { className: i <= place ? "reached" : "" })),
  );
  byId("start-back").hidden = !place;
  ({ who: drawWho, wear: drawWear, try: drawTry, question: drawQuestions })[step()]?.();
}

function showAbilities() {
  const abilities = state.preferences.abilities ?? USUAL_ABILITIES;
  for (const box of boxes) box.checked = abilities.includes(box.value);
}

// Someone who cannot see the screen is asked by ear, and someone who cannot hear never is.
byId("start-abilities").onsubmit = (event) => {
  event.preventDefault();
  const abilities = boxes.filter((box) => box.checked).map((box) => box.value);
  const [sees, hears] = ["sight", "hearing"].map((sense) => abilities.includes(sense));
  const senses = !hears ? { by_ear: false, words_as: "shown" } : sees ? {} : { by_ear: true };
  prefer({ abilities, ...senses });
  turn(1);
};
byId("start-worn").onclick = () => turn(1);
byId("start-back").onclick = () => turn(-1);

state.step = STEPS[0];
watch(
  [
    ...["view", "step", "connected", "status", "person", "people", "preferences", "quality"],
    ...["advice", "advice_for", "way", "models", "at_chance", "calibration", "eyes", "board", "streams"],
  ],
  draw,
);
watch(["step"], () => {
  showAbilities();
  if (state.view === "start") byId("start-title").focus();
});
// A service that was started for nobody, and with nothing to answer by, is not set up yet.
watch(["person"], () => {
  const isUnused = !state.person && !hasModel() && !state.configured_way;
  if (mayOpen && isUnused && !location.hash) location.replace("#start");
  mayOpen = false;
});
