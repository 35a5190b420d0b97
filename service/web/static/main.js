// Starts the page, switches between its views, and tells the service what this tab watches.

import "./ask/view.js";
import "./calibrate/view.js";
import "./calls/alarm.js";
import "./calls/settings.js";
import { connect, on, send } from "./connection.js";
import { byId, isTouched, showError } from "./dom.js";
import "./history/today.js";
import "./history/view.js";
import { say } from "./language.js";
import "./live/view.js";
import "./menu/editor.js";
import "./notices.js";
import "./people/view.js";
import "./people/who.js";
import "./preferences.js";
import "./relax/view.js";
import "./set-up/boards.js";
import "./set-up/device.js";
import "./stage/view.js";
import "./start/view.js";
import { state, update, watch } from "./state.js";

const links = [...document.querySelectorAll("nav a")];

function showView() {
  const shown = links.find((link) => link.hash === location.hash) ?? links[0];
  for (const link of links) {
    byId(`view-${link.hash.slice(1)}`).hidden = link !== shown;
    link.ariaCurrent = link === shown ? "page" : null;
  }
  showError("");
  update({ view: shown.hash.slice(1) });
}

function showTitle() {
  const link = links.find((each) => each.ariaCurrent);
  if (link) document.title = `${say(link.dataset.say)} · ayenay`;
}

function tellService() {
  if (!state.connected) return;
  send("watch", {
    view: document.hidden ? "hidden" : state.view,
    headset: state.wanted,
    first_channel: state.firstChannel,
  });
}

// In the address, so that a reload or a bookmark keeps to the same headset.
watch(["wanted"], () =>
  history.replaceState(
    null,
    "",
    `?${new URLSearchParams({ headset: state.wanted })}${location.hash}`,
  ),
);
watch(["view", "preferences"], showTitle);
watch(["connected", "view", "wanted", "firstChannel"], tellService);
document.addEventListener("visibilitychange", tellService);

window.addEventListener("hashchange", () => {
  showView();
  const first = state.view === "ask" && !isTouched() ? "input" : "h1";
  byId(`view-${state.view}`).querySelector(first).focus();
});

on("error", ({ phrase }) => showError(say(phrase.name, phrase.fields), phrase.english));
byId("close-error").onclick = () => showError("");

state.wanted = new URLSearchParams(location.search).get("headset");
showView();
connect();
