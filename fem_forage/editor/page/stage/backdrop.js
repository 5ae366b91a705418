// What lies behind the shapes: the field, the mesh, the walls, the current and any photo.

import { byId } from "../dom.js";
import { frameShown, state, update, watch, watchToDraw } from "../state.js";
import { drawAxes } from "./axes.js";
import { boundsOf, ringsOf, shapeAt } from "./shapes.js";
import { cleared, size, toScreen } from "./view.js";

const LAND = "#e8e4dc";
const MANY_WALLS = 5000;

function drawImage(pen, { image, low, high }, under = null) {
  const corner = toScreen([low[0], high[1], low[2]]);
  const sides = [toScreen(high), toScreen(low)].flatMap(([x, y]) => [x - corner[0], y - corner[1]]);
  pen.save();
  pen.transform(...sides, ...corner);
  if (under) {
    pen.fillStyle = under;
    pen.fillRect(0, 0, 1, 1);
  }
  pen.drawImage(image, 0, 0, 1, 1);
  pen.restore();
}

/** Of lines or triangles. They are stroked a few at a time, which is much faster. */
function drawLines(pen, { shape: [count, corners], at }, colour, width) {
  Object.assign(pen, { strokeStyle: colour, lineWidth: width, lineCap: "round" });
  for (let first = 0; first < count; first += 200) {
    pen.beginPath();
    for (let line = first; line < Math.min(first + 200, count); line++) {
      pen.moveTo(...toScreen(at(line * corners + corners - 1)));
      for (let n = 0; n < (corners > 2 ? corners : 1); n++)
        pen.lineTo(...toScreen(at(line * corners + n)));
    }
    pen.stroke();
  }
}

function drawCurrent(pen, { shape: [count], at }) {
  pen.beginPath();
  for (let n = 0; n < count; n++) {
    const [[x0, y0], [x1, y1]] = [toScreen(at(2 * n)), toScreen(at(2 * n + 1))];
    const [x, y] = [(x0 - x1) / 3, (y0 - y1) / 3];
    pen.moveTo(x0, y0);
    for (const side of [0.6, -0.6]) {
      pen.lineTo(x1, y1);
      pen.lineTo(x1 + x + side * y, y1 + y - side * x);
    }
  }
  Object.assign(pen, { strokeStyle: "#1d273099", lineWidth: 1 });
  pen.stroke();
}

function drawPhoto(pen) {
  if (!state.photo || !state.photoImage) return;
  const [low, high] = boundsOf(ringsOf(shapeAt("photo"))[0]);
  pen.globalAlpha = state.photo.opacity;
  drawImage(pen, { image: state.photoImage, low, high });
  pen.globalAlpha = 1;
}

let restedView = null;
let restTimer;

function draw() {
  const pen = cleared("backdrop");
  const { water, picture, detail, fieldFrame } = state;
  const ground = water && !water.is_open && state.dimension === 2 ? LAND : "white";
  pen.fillStyle = ground;
  pen.fillRect(0, 0, size().width, size().height);
  if (fieldFrame ?? picture) drawImage(pen, fieldFrame ?? picture);
  if (detail && !fieldFrame) drawImage(pen, detail, ground);
  // The mesh and a long shore are slow to draw, so they wait until nothing moves.
  const isAtRest = restedView === state.view && !state.dragged && !(fieldFrame && state.isPlaying);
  const cells = (detail ?? picture)?.cells;
  pen.globalCompositeOperation = "darken"; // so that fine cells do not add up to black
  if (cells && state.showsMesh && isAtRest)
    drawLines(pen, cells, "#8fa5ad", state.trials ? 0.12 : 0.3);
  pen.globalCompositeOperation = "source-over";
  drawPhoto(pen);
  if (water && (isAtRest || water.walls.shape[0] < MANY_WALLS))
    drawLines(pen, water.walls, "#111", 1.5);
  if (picture) drawCurrent(pen, picture.current);
  drawAxes(pen);
}

watch(["view"], () => {
  clearTimeout(restTimer);
  restTimer = setTimeout(() => {
    restedView = state.view;
    update({ showsMesh: state.showsMesh });
  }, 120);
});
watch(["trials", "played"], () => {
  const number = state.trials?.changing?.frames.findLastIndex((frame) => frame <= frameShown());
  const fieldFrame = state.trials?.images[number] ?? null;
  if (fieldFrame !== state.fieldFrame) update({ fieldFrame });
});
watch(["isStale"], () => byId("stage").classList.toggle("stale", state.isStale && !state.photo));
watch(["dragged"], () => state.dragged?.key === "photo" && update({ photo: state.photo }));
watchToDraw(
  [
    "view",
    "water",
    "picture",
    "detail",
    "fieldFrame",
    "showsMesh",
    "photo",
    "photoImage",
    "isPlaying",
    "trials",
    "draft",
  ],
  draw,
);
