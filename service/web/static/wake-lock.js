// Keeps the screen on while anything needs it, and says so when the browser will not.
// A tablet whose screen is off takes no question and sounds no alarm.

import { onGesture } from "./dom.js";
import { say } from "./language.js";
import { action, report } from "./readiness.js";
import { state, watch } from "./state.js";

const RETRY_MS = 5000;

const holders = new Set();
let lock = null;
let isRequesting = false;
let isRefused = false;

// `holder` is anything that tells this need from the others.
export function keepAwake(holder, isNeeded) {
  if (isNeeded === holders.has(holder)) return;
  if (isNeeded) holders.add(holder);
  else holders.delete(holder);
  follow();
}

const isWanted = () => holders.size > 0 && !document.hidden;

async function follow() {
  if (isRequesting) return;
  if (isWanted() && (!lock || lock.released)) {
    isRequesting = true;
    lock = await navigator.wakeLock?.request("screen").catch(() => null);
    isRequesting = false;
    isRefused = !lock && !document.hidden;
  }
  if (!isWanted()) {
    lock?.release();
    lock = null;
  }
  draw();
}

function draw() {
  const isShown = isRefused && holders.size > 0;
  const actions = [navigator.wakeLock && action(say("keep_awake"), follow)];
  report("screen", [isShown && { level: "warning", text: say("may_sleep"), actions }]);
}

watch(["view"], () => keepAwake("questions", state.view === "ask"));
watch(["preferences"], draw);
// A browser takes the lock back when the tab is hidden or the battery is low, and Safari may
// grant it only in a tap.
document.addEventListener("visibilitychange", follow);
onGesture(follow);
setInterval(follow, RETRY_MS);
