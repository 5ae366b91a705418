import { byId, html } from "./dom.js";

/**
 * Ask a question. The first of `answers` is the usual one. Gives the one chosen as `answer`, with
 * the values of all named inputs, or null if the dialog was dismissed.
 */
export function ask(question, content, answers, dismissal = "Cancel") {
  const dialog = byId("dialog");
  const buttons = answers.map((value, n) =>
    html("button", { value, class: n === 0 && "main" }, value),
  );
  const dismiss = html("button", { value: "", formnovalidate: "" }, dismissal);
  const form = html(
    "form",
    { method: "dialog" },
    html("h2", { id: "question" }, question),
    content,
    html("div", { class: "row" }, buttons, dismiss),
  );
  dialog.replaceChildren(form);
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => {
    const answer = () =>
      dialog.returnValue && {
        answer: dialog.returnValue,
        ...Object.fromEntries(new FormData(form)),
      };
    dialog.addEventListener("close", () => resolve(answer() || null), { once: true });
  });
}

export const paragraph = (text) => html("p", {}, text);

export const question = (label, attributes) =>
  html("label", {}, label, html("input", { required: "", ...attributes }));

export const POSITIVE = { type: "number", step: "any", min: "1e-30" };
