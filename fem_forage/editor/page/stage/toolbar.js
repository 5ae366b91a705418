// The controls above the stage, and the line of facts below it.

import { button, byId, html } from "../dom.js";
import { short, withUnit } from "../numbers.js";
import { state, update, watch } from "../state.js";
import { formOf, kindOf, shapeAt } from "./shapes.js";
import { chooseTool, TOOLS, usualThickness } from "./tools.js";
import { fitView, zoom } from "./view.js";

const HINTS = {
  rectangle: "Drag from corner to corner.",
  circle: "Drag from the centre to the rim.",
  polygon: "Click each corner, and the first one again.",
  wall: "Drag from one end of the wall to the other.",
  line: "Drag along something whose length you know.",
  area: "Click the area that is water. Shift adds another.",
};

const buttons = ["select", ...Object.keys(TOOLS)].map((name) =>
  button(
    name[0].toUpperCase() + name.slice(1),
    () => chooseTool(name in TOOLS ? { name, ...TOOLS[name] } : null),
    { id: `tool-${name}` },
  ),
);
byId("tools").append(...buttons);

function hint() {
  const { tool, dimension } = state;
  if (tool)
    return HINTS[tool.form] + (tool.form === "area" ? "" : " Or use the arrow keys and Enter.");
  if (dimension === 3)
    return "Drag to turn the tank, with Shift to move it. Shapes are changed by their numbers.";
  const shape = shapeAt(state.selected);
  if (!shape || !formOf(shape)) return "Drag to pan, and scroll to zoom.";
  return `Drag ${shape.title} or its handles.${kindOf(shape.table) === "polygon" ? " Shift-click removes a corner." : ""}`;
}

function showTools() {
  const { tool } = state;
  for (const each of buttons)
    each.setAttribute("aria-pressed", each.id === `tool-${tool?.name ?? "select"}`);
  byId("tools").hidden = byId("snap-row").hidden = state.dimension !== 2;
  byId("form").hidden = !["rectangle", "circle", "polygon"].includes(tool?.form);
  byId("form").value = tool?.form;
  byId("snap").checked = state.snaps;
  byId("done").hidden = tool?.form !== "area";
  byId("remarks").hidden = Boolean(tool);
  byId("thickness-row").hidden = tool?.form !== "wall";
  if (state.view) byId("thickness").placeholder = usualThickness();
  byId("hint").textContent = byId("hint").title = hint();
}

function showWater() {
  const { water, picture } = state;
  byId("field").replaceChildren(
    ...(water?.fields ?? []).map((name) => new Option(name, name, false, name === picture?.field)),
  );
  byId("field").hidden = !(water?.fields.length > 1);
  const isSolid = water?.bounds[0].length === 3;
  byId("depth-row").hidden = !isSolid;
  if (isSolid && picture)
    Object.assign(byId("depth"), {
      min: water.bounds[0][2],
      max: water.bounds[1][2],
      value: picture.low[2],
    });
  const { length } = state.draft.units;
  const measure =
    water && withUnit(short(water.measure, 5), length && length + (isSolid ? "³" : "²"));
  const slice = isSolid && picture ? `z = ${short(picture.low[2])}, ` : "";
  const facts =
    water &&
    `${slice}${water.cell_count.toLocaleString("en")} cells, ${isSolid ? "volume" : "area"} ${measure}`;
  byId("facts").textContent = facts && !state.isStale && !water.is_open ? facts : "";
}

function showBusy() {
  const shown = Object.entries(state.busy).filter(
    ([name]) => !["sweep", "warm_up", "picture"].includes(name),
  );
  const { title, share } = shown.at(-1)?.[1] ?? {};
  byId("busy").replaceChildren(
    ...(title ? [title, html("progress", { value: share ?? false, "aria-label": title })] : []),
  );
}

byId("mesh").checked = state.showsMesh;
byId("snap").onchange = ({ target }) => update({ snaps: target.checked });
byId("mesh").onchange = ({ target }) => update({ showsMesh: target.checked });
byId("field").onchange = ({ target }) => update({ field: target.value });
byId("depth").onchange = ({ target }) => update({ z: Number(target.value) });
byId("form").onchange = ({ target }) =>
  update({ tool: { ...state.tool, form: target.value }, sketch: [] });
byId("zoom-in").onclick = () => state.view && zoom(1.4);
byId("zoom-out").onclick = () => state.view && zoom(1 / 1.4);
byId("done").onclick = () => chooseTool(null);
byId("fit").onclick = () => fitView();

watch(["draft", "tool", "snaps", "selected", "dimension", "outlines"], showTools);
watch(["draft", "water", "picture", "isStale"], showWater);
watch(["busy"], showBusy);
watch(["cursor"], () => {
  byId("place").textContent = state.cursor ? `(${state.cursor.join(", ")})` : "";
});
