// The mouse, pen or finger on the stage.

import { byId } from "../dom.js";
import { pickArea } from "../importing.js";
import { state, update } from "../state.js";
import { boundsOf, formOf, reshape, ringsOf, shapeAt } from "./shapes.js";
import { snapped } from "./snapping.js";
import { placePoint } from "./tools.js";
import { orbit, pan, toWorld, zoom } from "./view.js";

const overlay = byId("overlay");
const TREMBLE = 4; // pixels that a click may move
let gesture = null;

function pixelOf(event) {
  const { left, top } = overlay.getBoundingClientRect();
  return [event.clientX - left, event.clientY - top];
}

function pointOf(event, except) {
  const isFree = event.altKey || state.tool?.form === "line"; // a measurement must not be rounded
  return snapped(toWorld(pixelOf(event)), { isFree, except });
}

// A gesture may `drag`, and ends in a `click` or a `drop`.
function looking(first, click) {
  let last = pixelOf(first);
  return {
    click,
    drag(event) {
      const now = pixelOf(event);
      (state.dimension === 3 && !event.shiftKey ? orbit : pan)([
        now[0] - last[0],
        now[1] - last[1],
      ]);
      last = now;
    },
  };
}

function drawing(first) {
  if (state.tool.form === "polygon") return looking(first, () => placePoint(pointOf(first)));
  if (!state.sketch.length) placePoint(pointOf(first));
  const place = (event) => state.tool && placePoint(pointOf(event));
  return { click: place, drop: place };
}

function reshaping(shape, tableAt) {
  return {
    drag: (event) => update({ dragged: { key: shape.key, table: tableAt(event) } }),
    async drop() {
      const { dragged } = state;
      if (dragged) await reshape(shape.key, () => dragged.table);
      if (state.dragged === dragged) update({ dragged: null });
    },
  };
}

function pulling(shape, handle) {
  const box = boundsOf(ringsOf(shape).flat());
  const form = formOf(shape);
  const { polygon } = shape.table;
  return {
    ...reshaping(shape, (event) =>
      form.pulled(shape.table, handle, pointOf(event, shape.key), box),
    ),
    click(event) {
      if (event.shiftKey && polygon?.length > 3)
        reshape(shape.key, () => ({ polygon: polygon.toSpliced(handle, 1) }));
    },
  };
}

/** What snaps is the centre, or the corner nearest to where the shape was taken. */
function moving(shape, first) {
  const form = formOf(shape);
  const from = toWorld(pixelOf(first));
  const away = ([x, y]) => Math.hypot(x - from[0], y - from[1]);
  const corners = form.ring ? ringsOf(shape)[0] : [shape.table.offset ?? [0, 0]];
  const anchor =
    form.centre?.(shape.table) ?? corners.reduce((a, b) => (away(a) < away(b) ? a : b));
  return reshaping(shape, (event) => {
    const wanted = toWorld(pixelOf(event)).map((x, axis) => anchor[axis] + x - from[axis]);
    const to = snapped(wanted, { isFree: event.altKey, except: shape.key });
    return form.moved(shape.table, [to[0] - anchor[0], to[1] - anchor[1]]);
  });
}

function gestureFrom(event) {
  const { key, handle, area } = event.target.closest("[data-key], [data-area]")?.dataset ?? {};
  if (event.button === 1) return looking(event);
  if (state.tool?.form === "area")
    return looking(event, () => area && pickArea(Number(area), event.shiftKey));
  if (state.tool) return drawing(event);
  const shape = shapeAt(key);
  const select = () => update(shape ? { selected: key, tab: "shapes" } : { selected: null });
  // An outline is easily caught by mistake, so it moves only once it is chosen.
  if (!shape || !formOf(shape) || (shape.role === "outline" && state.selected !== key))
    return looking(event, select);
  if (handle) return pulling(shape, Number(handle));
  update({ selected: key });
  return { ...moving(shape, event), click: select };
}

export function abandonGesture() {
  gesture = null;
  update({ dragged: null });
}

overlay.addEventListener("pointerdown", (event) => {
  if (event.button > 1 || !state.view || !event.isPrimary) return;
  gesture = { ...gestureFrom(event), start: pixelOf(event), hasMoved: false };
  overlay.setPointerCapture(event.pointerId);
});

overlay.addEventListener("pointermove", (event) => {
  if (!state.view || !event.isPrimary) return;
  if (state.dimension === 2) update({ cursor: pointOf(event, state.dragged?.key) });
  if (!gesture) return;
  const [x, y] = pixelOf(event);
  gesture.hasMoved ||= Math.hypot(x - gesture.start[0], y - gesture.start[1]) > TREMBLE;
  if (gesture.hasMoved) gesture.drag?.(event);
});

overlay.addEventListener("pointerup", (event) => {
  (gesture?.hasMoved ? gesture.drop : gesture?.click)?.(event);
  gesture = null;
});

overlay.addEventListener("pointercancel", abandonGesture);
overlay.addEventListener("pointerleave", () => state.tool || update({ cursor: null }));

overlay.addEventListener(
  "wheel",
  (event) => {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1) * (event.ctrlKey ? 4 : 1);
    if (state.view) zoom(Math.exp(-Math.max(-300, Math.min(pixels, 300)) / 500), pixelOf(event));
  },
  { passive: false },
);
