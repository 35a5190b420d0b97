// "Which way for me?": what the electrodes allow, the most promising first.

import { button, byId, element, render, small } from "../dom.js";
import { language, say } from "../language.js";
import { state, watch } from "../state.js";
import { nextWay, tryWay } from "../ways.js";
import { isBusy } from "./setup.js";

function item({ way, can_work: canWork, why }) {
  const name = element("strong", { lang: language() }, say(`way_${way}`));
  const verdict = [
    [state.models[way]?.trusted, "✓ Calibrated", ""],
    [state.at_chance.includes(way), "! Ended at chance", "warning"],
    [!canWork, "! Unlikely to work", "warning"],
    [way === nextWay(), "Try this first", ""],
    [true, "Can work", ""],
  ].find(([holds]) => holds);
  return element(
    "li",
    { className: "item" },
    element("div", {}, name, small(why)),
    element("span", { className: `tag ${verdict[2]}` }, verdict[1]),
    button("Choose", () => tryWay(way), {
      ariaLabel: `Choose ${say(`way_${way}`)}`,
      disabled: isBusy(),
    }),
  );
}

watch(["advice", "models", "at_chance", "preferences", "calibration"], () => {
  const { advice = [], models, at_chance: atChance } = state;
  byId("advice").hidden = !advice.length;
  render(byId("ways"), [advice, models, atChance, language(), isBusy()], () => advice.map(item));
});
