import { roundStep, short, ticks, withUnit } from "../numbers.js";
import { state } from "../state.js";
import { size, toScreen, toWorld } from "./view.js";

function label(pen, text, [x, y], textAlign) {
  Object.assign(pen, { textAlign, textBaseline: "middle", font: "11px system-ui, sans-serif" });
  Object.assign(pen, {
    fillStyle: "#3a4650",
    strokeStyle: "#ffffffc0",
    lineWidth: 3,
    lineJoin: "round",
  });
  pen.strokeText(text, x, y);
  pen.fillText(text, x, y);
}

function drawRulers(pen) {
  const { width, height } = size();
  const [low, high] = [toWorld([0, height]), toWorld([width, 0])];
  const digits = String(Math.round(Math.abs(low[0]))).length;
  const step = roundStep((digits > 5 ? 80 : 50) / state.view.scale);
  const [xs, ys] = [0, 1].map((axis) => ticks(low[axis], high[axis], step));
  pen.fillStyle = "#1d273014";
  for (const x of xs) pen.fillRect(Math.round(toScreen([x, 0])[0]), 0, 1, height);
  for (const y of ys) pen.fillRect(0, Math.round(toScreen([0, y])[1]), width, 1);
  for (const x of xs.filter((x) => toScreen([x, 0])[0] > 45))
    label(pen, x, [toScreen([x, 0])[0], height - 9], "center");
  for (const y of ys.filter((y) => toScreen([0, y])[1] < height - 22))
    label(pen, y, [5, toScreen([0, y])[1]], "left");
  label(pen, state.draft.units.length ?? "", [5, height - 9], "left");
}

/** Three edges of the box around the water, with the range along each. */
function drawEdges(pen) {
  const [low, high] = state.water.bounds;
  [..."xyz"].forEach((name, axis) => {
    const [from, to] = [toScreen(low), toScreen(low.with(axis, high[axis]))];
    pen.beginPath();
    pen.moveTo(...from);
    pen.lineTo(...to);
    Object.assign(pen, { strokeStyle: "#0b5c8a", lineWidth: 1 });
    pen.stroke();
    const range = withUnit(
      `${short(low[axis], 7)} to ${short(high[axis], 7)}`,
      state.draft.units.length,
    );
    label(pen, `${name}: ${range}`, [(from[0] + to[0]) / 2, (from[1] + to[1]) / 2], "center");
  });
}

export function drawAxes(pen) {
  if (state.view.centre.length < 3) drawRulers(pen);
  else if (state.water?.bounds[0].length === 3) drawEdges(pen);
}
