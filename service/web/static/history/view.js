// The History view: the chosen person's questions, answers and calls by day, a page at a time.

import { byId, element, render, setText, showError, small } from "../dom.js";
import { isolated } from "../labels.js";
import { language, say } from "../language.js";
import { addressOf, download, request } from "../people/requests.js";
import { state, watch } from "../state.js";
import { row } from "./entries.js";
import { dayName, dayOf, describe, grouped, today } from "./totals.js";
import { showWeek } from "./week.js";

const TYPING_MS = 250;

const form = byId("history-filter");
const { text, since, until, windows } = form.elements;
let owner = null;
let page = null;
let counts = [];
let starts = []; // where each page up to the present one begins, but for the newest
let requests = 0;
let typing = null;

const days = () => ({ name: owner, since: since.value, until: until.value });

function byDay(entries) {
  const countsOf = grouped(counts);
  const dated = entries.map((entry) => ({ ...entry, day: dayOf(entry) }));
  return [...grouped(dated, "day")].flatMap(([day, its]) => [
    element("div", { className: "day" }, element("h2", {}, dayName(day)), small(describe(countsOf.get(day) ?? []))),
    element("ol", {}, ...its.map(row)),
  ]);
}

function draw() {
  const title = owner ? say("history_of", { name: isolated(owner) }) : say("history");
  setText(byId("history-title"), title);
  [byId("history-card").hidden, byId("history-nobody").hidden] = [!owner, Boolean(owner)];
  const entries = (state.view === "history" && page?.entries) || [];
  render(byId("history-list"), [entries, counts, language()], () => byDay(entries));
  setText(byId("history-totals"), counts.length ? say("in_all", { totals: describe(counts) }) : "");
  const none = text.value || since.value || until.value ? "no_match" : "none_yet";
  setText(byId("history-status"), page && !entries.length ? say(none) : "");
  byId("history-pages").hidden = !starts.length && !page?.older;
  byId("history-newer").disabled = !starts.length;
  byId("history-older").disabled = !page?.older;
}

async function load() {
  const number = ++requests;
  if (state.view !== "history" || !state.connected || !owner || !form.checkValidity()) return;
  const filter = { ...days(), text: text.value };
  try {
    const found = await Promise.all([
      request("history", { ...filter, windows: windows.checked, before: starts.at(-1) ?? "" }),
      request("history/counts", filter),
    ]);
    if (number !== requests) return;
    [page, counts] = found;
    draw();
  } catch (error) {
    if (number === requests) showError(error.message, error.cause);
  }
}

async function turn(to) {
  starts = to;
  await load();
  byId("history-title").focus();
}

byId("history-older").onclick = () => turn([...starts, page.older]);
byId("history-newer").onclick = () => turn(starts.slice(0, -1));
byId("history-csv").onclick = () => download(addressOf("history.csv", days()));
byId("history-week").onclick = () =>
  showWeek(owner, until.value || today()).catch((error) => showError(error.message, error.cause));
form.onsubmit = (event) => event.preventDefault();
form.oninput = () => {
  starts = [];
  clearTimeout(typing);
  typing = setTimeout(load, TYPING_MS);
};

watch(["view", "connected", "person", "history_writes", "marked", "preferences"], () => {
  const name = state.person?.name ?? null;
  if (name !== owner) {
    [owner, page, counts, starts] = [name, null, [], []];
    form.reset();
  }
  draw();
  load();
});
