// Errors and warnings: over the stage, and beside the key or shape that each is about.

import { button, byId, html } from "./dom.js";
import { isWithin } from "./draft.js";
import { state, update, watch } from "./state.js";

const closed = new Set();
const ELSEWHERE = ["sweep", "warm_up", "picture"];

/** Each once, and errors first. */
export function allRemarks() {
  const ofJobs = Object.entries(state.remarks).filter(([source]) => !ELSEWHERE.includes(source));
  const remarks = [...state.draft.remarks, ...ofJobs.flatMap(([, listed]) => listed)];
  const distinct = [...new Map(remarks.map((remark) => [remark.text, remark])).values()];
  return distinct.sort((a, b) => (b.level === "error") - (a.level === "error"));
}

const folded = (key) => key.toLowerCase().replace(/[ -]/g, "_");

/** Of all tables, controls and shapes, the innermost that holds a remark's key. */
function homeOf({ key }) {
  const holders = [...state.draft.groups, ...state.draft.shapes];
  const keys = holders.flatMap((holder) => [holder, ...holder.controls]).map((each) => each.key);
  const holding = keys.filter((outer) => outer && isWithin(folded(key), folded(outer)));
  return holding.sort((a, b) => b.length - a.length)[0];
}

let placed = { sources: [] };

export function placedRemarks() {
  if (placed.sources[0] !== state.draft || placed.sources[1] !== state.remarks) {
    const remarks = allRemarks().filter(({ level }) => level !== "note");
    placed = {
      sources: [state.draft, state.remarks],
      remarks: remarks.map((each) => ({ ...each, home: homeOf(each) ?? "" })),
    };
  }
  return placed.remarks;
}

export const remarksAt = (key) => placedRemarks().filter(({ home }) => key && home === key);

export const remarksOfShape = ({ key }) =>
  placedRemarks().filter(({ home }) => isWithin(home, key) || `${home}.shape` === key);

export const remarkNode = ({ level, text }, ...buttons) =>
  html("p", { class: `remark ${level}` }, html("span", { class: "gap" }, text), buttons);

export const remarkNodes = (remarks) => remarks.map((remark) => remarkNode(remark));

function reveal(remark) {
  const shape = state.draft.shapes.find((each) => remarksOfShape(each).includes(remark));
  update(shape ? { tab: "shapes", selected: shape.key } : { tab: "parameters" });
  if (!shape) byId("filter").value = "";
  byId("filter").dispatchEvent(new Event("input"));
  requestAnimationFrame(() => {
    const shown = [...byId(state.tab).querySelectorAll(".remark")].find(
      (node) => node.textContent === remark.text,
    );
    shown?.closest("details").setAttribute("open", "");
    shown?.scrollIntoView({ block: "center" });
    shown?.closest(".control, details").querySelector("input, select, summary").focus();
  });
}

function show() {
  const remarks = placedRemarks().filter(({ text }) => !closed.has(text));
  const close = ({ text }) => {
    closed.add(text);
    show();
  };
  byId("remarks").replaceChildren(
    ...remarks.map((remark) =>
      remarkNode(
        remark,
        remark.home && button("Show", () => reveal(remark)),
        button("×", () => close(remark), { "aria-label": "Close" }),
      ),
    ),
  );
  const notes = allRemarks().filter(({ level }) => level === "note");
  byId("notes").replaceChildren(...notes.map(({ text }) => html("p", {}, text)));
}

watch(["draft"], () => closed.clear());
watch(["draft", "remarks"], show);
