// Which way to try: what the person and the electrodes allow, the most promising first.

import { button, byId, element, render } from "../dom.js";
import { language, say, table } from "../language.js";
import { listItem } from "../lists.js";
import { isBusy, state, watch } from "../state.js";
import { nextWay, tryWay } from "../ways.js";

const MOST_NAMED = 6;

function why({ way, fit, electrodes, lacks }) {
  const named = electrodes.slice(0, MOST_NAMED).join(", ");
  const found = lacks.length ? table().lacking[lacks[0]] : say(`fit_${fit}`, { electrodes: named });
  return `${say(`about_${way}`)} ${found}`;
}

export function adviceItem(advice) {
  const { way, can_work: canWork, lacks } = advice;
  const [, phrase, look] = [
    [state.models[way]?.trusted, "way_is_calibrated", ""],
    [lacks.length, "way_is_unsuited", "warning"],
    [state.at_chance.includes(way), "way_has_failed", "warning"],
    [!canWork, "way_is_unlikely", "warning"],
    [way === nextWay(), "way_is_first", ""],
    [true, "way_can_work", ""],
  ].find(([holds]) => holds);
  return listItem(
    { title: say(`way_${way}`), facts: [why(advice)] },
    element("span", { className: `tag ${look}` }, say(phrase)),
    button(say("choose"), () => tryWay(way), {
      ariaLabel: `${say("choose")}: ${say(`way_${way}`)}`,
      disabled: isBusy(),
    }),
  );
}

watch(["advice", "models", "at_chance", "preferences", "calibration"], () => {
  const { advice = [], models, at_chance: atChance } = state;
  byId("advice").hidden = !advice.length;
  render(byId("ways"), [advice, models, atChance, language(), isBusy()], () => advice.map(adviceItem));
});
