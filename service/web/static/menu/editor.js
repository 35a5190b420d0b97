// The Menu view: a carer changes the person's menu, one level at a time.

import { button, byId, element, setText, showError } from "../dom.js";
import { isolated } from "../labels.js";
import { say, table } from "../language.js";
import { state, watch } from "../state.js";
import { picture } from "./pictures.js";
import { exchangeMenu } from "./store.js";

const form = byId("menu-form");
let top = null; // the draft, as an item that holds the top level
let path = []; // the items that lead to the level that is shown
let isChanged = false;
let owner;

const level = () => path.at(-1).items;

const copied = ({ label = "", picture: name = null, items = [] }) => ({
  label,
  picture: name,
  items: items.map(copied),
});

const count = ({ items }) => items.reduce((sum, item) => sum + 1 + count(item), 0);

function changed() {
  isChanged = true;
  setText(byId("menu-status"), say("menu_unsaved"));
  for (const input of form.querySelectorAll("input")) input.setCustomValidity("");
}

// A level is left only when it is valid, so that no fault stays hidden in another.
function isLevelValid() {
  const labels = level().map((item) => (item.label = item.label.trim()));
  form.querySelectorAll("input").forEach((input, i) => {
    input.value = labels[i];
    input.setCustomValidity(labels.indexOf(labels[i]) < i ? say("options_alike") : "");
  });
  return form.reportValidity();
}

function go(to) {
  if (!isLevelValid()) return;
  path = to;
  draw();
  byId("menu-level").focus();
}

function rearrange(change, place) {
  change(level());
  changed();
  draw();
  (form.querySelectorAll("input")[place] ?? byId("menu-add")).focus();
}

function pictureField(item, number) {
  const preview = element("span", { className: "preview" }, picture(item.picture));
  const names = Object.entries(table().pictures).toSorted((a, b) => a[1].localeCompare(b[1]));
  const select = element(
    "select",
    { ariaLabel: say("menu_picture", { n: number }), disabled: !owner },
    new Option(say("menu_no_picture"), ""),
    ...names.map(([name, title]) => new Option(title, name)),
  );
  select.value = item.picture ?? "";
  select.onchange = () => {
    item.picture = select.value || null;
    preview.replaceChildren(picture(item.picture) ?? "");
    changed();
  };
  return [preview, select];
}

function row(item, i) {
  const { limits } = state.menu;
  const n = i + 1;
  const input = element("input", {
    value: item.label,
    required: true,
    maxLength: limits.label,
    dir: "auto",
    readOnly: !owner,
    ariaLabel: say("menu_label", { n }),
    oninput() {
      item.label = input.value;
      changed();
    },
  });
  const control = (text, name, act, disabled) =>
    button(text, act, { ariaLabel: say(name, { n }), title: say(name, { n }), disabled });
  const moveTo = (to) => () => rearrange((all) => all.splice(to, 0, ...all.splice(i, 1)), to);
  const remove = () => {
    const sure = !item.items.length || confirm(say("menu_remove_sure", { n: count(item) }));
    if (sure) rearrange((all) => all.splice(i, 1), i);
  };
  const isLastAtTop = path.length === 1 && level().length === 1;
  const controls = element(
    "div",
    { className: "row" },
    button(say("menu_below", { n: item.items.length }), () => go([...path, item]), {
      disabled: path.length >= limits.levels || !(owner || item.items.length),
    }),
    owner && control("↑", "menu_up", moveTo(i - 1), i === 0),
    owner && control("↓", "menu_down", moveTo(i + 1), n === level().length),
    owner && control("✕", "menu_remove", remove, isLastAtTop),
  );
  return element("li", {}, ...pictureField(item, n), input, controls);
}

function draw() {
  setText(byId("menu-title"), owner ? say("menu_of", { name: isolated(owner) }) : say("menu"));
  byId("menu-nobody").hidden = Boolean(owner);
  form.hidden = !top || !state.menu;
  if (form.hidden) return;
  const { limits, is_own: isOwn } = state.menu;
  const titleOf = (item) => (item === top ? say("menu_top") : isolated(item.label));
  const above = path.slice(0, -1);
  byId("menu-path").replaceChildren(
    ...above.map((item, i) => button(`← ${titleOf(item)}`, () => go(path.slice(0, i + 1)))),
  );
  setText(byId("menu-level"), titleOf(path.at(-1)));
  byId("menu-items").replaceChildren(...level().map(row));
  byId("menu-empty").hidden = level().length > 0;
  byId("menu-controls").hidden = !owner;
  byId("menu-add").disabled = level().length >= limits.in_a_level || count(top) >= limits.items;
  byId("menu-reset").disabled = !isOwn && !isChanged;
  setText(byId("menu-limits"), say("menu_limits", limits));
}

async function save(items) {
  showError("");
  if (!(await exchangeMenu({ items }))) return;
  isChanged = false;
  if (!items) begin();
  draw();
  setText(byId("menu-status"), say("saved"));
}

function begin() {
  top = state.menu && copied(state.menu);
  [path, isChanged] = [[top], false];
  setText(byId("menu-status"), "");
}

form.onsubmit = (event) => {
  event.preventDefault();
  if (owner && isLevelValid()) save(top.items);
};
byId("menu-add").onclick = () => rearrange((all) => all.push(copied({})), level().length);
byId("menu-reset").onclick = () => confirm(say("menu_reset_sure")) && save(null);
window.addEventListener("beforeunload", (event) => isChanged && event.preventDefault());

// Changes that are not saved outlast a visit to another view, but never a change of person.
watch(["menu", "person_name"], () => {
  if (!isChanged || owner !== state.person_name) begin();
  owner = state.person_name;
  draw();
});
