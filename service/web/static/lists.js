// The lists of things that can be chosen: headsets, people, boards, ways and saved runs.

import { element, small } from "./dom.js";
import { say } from "./language.js";

// `facts` is a list, whose gaps are left out. `more` stands under them.
export function listItem({ title, facts, more }, ...controls) {
  const heading = element("strong", {}, element("bdi", {}, title));
  return element(
    "li",
    { className: "item" },
    element("div", {}, heading, small(facts.filter(Boolean).join(" · ")), more),
    element("div", { className: "row" }, ...controls),
  );
}

// It stands in place of the button that would choose the item.
export const tickTag = (phrase) => element("span", { className: "tag" }, `✓ ${say(phrase)}`);

export const orNoneYet = (items) =>
  items.length ? items : [element("li", { className: "item small" }, say("none_yet"))];
