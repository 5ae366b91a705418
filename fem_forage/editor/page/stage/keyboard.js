// Keys on the stage.

import { byId } from "../dom.js";
import { pickArea } from "../importing.js";
import { toStep } from "../numbers.js";
import { togglePlaying } from "../player.js";
import { state, update } from "../state.js";
import { abandonGesture } from "./pointer.js";
import { allShapes, formOf, removeShape, reshape, shapeAt } from "./shapes.js";
import { gridStep } from "./snapping.js";
import { chooseTool, placePoint } from "./tools.js";
import { fitView, orbit, pan, size, toWorld, zoom } from "./view.js";

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

const isDrawing = () => state.tool && state.tool.form !== "area";

export function cursorOrMiddle() {
  return (
    state.cursor ?? toWorld([size().width / 2, size().height / 2]).map((x) => toStep(x, gridStep()))
  );
}

function arrow([x, y], isFar) {
  const step = gridStep();
  const by = [x, y].map((sign) => sign * step * (isFar ? 5 : 1));
  const shape = shapeAt(state.selected);
  const form = shape && formOf(shape);
  if (isDrawing())
    update({ cursor: cursorOrMiddle().map((at, axis) => toStep(at + by[axis], step)) });
  else if (form) reshape(shape.key, (table) => form.moved(table, by));
  else if (state.dimension === 3 && !isFar) orbit([20 * x, -20 * y]);
  else pan([-50 * x, 50 * y]);
}

function enter(event) {
  const { area } = event.target.dataset;
  if (area) pickArea(Number(area), event.shiftKey);
  else if (isDrawing()) placePoint(cursorOrMiddle());
}

function remove() {
  if (state.sketch.length) update({ sketch: state.sketch.slice(0, -1) });
  else if (shapeAt(state.selected)) removeShape(shapeAt(state.selected));
}

function leave() {
  if (!state.tool && !state.dragged) update({ selected: null });
  abandonGesture();
  chooseTool(null);
  byId("overlay").focus();
}

function selectNext() {
  const keys = allShapes().map((shape) => shape.key);
  update({ selected: keys[keys.indexOf(state.selected) + 1] ?? null, tab: "shapes" });
}

const KEYS = {
  Enter: enter,
  Escape: leave,
  Delete: remove,
  Backspace: remove,
  " ": togglePlaying,
  n: selectNext,
  "+": () => zoom(1.4),
  "=": () => zoom(1.4),
  "-": () => zoom(1 / 1.4),
  0: () => fitView(),
};

byId("overlay").tabIndex = 0;
byId("overlay").addEventListener("keydown", (event) => {
  if (!state.view || event.ctrlKey || event.metaKey || !(event.key in ARROWS || event.key in KEYS))
    return;
  event.preventDefault();
  if (event.key in ARROWS) arrow(ARROWS[event.key], event.shiftKey);
  else KEYS[event.key](event);
});
