// The Set-up view's source: a board through BrainFlow, or a stream from the picker.

import { command, readOnEntering } from "../connection.js";
import { button, byId, render, setText } from "../dom.js";
import { language, say } from "../language.js";
import { listItem, tickTag } from "../lists.js";
import { openPicker } from "../picker.js";
import { isBusy, state, watch } from "../state.js";

const DETAILS = ["port", "address", "serial", "firmware"];

const fields = byId("board-form").elements;

const cannotConnect = () => !state.connected || Boolean(state.simulated) || isBusy();

const connect = (board) => command("connect", { board });

function showDetails() {
  const board = state.boards?.all.find(({ name }) => name === fields.board.value);
  const known = state.known_boards?.findLast(({ name }) => name === board?.name);
  for (const name of DETAILS) {
    const input = fields[name];
    input.required = Boolean(board?.needs.includes(name));
    const isOptional = name === "firmware" ? board?.has_firmware_choice : board?.picked_by.includes(name);
    input.parentElement.hidden = !input.required && !isOptional;
    input.value = (!input.parentElement.hidden && known?.[name]) || "";
  }
  byId("board-any").hidden = !board?.picked_by.length;
}

function knownItem(board) {
  const details = DETAILS.map((name) => board[name]).filter(Boolean);
  const control =
    JSON.stringify(board) === JSON.stringify(state.board) && state.status?.state === "online"
      ? tickTag("chosen")
      : button(say("connect_again"), () => connect(board), {
          ariaLabel: `${say("connect_again")}: ${[board.name, ...details].join(" ")}`,
          disabled: cannotConnect(),
        });
  return listItem({ title: board.name, facts: details }, control);
}

function draw() {
  const { boards, known_boards: known = [] } = state;
  if (state.view !== "set-up" || !boards) return;
  if (fields.board.length === 1)
    fields.board.append(...boards.all.map(({ name }) => new Option(name)));
  byId("board-form").hidden = Boolean(boards.problem);
  byId("board-connect").disabled = cannotConnect();
  setText(byId("board-english"), boards.problem ?? "");
  byId("board-problem").hidden = !boards.problem;
  byId("board-demo").hidden = !state.simulated;
  const shown = [known, state.board, state.status?.state, cannotConnect(), language()];
  render(byId("known-boards"), shown, () => known.map(knownItem));
}

fields.board.onchange = showDetails;
byId("pick-stream").onclick = openPicker;
byId("board-form").onsubmit = (event) => {
  event.preventDefault();
  const details = DETAILS.map((name) => [name, fields[name].value.trim() || null]);
  connect({ name: fields.board.value, ...Object.fromEntries(details) });
};

showDetails();
readOnEntering(["set-up"], "boards");
watch(
  ["view", "connected", "boards", "known_boards", "board", "status", "calibration", "preferences"],
  draw,
);
