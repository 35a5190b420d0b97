// The service's codes in plain words.

export const ANSWERS = { yes: "✓ Yes", no: "✕ No", unsure: "? Unsure" };

// For each reason: what happened, and what to do about it.
const REASONS = {
  low_confidence: ["The evidence was too weak", "Ask again, or calibrate with more trials."],
  artifact: ["Movement or muscle hid the signal", "Sit still, and ask again."],
  bad_channel: ["An electrode has a poor signal", "Check the electrodes on the Live view."],
  gap: ["Samples were lost", "Check the headset’s link."],
  time_slip: ["The stream's clock has slipped", "If it lasts, restart the program that sends the EEG."],
  wrong_rate: ["The stream runs at the wrong rate", "Check the link, or give --rate."],
  too_late: ["The trigger came too late", "Check the sender’s clock."],
  warming_up: ["Collecting signal", "Try again in a few seconds."],
  no_signal: ["There was no signal", "Start the headset’s stream."],
  superseded: ["Another question came first", "Ask one at a time."],
  model_at_chance: ["The model is no better than chance", "Calibrate again."],
  chance_model: ["The model is no better than chance", "Calibrate again."],
  no_reaction: ["No answer was seen in the signal", "Answer as in the calibration, and ask again."],
  calibrating: ["A calibration is under way", "Ask again when it has ended."],
  no_model: ["No yes/no model is in use", "Finish a calibration first."],
};

export const cause = (reason) => REASONS[reason]?.[0] ?? reason.replaceAll("_", " ");

export const remedy = (reason) => REASONS[reason]?.[1] ?? "";

export const percent = (share) => `${Math.round(100 * share)}%`;

// No answer from EEG is certain, so rounding must not say that it is.
export function confidence(pYes) {
  const share = Math.max(pYes, 1 - pYes);
  return share > 0.99 ? "over 99%" : percent(share);
}

export const counted = (n, plural) => `${n} ${n === 1 ? plural.slice(0, -1) : plural}`;
