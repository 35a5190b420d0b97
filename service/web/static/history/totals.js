// Sums the service's counts. A day is written as 2026-03-14, and is that of the service's clock.

import { isFault } from "../labels.js";
import { language, say } from "../language.js";

const ENDINGS = ["yes", "no", "picked", "unsure", "fault"];
export const COLUMNS = ["questions", ...ENDINGS, "call", "wrong"];

export const dayOf = (entry) => entry.time.slice(0, 10);

export const today = () =>
  new Date(Date.now() - 60_000 * new Date().getTimezoneOffset()).toISOString().slice(0, 10);

export const dayBefore = (day, n) =>
  new Date(Date.parse(day) - n * 86_400_000).toISOString().slice(0, 10);

export const dayName = (day, style = { dateStyle: "full" }) =>
  new Date(day).toLocaleDateString(language(), { ...style, timeZone: "UTC" });

function endingOf({ outcome, reason }) {
  const isUnread = outcome === "unanswered" || (outcome === "unsure" && isFault(reason));
  return isUnread ? "fault" : outcome;
}

export function totalsOf(counts) {
  const totals = Object.fromEntries([...COLUMNS, "window", "simulated"].map((name) => [name, 0]));
  for (const count of counts) {
    const ending = endingOf(count);
    totals[ending] += count.n;
    if (ENDINGS.includes(ending)) totals.questions += count.n;
    if (ending === "window") continue;
    totals.wrong += count.wrong;
    totals.simulated += count.simulated;
  }
  return totals;
}

// The counts by the value of one of their fields.
export function grouped(counts, field = "key") {
  const groups = new Map();
  for (const count of counts) groups.set(count[field], [...(groups.get(count[field]) ?? []), count]);
  return groups;
}

export function describe(counts) {
  const totals = totalsOf(counts);
  const found = [...COLUMNS, "window"].filter((name) => totals[name]);
  const unbroken = (name) => `${say(`total_${name}`)} ${totals[name]}`.replaceAll(" ", "\u00a0");
  return found.map(unbroken).join(" · ");
}
