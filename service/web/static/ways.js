// The way of answering that is chosen, its model, and the way to try after it.

import { send } from "./connection.js";
import { state, update } from "./state.js";

export const prefer = (changes) => {
  const preferences = { ...state.preferences, ...changes };
  send("prefer", { preferences });
  update({ preferences });
};

export const currentWay = () => state.preferences.way ?? state.default_way ?? "intent";

export const currentModel = () => state.models?.[currentWay()] ?? null;

export const hasModel = () => Object.values(state.models ?? {}).some(Boolean);

// The best that the electrodes allow, of those that have not just ended at chance.
export const nextWay = (after) =>
  state.advice?.find(
    ({ way, can_work: canWork }) => canWork && way !== after && !state.at_chance?.includes(way),
  )?.way;

export function tryWay(way) {
  prefer({ way });
  send("dismiss");
  const isReady = way === "flicker" || state.models[way]?.trusted;
  if (!isReady) update({ wantedTask: way === "words" ? "words" : "key" });
  location.hash = isReady ? "#ask" : "#calibrate";
}
