// The People view: choose, add, export, import and delete; and give away what is nobody's.

import { command, readOnEntering, send } from "../connection.js";
import { button, byId, element, folded, render, setText, showError } from "../dom.js";
import { dateAndTime, isolated, titleOf } from "../labels.js";
import { TABLES, language, languageOptions, say } from "../language.js";
import { listItem, tickTag } from "../lists.js";
import { isBusy, state, watch } from "../state.js";
import { addressOf, download, request } from "./requests.js";

let adding = null; // the name that was sent, until it is in the list

function change(type, fields) {
  setText(byId("people-status"), "");
  command(type, fields);
}

const about = (label, name) => ({ ariaLabel: `${say(label)}: ${name}` });

function facts({ language: its, way, models, checks }) {
  const check = checks[way];
  return [
    TABLES[its].name,
    way && say(`way_${way}`),
    say("model_count", { n: Object.keys(models).length }),
    check
      ? say(check.passed ? "passed_on" : "failed_on", { time: dateAndTime(check.time) })
      : say("never_checked"),
  ];
}

function personItem(listed) {
  const { name } = listed;
  const isChosen = state.person?.name === name;
  const choose = () => change("choose", { name });
  const remove = () =>
    confirm(say("delete_sure", { name: isolated(name) })) && change("delete", { name });
  return listItem(
    { title: name, facts: facts(isChosen ? state.person : listed) },
    isChosen
      ? tickTag("chosen")
      : button(say("choose"), choose, { ...about("choose", name), disabled: isBusy() }),
    button(say("export"), () => download(addressOf("export", { name })), about("export", name)),
    button(say("delete"), remove, about("delete", name)),
  );
}

const hasUnassignedModels = () => !state.person && Object.keys(state.status.models).length > 0;

function unreadableItem(cause) {
  const more = folded(say("details"), element("p", { lang: "en" }, cause));
  return element("li", { className: "notice warning" }, element("div", {}, say("person_unreadable"), more));
}

function nobodyItem() {
  const label = hasUnassignedModels() ? "put_aside" : "choose";
  const control =
    state.person || hasUnassignedModels()
      ? button(say(label), () => change("choose", { name: null }), {
          ...about(label, say("nobody")),
          disabled: isBusy(),
        })
      : tickTag("chosen");
  return listItem({ title: say("nobody"), facts: [say("nobody_means")] }, control);
}

function giveButton(title, give) {
  const act = () => give(byId("give-to").value);
  return button(say("give"), act, {
    ...about("give", title),
    disabled: !state.people.everyone.length || isBusy(),
  });
}

function unassignedRunItem({ headset, run }) {
  const title = titleOf(run.task);
  const when = dateAndTime(run.started);
  const source = run.simulated ? say("simulated") : run.stream;
  const found = [when, source, run.model && say("run_usable")];
  const give = (name) =>
    confirm(say("give_run_sure", { name: isolated(name) })) &&
    change("giverun", { name, headset, run: run.name });
  return listItem({ title, facts: found }, giveButton(`${title}, ${when}`, give));
}

function unassignedModelsItem() {
  const give = (name) =>
    confirm(say("give_models_sure", { name: isolated(name) })) && change("givemodels", { name });
  const title = say("models_in_use");
  const count = say("model_count", { n: Object.keys(state.status.models).length });
  return listItem({ title, facts: [count] }, giveButton(title, give));
}

function drawUnassigned({ everyone, unassigned_runs: runs }, shown) {
  byId("unassigned").hidden = !runs.length && !hasUnassignedModels();
  byId("give-to-label").hidden = !everyone.length;
  const [names, select] = [everyone.map(({ name }) => name), byId("give-to")];
  render(select, [names, state.person?.name], () =>
    names.map((name) => new Option(name, name, false, name === state.person?.name)),
  );
  render(byId("unassigned-list"), shown, () => [
    hasUnassignedModels() && unassignedModelsItem(),
    ...runs.map(unassignedRunItem),
  ]);
}

function draw() {
  const { people } = state;
  if (state.view !== "people" || !people || !state.status) return;
  const shown = [people, state.person, state.status.models, isBusy(), language()];
  render(byId("people-list"), shown, () => [
    ...people.everyone.map(personItem),
    nobodyItem(),
    ...people.problems.map(unreadableItem),
  ]);
  drawUnassigned(people, shown);
  if (people.everyone.some(({ name }) => name === adding)) {
    setText(byId("people-status"), say("added", { name: isolated(adding) }));
    byId("new-name").value = "";
    // A model in use would be put aside, and it may be meant for them.
    if (!hasUnassignedModels() && !isBusy()) send("choose", { name: adding });
    adding = null;
  }
}

byId("add-person").onsubmit = (event) => {
  event.preventDefault();
  const name = byId("new-name").value.normalize().trim();
  adding = state.people?.everyone.some((each) => each.name === name) ? null : name;
  change("add", { name, language: byId("new-language").value });
};

byId("import-file").onchange = async ({ target }) => {
  const [file] = target.files;
  if (!file) return;
  showError("");
  setText(byId("people-status"), say("importing"));
  let status = "";
  try {
    const { name } = await request("import", {}, file);
    status = say("imported", { name: isolated(name) });
    send("look", { at: "people" });
  } catch (error) {
    showError(error.message, error.cause);
  }
  setText(byId("people-status"), status);
  target.value = "";
};

byId("new-language").append(...languageOptions());
watch(["view"], () => (byId("new-language").value = language()));
readOnEntering(["people", "start"], "people");
watch(["view", "people", "person", "status", "calibration", "preferences"], draw);
