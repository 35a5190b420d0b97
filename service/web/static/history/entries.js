// An entry of the history as a row, which can be marked as wrong.

import { button, byId, element, setText, showError } from "../dom.js";
import { answerWord, cause, confidence, isFault, isolated, pickedWord, timeOfDay } from "../labels.js";
import { say } from "../language.js";
import { request } from "../people/requests.js";
import { state, update } from "../state.js";

function outcome(entry) {
  const { kind, answer, option, label } = entry;
  if (kind === "call") return say("call");
  if (option) return pickedWord(option, label);
  if (entry.reason === "not_sent") return `! ${say("unsent")}`;
  if (isFault(entry.reason)) return answerWord("fault");
  return answer ? answerWord(answer) : say("unanswered");
}

function subject({ kind, question, trigger, acknowledged }) {
  if (kind !== "call") return question || say(`at_${trigger}`);
  if (!acknowledged) return say("not_acknowledged");
  return say("acknowledged_at", { time: timeOfDay(acknowledged) });
}

export function row(entry) {
  const { answer, reason, way, rounds, options, opposite, wrong, note } = entry;
  const details = [
    entry.confidence !== null && say("confidence_of", { confidence: confidence(entry.confidence) }),
    reason && cause(reason),
    options.length && say("out_of", { options: options.map(isolated).join(", ") }),
    opposite && say("with_opposite", { opposite: isolated(opposite) }),
    way && say(`way_${way}`),
    rounds > 0 && say("rounds_of", { rounds }),
    entry.simulated && say("simulated"),
  ];
  const remark = [wrong && say("marked_wrong"), note && isolated(note)].filter(Boolean).join(" ");
  const isSaid = entry.option || entry.kind === "call";
  const canBeWrong = isSaid || answer === "yes" || answer === "no";
  const look = isSaid ? "picked" : isFault(reason) ? "fault" : (answer ?? "unsure");
  return element(
    "li",
    { className: wrong ? "entry wrong" : "entry" },
    element("b", { className: look }, outcome(entry)),
    element("bdi", {}, subject(entry)),
    element("time", { dateTime: entry.time }, timeOfDay(entry.time)),
    element("span", { className: "small" }, details.filter(Boolean).join(" · ")),
    canBeWrong && button(say(remark ? "mark_change" : "mark"), () => mark(entry)),
    remark && element("span", { className: "remark" }, remark),
  );
}

function mark(entry) {
  const [dialog, fields, { name }] = [byId("mark"), byId("mark-form").elements, state.person];
  setText(byId("mark-entry"), `${subject(entry)} ${outcome(entry)}`);
  fields.wrong.checked = entry.wrong || !entry.note;
  fields.note.value = entry.note ?? "";
  dialog.returnValue = "";
  dialog.onclose = async () => {
    if (dialog.returnValue !== "save") return;
    const body = { id: entry.id, wrong: fields.wrong.checked, note: fields.note.value };
    await request("history/mark", { name }, body).then(
      () => update({ marked: entry.id }),
      (error) => showError(error.message, error.cause),
    );
  };
  dialog.showModal();
}
