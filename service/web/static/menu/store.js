// The chosen person's menu and saved questions, as `state.menu`. It is null until it is read.

import { showError } from "../dom.js";
import { language } from "../language.js";
import { request } from "../people/requests.js";
import { state, update, watch } from "../state.js";

let requests = 0;
let readFor = null;

const whose = () => ({ name: state.person_name ?? "", language: language() });

// `changes` has `items` or `questions`, or is left out to read. Resolves with whether that worked.
export async function exchangeMenu(changes) {
  const number = ++requests;
  try {
    const menu = await request("menu", whose(), changes);
    if (number === requests) update({ menu });
    return true;
  } catch (error) {
    if (state.connected) showError(error.message, error.cause);
    return false;
  }
}

watch(["view", "connected", "person_name", "preferences"], (changes) => {
  const key = JSON.stringify(whose());
  const isNew = key !== readFor;
  if (isNew) {
    requests++;
    update({ menu: null });
  }
  if (!state.connected || !("person_name" in state) || !["ask", "menu"].includes(state.view)) return;
  readFor = key;
  if (isNew || "view" in changes || "connected" in changes) exchangeMenu();
});
