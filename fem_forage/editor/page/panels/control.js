// One key as a control, with its meaning, its unit and any mistake in it.

import { button, html, showEach } from "../dom.js";
import { change } from "../draft.js";
import { tidy } from "../numbers.js";
import { remarkNodes, remarksAt } from "../remarks.js";
import { chooseTool } from "../stage/tools.js";
import { state } from "../state.js";

let made = 0;

/** A whole number by one, and any other by about a tenth, to two digits. */
function stepped(text, kind, sign) {
  const number = Number(text);
  if (!Number.isFinite(number)) return text;
  if (kind === "whole") return String(number + sign);
  if (number === 0) return String(sign / 10);
  const step = 10 ** Math.floor(Math.log10(Math.abs(number + sign * Math.abs(number) * 1e-9) / 2));
  return String(tidy((Math.round(number / step) + sign) * step));
}

function controlRow({ path, kind, label, choices }) {
  const id = `control-${made++}`;
  const input = html(choices.length ? "select" : "input", {
    id,
    "aria-describedby": `${id}-about`,
    autocomplete: "off",
    spellcheck: "false",
  });
  const about = html("span", { id: `${id}-about`, class: "about" });
  const remarks = html("div", { class: "remarks" });
  const parts = [input];
  let waiting = 0;

  async function send() {
    waiting++;
    input.dataset.shown = input.value;
    await change([{ path, kind, typed: input.value }]);
    waiting--;
  }

  function step(sign) {
    input.value = stepped(input.value || input.placeholder, kind, sign);
    send();
  }

  input.addEventListener("change", send);
  if (kind === "number" || kind === "whole") {
    const stepper = (text, sign) =>
      button(text, () => step(sign), {
        tabindex: -1,
        "aria-label": `${sign > 0 ? "Raise" : "Lower"} ${label}`,
      });
    parts.push(stepper("−", -1), stepper("+", 1));
    input.addEventListener("keydown", (event) => {
      const sign = { ArrowUp: 1, ArrowDown: -1 }[event.key];
      if (!sign) return;
      event.preventDefault();
      step(sign);
    });
  }
  const draw =
    kind === "shape" &&
    label !== "mesh" &&
    button("Draw", () => chooseTool({ name: label, form: "rectangle", target: () => [path] }));
  if (draw) parts.push(draw);
  if (kind === "unknown" || kind === "long") {
    input.readOnly = true;
    parts.push(button("Remove", () => change([{ path }])));
  }
  const node = html(
    "div",
    { class: "control" },
    html("label", { for: id }, label),
    html("span", { class: "joined" }, parts),
    about,
    remarks,
  );

  function show(control) {
    const said = remarksAt(control.key);
    node.dataset.key = control.key;
    node.classList.toggle("given", Boolean(control.text));
    if (choices.length) {
      const values = new Set([...choices, control.text].filter(Boolean));
      input.replaceChildren(
        new Option(control.default && `${control.default} (default)`, ""),
        ...[...values].map((value) => new Option(value)),
      );
    }
    const isTyping = document.activeElement === input && input.value !== input.dataset.shown;
    if (choices.length || !(isTyping || waiting > 1))
      input.value = input.dataset.shown = control.text;
    input.placeholder = control.default;
    input.setAttribute("aria-invalid", said[0]?.level === "error");
    if (draw) draw.hidden = state.dimension !== 2;
    about.replaceChildren(
      control.meaning,
      control.unit && html("span", { class: "unit" }, ` [${control.unit}]`),
    );
    remarks.replaceChildren(...remarkNodes(said));
  }
  return { node, show };
}

export function showControls(parent, controls) {
  showEach(parent, controls, ({ key, kind }) => `${key} ${kind}`, controlRow);
}

/** Each has a `text` and a way to `act`. */
export function showButtons(parent, actions) {
  const make = ({ text }) => {
    const node = button(text);
    return { node, show: ({ act }) => Object.assign(node, { onclick: act }) };
  };
  showEach(parent, actions, (action) => action.text, make);
}
