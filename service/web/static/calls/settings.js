// The dialog in which calls are turned on, paced and practised.

import { send } from "../connection.js";
import { byId, setText } from "../dom.js";
import { say, table } from "../language.js";
import { offerPaces } from "../preferences.js";
import { playAt } from "../stage/audio.js";
import { isOnline, state, watch } from "../state.js";
import { prefer } from "../ways.js";
import { soundOnce } from "./sound.js";

const RENEW_MS = 5000;
const LONGEST_PRACTICE_MS = 120_000; // A practice that was forgotten must not mute calls for long.

const [dialog, fields] = [byId("calls"), byId("calls-form").elements];
let practice = null; // its timers, and the count of calls that were practised before it

function practise() {
  const renew = () => send("practise", { on: true });
  renew();
  practice = {
    before: state.calls_practised,
    timers: [setInterval(renew, RENEW_MS), setTimeout(endPractice, LONGEST_PRACTICE_MS)],
  };
  draw();
}

function endPractice() {
  if (!practice) return;
  practice.timers.forEach(clearTimeout);
  practice = null;
  send("practise", { on: false });
  draw();
}

// The person is told to try only once the service has begun the practice, or they would call.
function practiceNote() {
  if (!practice || !state.call_progress?.practice) return "";
  const n = state.calls_practised - practice.before;
  return n ? say("practice_heard", { n }) : say("practice_on");
}

function draw() {
  const { enabled = false, pace = 1 } = state.call_settings ?? {};
  const mode = enabled ? (state.call_progress?.practice ? "practice" : "on") : "off";
  setText(byId("open-calls"), say(`calls_${mode}`));
  offerPaces(fields.call_pace, pace, table().call_paces);
  byId("calls-nobody").hidden = Boolean(state.person_name);
  byId("simulate-call").hidden = !state.simulated;
  byId("practise").disabled = !practice && !isOnline();
  setText(byId("practise"), say(practice ? "practise_end" : "practise"));
  setText(byId("practice-note"), practiceNote());
  const blinks = state.call_progress?.blinks ?? 0;
  [...byId("call-dots").children].forEach((dot, i) => dot.classList.toggle("seen", i < blinks));
}

// The fields show what is in force, which a flag may have set.
function showSettings() {
  fields.calls.checked = Boolean(state.call_settings?.enabled);
  fields.menu_after_call.checked = Boolean(state.preferences.menu_after_call);
  fields.call_pace.value = state.call_settings?.pace ?? 1;
}

fields.calls.onchange = () => prefer({ calls: fields.calls.checked });
fields.menu_after_call.onchange = () => prefer({ menu_after_call: fields.menu_after_call.checked });
fields.call_pace.onchange = () => prefer({ call_pace: Number(fields.call_pace.value) });
byId("open-calls").onclick = () => {
  showSettings();
  dialog.showModal();
};
byId("practise").onclick = () => (practice ? endPractice() : practise());
byId("try-alarm").onclick = () => soundOnce();
byId("simulate-call").onclick = () => send("simulate_call");
dialog.onclose = endPractice;
document.addEventListener("visibilitychange", endPractice);

watch(["headset", "connected", "person_name"], endPractice);
watch(["calls_practised"], () => practice && playAt("go"));
watch(
  [
    ...["call_settings", "call_progress", "calls_practised", "preferences", "status"],
    ...["person_name", "simulated"],
  ],
  draw,
);
watch(["call_settings"], showSettings);
draw();
