// Drawing a new shape, point by point.

import { byId } from "../dom.js";
import { allControls, change, keyOf, pathOfNext } from "../draft.js";
import { roundStep } from "../numbers.js";
import { state, update } from "../state.js";
import { FORMS, wallBetween } from "./forms.js";

const nextObstacle = () => allControls().findLast(({ path }) => path[1] === "obstacles").path;

function newRegionName() {
  const taken = allControls().map((control) => control.text);
  let number = 1;
  while (taken.includes(`region ${number}`)) number++;
  return `region ${number}`;
}

// Each gives the shape's path, and any other changes that go with it.
export const TOOLS = {
  outline: {
    form: "rectangle",
    target: () => [["domain", "outline"], { path: ["domain", "mesh"] }],
  },
  wall: { form: "wall", target: () => [nextObstacle()] },
  obstacle: { form: "circle", target: () => [nextObstacle()] },
  food: { form: "circle", target: () => [[...pathOfNext("food"), "shape"]] },
  start: {
    form: "rectangle",
    target: () => [["school", "start"], { path: ["school", "positions"] }],
  },
  region: {
    form: "rectangle",
    target: () => [
      [...pathOfNext("region"), "shape"],
      { path: [...pathOfNext("region"), "name"], value: newRegionName() },
    ],
  },
};

/** A tool has a `name`, a `form`, and either a `target` or its own way to `finish`. */
export function chooseTool(tool) {
  update({ tool, sketch: [], cursor: null, selected: tool?.target ? null : state.selected });
  if (tool) byId("overlay").focus();
}

export const usualThickness = () => roundStep(7 / state.view.fitted);

export function sketchedShape(points) {
  const { form } = state.tool;
  if (points.length < 2 || form === "line") return null;
  if (form !== "wall") return FORMS[form].through(points);
  const typed = Number(byId("thickness").value.replace(",", "."));
  return wallBetween(points, typed > 0 ? typed : usualThickness());
}

export const isSamePoint = (a, b) =>
  a && b && Math.hypot(a[0] - b[0], a[1] - b[1]) * state.view.scale < 3;

async function finish(points) {
  const { tool } = state;
  const value = sketchedShape(points);
  chooseTool(null);
  if (tool.finish) return tool.finish(points);
  let key;
  await change(() => {
    const [path, ...others] = tool.target();
    key = keyOf(path);
    return [...others, { path, value }];
  });
  update({ selected: key, tab: "shapes" });
}

/** A polygon ends on its first or its last corner; all else takes two points. */
export function placePoint(point) {
  const { sketch, tool } = state;
  const isRepeated = isSamePoint(point, sketch.at(-1)) || isSamePoint(point, sketch[0]);
  if (tool.form === "polygon" && isRepeated && sketch.length > 2) return finish(sketch);
  if (isRepeated) return;
  if (tool.form !== "polygon" && sketch.length) return finish([...sketch, point]);
  update({ sketch: [...sketch, point] });
}
