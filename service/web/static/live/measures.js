// The measures that are shown in words and bars. Each function gives the elements of one card.

import { element, small } from "../dom.js";
import { confidence, englishCause as cause, percent } from "../words.js";

const BANDS = {
  delta: "Delta 1–4 Hz",
  theta: "Theta 4–8 Hz",
  alpha: "Alpha 8–13 Hz",
  beta: "Beta 13–30 Hz",
  gamma: "Gamma 30–45 Hz",
};
const FAULTS = {
  mains: "mains hum",
  noisy: "noisy",
  flat: "flat",
  railed: "at its limit",
  nan: "no data",
};
const HIGHEST_BAND_HZ = 45;
const MOST_FAULTS_NAMED = 8;
const FULL_BICOHERENCE = 0.3; // a bar's length; the mean over many cells seldom comes near 1

function meter(name, share, text = share.toFixed(2)) {
  const fill = element("i");
  fill.style.width = percent(Math.min(1, share));
  const bar = element("span", { className: "bar" }, fill);
  return element(
    "div",
    { className: "meter" },
    element("span", {}, name),
    bar,
    element("span", {}, text),
  );
}

const reading = (text) => element("p", { className: "reading" }, text);
const missing = (payload) => [
  small(payload ? `${cause(payload.reason ?? "bad_channel")}.` : "No signal."),
];

export function electrodes(quality) {
  if (!quality) return missing(null);
  const states = Object.entries(quality.channels);
  const faults = states
    .filter(([, state]) => state !== "good")
    .map(([name, state]) => `${name} ${FAULTS[state]}`);
  const seen = [
    quality.blink && "Blink.",
    quality.muscle && "Muscle tension: relax the jaw.",
  ].filter(Boolean);
  if (!faults.length) return [small(`✓ All ${states.length} are good.`), small(seen.join(" "))];
  const named = faults.slice(0, MOST_FAULTS_NAMED).join(", ");
  const others =
    faults.length > MOST_FAULTS_NAMED ? ` and ${faults.length - MOST_FAULTS_NAMED} more` : "";
  return [
    element("strong", {}, `${named}${others}.`),
    small("Part the hair, wet the contact, and check the lead."),
  ];
}

// The peak is sought up to 100 Hz, in the signal as it comes, and the bands end at 45.
function describePeak(hertz) {
  if (hertz <= HIGHEST_BAND_HZ) return `Peak at ${hertz.toFixed(1)} Hz.`;
  const isMains = [50, 60, 100].some((line) => Math.abs(hertz - line) <= 1);
  return isMains ? "Mains hum is stronger than any of them." : "The peak lies above these bands.";
}

export function bands(payload) {
  if (!payload?.mean) return missing(payload);
  const { relative, peak_hz: peak } = payload.mean;
  return [
    ...Object.entries(BANDS).map(([band, name]) =>
      meter(name, relative[band], percent(relative[band])),
    ),
    small(`Mean of the good channels. ${describePeak(peak)}`),
  ];
}

export function attention(payload) {
  const coupling = payload?.continuous ?? payload?.attend ?? payload?.ignore;
  if (!coupling) return missing(payload);
  const { coherence, significant, bounded_bicoherence: bicoherence } = coupling;
  const when = payload.continuous ? "" : payload.attend ? " after “attend”" : " after “ignore”";
  return [
    reading(
      `${significant.length} of ${Object.keys(bicoherence).length} band pairs coupled${when}`,
    ),
    coherence && meter("Theta coherence", coherence.theta),
    coherence && meter("Alpha coherence", coherence.alpha),
    meter("Delta–theta", bicoherence["delta-theta"]),
    meter("Theta–alpha", bicoherence["theta-alpha"]),
    small(`${payload.channels.join(" and ")}, over ${coupling.epochs} half-second windows.`),
  ];
}

export function emotion(payload) {
  if (payload?.near == null) return missing(payload);
  const labels = {
    pleasant: () => `Pleasant, ${confidence(payload.p_pleasant)}`,
    unpleasant: () => `Unpleasant, ${confidence(payload.p_pleasant)}`,
    unsure: () => `Unsure: ${cause(payload.reason).toLowerCase()}`,
  };
  const coupling = (name, value) => meter(name, value / FULL_BICOHERENCE, value.toFixed(3));
  return [
    reading(labels[payload.label]?.() ?? "No label until you calibrate with sounds"),
    coupling("Near coupling", payload.near),
    coupling("Far coupling", payload.far),
    small(
      `${payload.peaks.toFixed(1)} peaks a channel, at ${Object.keys(payload.channels).join(" and ")}.`,
    ),
    small("As a sign of emotion, this is unproven on people."),
  ];
}

export function stability(payload) {
  if (payload?.ratio == null) return "";
  const name = { stable: "Stable", active: "Active", unknown: "Settling" }[payload.state];
  return `${name}, at ${payload.ratio.toFixed(2)}`;
}
