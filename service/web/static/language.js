// All that the page shows and speaks comes from the table of the chosen language.

import en from "./languages/en.js";
import ko from "./languages/ko.js";
import { state, watch } from "./state.js";

export const TABLES = { en, ko };

export const language = () => state.preferences.language;

export const table = () => TABLES[language()];

// A phrase by its name, with each {field} filled in.
export const say = (name, fields = {}) =>
  table()[name].replace(/\{(\w+)\}/g, (_, field) => fields[field]);

export const languageOptions = () =>
  Object.entries(TABLES).map(([code, { name }]) => Object.assign(new Option(name, code), { lang: code }));

// A technical cause is English, so `lang` is set part by part.
function translate() {
  for (const node of document.querySelectorAll("[data-say]")) {
    node[node.dataset.as ?? "textContent"] = say(node.dataset.say);
  }
  for (const node of document.querySelectorAll("[data-say], [data-translated]")) {
    node.lang = language();
  }
}

watch(["preferences"], translate);
translate();
