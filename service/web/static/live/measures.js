// The measures that are shown in words and bars. Each function gives the elements of one card.

import { element, small } from "../dom.js";
import { cause, confidence, percent } from "../labels.js";
import { say, table } from "../language.js";
import { placeOf } from "./head.js";

const BANDS = { delta: "1–4", theta: "4–8", alpha: "8–13", beta: "13–30", gamma: "30–45" };
const TROUBLES = ["nan", "railed", "flat", "noisy", "mains"]; // the worst first
const HIGHEST_BAND_HZ = 45;
const MOST_NAMED = 8;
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
const missing = (payload) =>
  small(`${payload ? cause(payload.reason ?? "bad_channel") : say("no_signal")}.`);
const toSetUp = (phrase) => element("p", {}, element("a", { href: "#set-up" }, say(phrase)));

function listed(names, total) {
  if (names.length === total && total > 1) return say("all_channels", { n: total });
  const [first, n] = [names.slice(0, MOST_NAMED).join(", "), names.length - MOST_NAMED];
  return n > 0 ? say("and_more", { names: first, n }) : first;
}

export function electrodes(quality) {
  if (!quality) return [missing(null)];
  const names = Object.keys(quality.channels);
  const troubles = TROUBLES.flatMap((trouble) => {
    const those = names.filter((name) => quality.channels[name] === trouble);
    const text = say(`trouble_${trouble}`, { channels: listed(those, names.length) });
    if (!those.length) return [];
    return trouble === "mains" ? small(text) : element("p", { className: "trouble" }, text);
  });
  const { blink, muscle } = quality;
  const seen = Object.keys({ blink, muscle }).filter((sign) => quality[sign]).map((sign) => say(sign));
  return [
    ...(troubles.length ? troubles : [small(say("all_good", { n: names.length }))]),
    !names.some(placeOf) && toSetUp("name_them"),
    small(seen.join(" ")),
  ];
}

// The peak is sought up to 100 Hz, in the signal as it comes, and the bands end at 45.
function describePeak(hertz) {
  if (hertz <= HIGHEST_BAND_HZ) return say("peak_at", { hertz: hertz.toFixed(1) });
  const isMains = [50, 60, 100].some((line) => Math.abs(hertz - line) <= 1);
  return say(isMains ? "peak_mains" : "peak_above");
}

export function bands(payload) {
  if (!payload?.mean) return [missing(payload)];
  const { relative, peak_hz: peak } = payload.mean;
  return [
    ...Object.entries(BANDS).map(([band, range]) =>
      meter(`${say(band)} ${range} Hz`, relative[band], percent(relative[band])),
    ),
    small(`${say("bands_mean")} ${describePeak(peak)}`),
  ];
}

function placement(payload, channels, wanted) {
  const kind = payload?.placement;
  if (!["guess", "nearest"].includes(kind)) return null;
  const text = say(`placement_${kind}`, { channels, wanted });
  return element("p", { className: kind === "guess" ? "small guess" : "small" }, text);
}

export function attention(payload) {
  const condition = ["continuous", "attend", "ignore"].find((name) => payload?.[name]);
  const channels = payload?.channels?.join(", ");
  const doubt = placement(payload, channels, "Fz, Pz");
  if (!condition) return [missing(payload), doubt];
  const { coherence, significant, epochs, bounded_bicoherence: bicoherence } = payload[condition];
  const most = Object.keys(bicoherence).length;
  return [
    reading(say(`pairs_${condition}`, { n: significant.length, most })),
    ...["theta", "alpha"].map(
      (band) => coherence && meter(say("coherence", { band: say(band) }), coherence[band]),
    ),
    meter(say("delta_theta"), bicoherence["delta-theta"]),
    meter(say("theta_alpha"), bicoherence["theta-alpha"]),
    small(say("over_windows", { channels, n: epochs })),
    doubt,
  ];
}

function emotionLabel({ label, reason, p_pleasant: pPleasant }) {
  if (!label) return say("no_label");
  if (label === "unsure") return `${say("unsure")}: ${cause(reason).toLowerCase()}`;
  return say(label, { confidence: confidence(pPleasant) });
}

export function emotion(payload) {
  const channels = Object.keys(payload?.channels ?? {}).join(", ");
  const doubt = placement(payload, channels, "T7, T8");
  if (payload?.near == null) return [missing(payload), doubt];
  const coupling = (name, value) => meter(say(name), value / FULL_BICOHERENCE, value.toFixed(3));
  return [
    reading(emotionLabel(payload)),
    coupling("near_coupling", payload.near),
    coupling("far_coupling", payload.far),
    small(say("peaks_at", { n: payload.peaks.toFixed(1), channels })),
    doubt,
    small(say("unproven")),
  ];
}

export function stability(payload) {
  if (payload?.reason && payload.reason !== "warming_up") {
    return say(table()[`unknown_${payload.reason}`] ? `unknown_${payload.reason}` : "unknown_signal");
  }
  if (payload?.ratio == null) return "";
  return say(`state_${payload.state}`, { ratio: payload.ratio.toFixed(2) });
}
