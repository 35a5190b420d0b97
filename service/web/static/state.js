// What the service last said, by name, and who wants to hear of changes.

export const state = {
  view: "ask",
  connected: null,
  headsets: [],
  streams: [],
  answers: [],
  preferences: { language: "en", by_ear: false, pace: 1, easy: false, words_as: "shown", full_flicker: false },
};

const watchers = [];

export function watch(names, react) {
  watchers.push({ names, react });
}

export function update(changes) {
  Object.assign(state, changes);
  for (const { names, react } of watchers) {
    if (names.some((name) => name in changes)) react(changes);
  }
}

export const isOnline = () => Boolean(state.connected) && state.status?.state === "online";

// Whether a calibration or a check is under way.
export const isBusy = () => ["recording", "saving", "training"].includes(state.calibration?.phase);
