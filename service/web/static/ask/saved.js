// The person's saved questions on Ask. A press asks one.

import { button, byId, element, render } from "../dom.js";
import { isolated } from "../labels.js";
import { language, say } from "../language.js";
import { exchangeMenu } from "../menu/store.js";
import { state, watch } from "../state.js";
import { fillIn, readQuestion } from "./form.js";

// The list is read again first, since another tab may have changed it.
async function replace(text, ...added) {
  if (!(await exchangeMenu()) || !state.menu) return;
  const others = state.menu.questions.filter((each) => each.text !== text);
  exchangeMenu({ questions: [...others, ...added] });
}

function item(question) {
  const ask = () => {
    fillIn(question);
    byId("ask-send").click();
  };
  const remove = say("remove_question", { text: isolated(question.text) });
  return element(
    "li",
    {},
    button(question.text, ask, { dir: "auto" }),
    button("✕", () => replace(question.text), { ariaLabel: remove, title: remove }),
  );
}

byId("save-question").onclick = () => {
  const question = byId("ask-text").reportValidity() && readQuestion();
  if (question) replace(question.text, question);
};

watch(["menu", "person_name"], () => {
  const questions = state.menu?.questions ?? [];
  render(byId("saved-questions"), [questions, language()], () => questions.map(item));
  byId("save-question").hidden = !state.person_name;
});
