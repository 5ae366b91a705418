// The list of shapes. The chosen one is open, with its coordinates to type.

import { byId, html, showEach } from "../dom.js";
import { askToFit, chooseWater, setScale } from "../importing.js";
import { remarkNodes, remarksOfShape } from "../remarks.js";
import { allShapes, kindOf, removeShape } from "../stage/shapes.js";
import { state, update, watch } from "../state.js";
import { showButtons, showControls } from "./control.js";

/** With those of its own table, such as a patch's density or a region's name. */
function controlsOf({ key, controls }) {
  const table = state.draft.groups.find((group) => `${group.key}.shape` === key);
  return [...controls, ...(table?.controls.filter((control) => control.key !== key) ?? [])];
}

function actionsOf(shape) {
  const isRead = kindOf(shape.table) === "file" && state.dimension === 2;
  const isWater = shape.key === "domain.outline";
  return [
    isRead && isWater && state.areas.length && { text: "Choose the water", act: chooseWater },
    isRead &&
      (isWater || shape.key === "photo") && { text: "Set scale", act: () => setScale(shape.key) },
    { text: "Delete", act: () => removeShape(shape) },
  ].filter(Boolean);
}

function photoControls() {
  const input = ({ target }) =>
    update({ photo: { ...state.photo, opacity: Number(target.value) } });
  const slider = html("input", {
    type: "range",
    min: 0,
    max: 1,
    step: 0.05,
    value: state.photo.opacity,
    input,
  });
  const text = "Set its scale, then draw the outline over it. The photo is not saved.";
  return [html("p", { class: "quiet" }, text), html("label", {}, "strength ", slider)];
}

function shapeCard({ key }) {
  const [remarks, controls, buttons] = [html("div"), html("div"), html("div", { class: "row" })];
  const click = (event) => {
    event.preventDefault();
    update({ selected: state.selected === key ? null : key });
  };
  const summary = html("summary", { click });
  const body = html("div", {}, remarks, key === "photo" && photoControls(), buttons, controls);
  const node = html("details", { class: "card", "data-shape": key }, summary, body);

  function show(shape) {
    const said = remarksOfShape(shape);
    const shown = key === state.selected ? controlsOf(shape) : [];
    if (key === state.selected && !node.open)
      requestAnimationFrame(() => node.scrollIntoView({ block: "nearest" }));
    node.open = key === state.selected;
    node.classList.toggle("error", said[0]?.level === "error");
    summary.replaceChildren(
      shape.title,
      html("span", { class: "quiet" }, shape.table?.file ?? kindOf(shape.table)),
    );
    remarks.replaceChildren(
      ...remarkNodes(said.filter(({ home }) => shown.every((control) => control.key !== home))),
    );
    showControls(controls, shown);
    showButtons(buttons, actionsOf(shape));
  }
  return { node, show };
}

byId("afresh").onclick = askToFit;
watch(["draft", "remarks", "selected", "photo", "areas"], () => {
  const shapes = allShapes();
  showEach(byId("shape-list"), shapes, (shape) => shape.key, shapeCard);
  byId("no-shapes").hidden = shapes.length > 0;
});
