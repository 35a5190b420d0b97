// The first step: a person who is known, or a new one.

import { send } from "../connection.js";
import { button, byId, render, showError } from "../dom.js";
import { TABLES, language, say } from "../language.js";
import { state, update, watch } from "../state.js";
import { prefer } from "../ways.js";

let adding = null; // the name that was sent, until it is in the list
let choosing = null; // the person who was sent for, until they are chosen

const isListed = (name) => state.people?.everyone.some((each) => each.name === name);

// Someone who comes back with a way of answering needs none of the other steps.
function choose({ name, way }) {
  showError("");
  if (name === state.person?.name) return update({ step: "wear" });
  choosing = { name, isSetUp: Boolean(way) };
  send("choose", { name });
}

export function drawWho() {
  const everyone = state.people?.everyone ?? [];
  byId("start-known").hidden = !everyone.length;
  byId("start-add").disabled = !state.connected || !state.status;
  render(byId("start-people"), everyone, () =>
    everyone.map((person) => button(person.name, () => choose(person), { dir: "auto" })),
  );
  render(byId("start-languages"), language(), () =>
    Object.entries(TABLES).map(([code, { name }]) =>
      button(name, () => prefer({ language: code }), { lang: code, ariaPressed: code === language() }),
    ),
  );
}

byId("start-new").onsubmit = (event) => {
  event.preventDefault();
  const name = byId("start-name").value.normalize().trim();
  showError(isListed(name) ? say("name_taken") : "");
  if (!isListed(name)) send("add", { name: (adding = name), language: language() });
};

watch(["people"], () => {
  if (!isListed(adding)) return;
  choose({ name: adding });
  adding = null;
  byId("start-name").value = "";
});
watch(["person_name"], () => {
  const isOurs = choosing?.name === state.person_name;
  if (isOurs && choosing.isSetUp) location.hash = "#ask";
  update({ step: isOurs && !choosing.isSetUp ? "wear" : "who" });
  choosing = null;
});
