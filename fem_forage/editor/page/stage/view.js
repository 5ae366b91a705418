// From the tank's coordinates to the screen and back. A 3D tank is turned and tilted first.

import { byId } from "../dom.js";
import { state, update } from "../state.js";
import { allShapes, boundsOf, ringsOf } from "./shapes.js";

const MARGIN = { left: 70, right: 110, vertical: 30 };
let measured = { width: 1, height: 1 };

export const size = () => measured;

function facing([x, y, z = 0], { turn, tilt }) {
  const away = x * Math.sin(turn) + y * Math.cos(turn);
  return [x * Math.cos(turn) - y * Math.sin(turn), away * Math.cos(tilt) + z * Math.sin(tilt)];
}

export function toScreen(point) {
  const { centre, scale, shift } = state.view;
  const [right, up] = facing(
    centre.map((middle, axis) => (point[axis] ?? 0) - middle),
    state.view,
  );
  return [
    measured.width / 2 + shift[0] + scale * right,
    measured.height / 2 + shift[1] - scale * up,
  ];
}

/** In the plane only. */
export function toWorld([x, y]) {
  const { centre, scale, shift } = state.view;
  return [
    centre[0] + (x - measured.width / 2 - shift[0]) / scale,
    centre[1] - (y - measured.height / 2 - shift[1]) / scale,
  ];
}

export function pan([x, y]) {
  const { shift } = state.view;
  update({ view: { ...state.view, shift: [shift[0] + x, shift[1] + y] } });
}

export function orbit([x, y]) {
  const tilt = Math.min(Math.max(state.view.tilt - y / 150, 0), Math.PI / 2);
  update({ view: { ...state.view, turn: state.view.turn + x / 150, tilt } });
}

export function zoom(factor, [x, y] = [measured.width / 2, measured.height / 2]) {
  const { scale, shift, fitted } = state.view;
  if (scale * factor > 1e5 * fitted || scale * factor < 1e-4 * fitted) return;
  const fixed = [x - measured.width / 2, y - measured.height / 2];
  const moved = fixed.map((place, axis) => place + factor * (shift[axis] - place));
  update({ view: { ...state.view, scale: scale * factor, shift: moved } });
}

function worthSeeing() {
  const shapes = allShapes();
  const framing = shapes.filter(({ role }) => role === "outline" || role === "photo");
  const points = (framing.length ? framing : shapes).flatMap(ringsOf).flat();
  if (state.water && !state.water.is_open && !framing.length && !state.isStale)
    return state.water.bounds;
  if (state.trials && !framing.length) {
    const [frames, trials, fish] = state.trials.positions.shape;
    for (let n = 0; n < frames * trials * fish; n += 1 + (n >> 9)) {
      points.push(state.trials.positions.at(n));
    }
  }
  return points.filter((point) => point.every(Number.isFinite));
}

export function fitView(points = worthSeeing()) {
  const [low, high] = boundsOf(
    points.length
      ? points
      : [
          [0, 0],
          [4, 4],
        ],
  );
  const angles = low.length === 3 ? { turn: 0.45, tilt: 1.05 } : { turn: 0, tilt: 0 };
  const span = high.map((x, axis) => x - low[axis]);
  const sides = span.map((length, axis) =>
    facing(
      [0, 1, 2].map((n) => (n === axis) * length),
      angles,
    ),
  );
  const across = [0, 1].map((n) => sides.reduce((sum, side) => sum + Math.abs(side[n]), 0));
  const room = [measured.width - MARGIN.left - MARGIN.right, measured.height - 2 * MARGIN.vertical];
  const fitting = Math.min(...room.map((pixels, n) => Math.max(pixels, 80) / across[n]));
  const scale = Number.isFinite(fitting) ? fitting : 100;
  const centre = low.map((x, axis) => x + span[axis] / 2);
  const shift = [(MARGIN.left - MARGIN.right) / 2, -4];
  update({ view: { centre, scale, fitted: scale, shift, ...angles } });
}

/** A canvas as large as the stage and cleared, to be drawn on in CSS pixels. */
export function cleared(id) {
  const canvas = byId(id);
  canvas.width = Math.round(measured.width * devicePixelRatio);
  canvas.height = Math.round(measured.height * devicePixelRatio);
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  return pen;
}

function measure() {
  measured = { width: byId("stage").clientWidth, height: byId("stage").clientHeight };
  if (state.view) update({ view: state.view });
}

measure();
new ResizeObserver(measure).observe(byId("stage"));
