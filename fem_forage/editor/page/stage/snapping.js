import { roundStep, toStep } from "../numbers.js";
import { state } from "../state.js";
import { allShapes, kindOf, ringsOf } from "./shapes.js";

const PULL = 6; // pixels

export const gridStep = () => roundStep(5 / state.view.scale);

/**
 * In line with a corner of another shape, so that walls meet without a hair's gap, or else on the
 * grid. Without snapping, it has no more digits than a pixel tells.
 */
export function snapped(point, { isFree = false, except = null } = {}) {
  const { scale } = state.view;
  if (isFree || !state.snaps)
    return point.map((x) => toStep(x, 10 ** Math.floor(Math.log10(1 / scale))));
  const corners = allShapes()
    .filter(({ key, table }) => key !== except && ["rectangle", "polygon"].includes(kindOf(table)))
    .flatMap((shape) => ringsOf(shape)[0])
    .filter((_, number) => number < 400);
  const corner = corners.find(([x, y]) => Math.hypot(x - point[0], y - point[1]) * scale < PULL);
  if (corner) return corner;
  return point.map((x, axis) => {
    const onGrid = toStep(x, gridStep());
    const near = corners
      .map((each) => each[axis])
      .filter((other) => Math.abs(other - x) * scale < PULL);
    return near.sort((a, b) => Math.abs(a - x) - Math.abs(b - x))[0] ?? onGrid;
  });
}
