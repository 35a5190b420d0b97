// The alarm, in every view and for every headset: a call, or why none could be heard.

import { secondsUnanswered, send } from "../connection.js";
import { button, byId, element, onGesture, render } from "../dom.js";
import { isolated, timeOfDay } from "../labels.js";
import { language, say } from "../language.js";
import { action, report } from "../readiness.js";
import { audio } from "../stage/audio.js";
import { state, watch } from "../state.js";
import { keepAwake } from "../wake-lock.js";
import { sound } from "./sound.js";

const LOST_AFTER_S = 8;
const TITLE_SIGN = "🔔 ";

const box = byId("alarms");
// These are the headsets whose calls were on. One that then vanished has the alarm for that.
const listening = new Map();
// These alarms were acknowledged, and the service is told as soon as it can be.
const owed = new Map();
// These calls were waiting when their headset vanished. A restarted service may not know them.
const held = new Map();
let lastCalls = {};
let pausedCalls = []; // the ids of the calls that are silent while this tab plays a level of the menu
let lost = null; // the alarm for a lost service

const ownAlarm = (cause) => ({ cause, time: new Date().toISOString(), isOwn: true });

const isSilent = () => secondsUnanswered() > LOST_AFTER_S;

// Calls that come back turned off after a restart were not turned off by anybody.
function follow() {
  const calls = state.connected && !isSilent() ? (state.calls ?? {}) : {};
  for (const [headset, { alarms: its }] of Object.entries(lastCalls)) {
    const alarm = its.find(({ cause }) => cause === "call");
    if (alarm && !calls[headset]) held.set(alarm.id, { headset, alarm });
  }
  lastCalls = calls;
  for (const [headset, { enabled, alarms: its }] of Object.entries(calls)) {
    for (const { id } of its) held.delete(id);
    if (enabled) listening.set(headset, null);
    else if (listening.get(headset) === null) listening.delete(headset);
  }
  for (const [headset, gone] of listening) {
    if (!calls[headset]?.enabled && !gone) listening.set(headset, ownAlarm("gone"));
  }
  lost = isSilent() && listening.size ? (lost ?? ownAlarm("lost")) : null;
}

function* alarms() {
  yield* held.values();
  for (const [headset, { alarms: its }] of Object.entries(lastCalls)) {
    for (const alarm of its) yield { headset, alarm };
  }
  if (lost) return yield { alarm: lost };
  for (const [headset, alarm] of listening) {
    if (alarm && Date.now() - Date.parse(alarm.time) > 1000 * LOST_AFTER_S) yield { headset, alarm };
  }
}

function acknowledge(headset, alarm) {
  if (alarm.cause === "gone") listening.delete(headset);
  else if (alarm.isOwn) alarm.acknowledged = true;
  else owed.set(alarm.id, headset);
  held.delete(alarm.id);
  draw();
}

function row({ headset, alarm }) {
  const { cause, person, time, acknowledged, said } = alarm;
  const name = person ? isolated(person) : say("alarm_someone");
  const isClear = headset === state.headset && state.headsets.length < 2;
  const who = isClear ? name : say("alarm_at", { who: name, headset: isolated(headset) });
  const words = element(
    "p",
    {},
    element("strong", {}, say(`alarm_${cause}`, { who })),
    said && element("strong", {}, say("alarm_said", { text: isolated(said) })),
    ` ${say("alarm_since", { time: timeOfDay(time) })}`,
  );
  const control = !acknowledged && button(say("acknowledge"), () => acknowledge(headset, alarm));
  return element("div", { className: acknowledged ? "alarm quiet" : "alarm" }, words, control);
}

function drawNotes(isRinging) {
  const notes = [
    (listening.size || isRinging) && !state.hasSound && "alarm_silent",
    state.call_settings?.enabled && state.call_progress?.practice && "practice_mutes",
  ].filter(Boolean);
  const actions = (name) => [name === "alarm_silent" && action(say("sound_allow"), audio)];
  report("calls", notes.map((name) => ({ level: "problem", text: say(name), actions: actions(name) })));
}

// Outside an open dialog nothing can be pressed, so the alarm moves into it.
function place() {
  const host = byId("stage").open ? byId("stage") : document.querySelector("dialog[open]");
  if (host && box.parentNode !== host) host.append(box);
  else if (!host && box.parentNode !== document.body) document.body.prepend(box);
}

function sendOwed() {
  if (!state.connected || isSilent()) return;
  for (const [alarm, headset] of owed) send("acknowledge", { headset, alarm });
  owed.clear();
}

function draw() {
  sendOwed();
  const wasListening = listening.size > 0;
  follow();
  if (listening.size && !wasListening) audio();
  const found = [...alarms()];
  const ringing = found.map(({ alarm }) => alarm).filter((alarm) => !alarm.acknowledged);
  const audible = ringing.filter(({ id }) => !pausedCalls.includes(id));
  const isCall = audible.some((alarm) => alarm.cause === "call");
  box.hidden = !found.length;
  render(byId("alarm-list"), [found, language(), state.headset, state.headsets.length], () =>
    found.map(row),
  );
  sound(audible.length ? (isCall ? "call" : "fault") : null);
  const title = document.title.replace(TITLE_SIGN, "");
  document.title = ringing.length ? TITLE_SIGN + title : title;
  drawNotes(ringing.length > 0);
  keepAwake("calls", listening.size > 0);
}

// The last frame before a lost connection says nothing of the service that answers after it.
watch(["connected"], () => {
  if (state.connected) state.calls = {};
});
// The alarm would drown the options. A new call, or a fault, still sounds.
watch(["playsMenuAloud"], ({ playsMenuAloud }) => {
  const calls = [...alarms()].map(({ alarm }) => alarm).filter(({ cause }) => cause === "call");
  pausedCalls = playsMenuAloud ? calls.map(({ id }) => id) : [];
  draw();
});
watch(["calls", "connected", "hasSound", "preferences", "call_progress", "call_settings"], draw);
setInterval(draw, 1000);
document.addEventListener("visibilitychange", draw);
onGesture(() => listening.size && audio());
new MutationObserver(place).observe(document.body, { subtree: true, attributeFilter: ["open"] });
