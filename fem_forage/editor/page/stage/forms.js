// How each kind of flat shape is outlined, moved and pulled by its handles.

import { tidy } from "../numbers.js";

const shifted = (point, [x, y]) => [tidy(point[0] + x), tidy(point[1] + y)];
const distance = (a, b) => Number(Math.hypot(a[0] - b[0], a[1] - b[1]).toPrecision(4));

export const cornersOf = ([[x0, y0], [x1, y1]]) => [
  [x0, y0],
  [x1, y0],
  [x1, y1],
  [x0, y1],
];

function oval([x, y], [a, b], degrees, count) {
  const [cos, sin] = [Math.cos((degrees * Math.PI) / 180), Math.sin((degrees * Math.PI) / 180)];
  return Array.from({ length: count }, (_, n) => {
    const along = a * Math.cos((2 * Math.PI * n) / count);
    const across = b * Math.sin((2 * Math.PI * n) / count);
    return [x + along * cos - across * sin, y + along * sin + across * cos];
  });
}

/** A file's shape, enlarged about the origin and then shifted. Its other lengths go along. */
export function transformedFile(table, factor, [x, y]) {
  const placed = ([a, b]) => [tidy(factor * a + x), tidy(factor * b + y)];
  const changed = { ...table };
  if (x || y || table.offset) changed.offset = placed(table.offset ?? [0, 0]);
  if (factor !== 1) changed.scale = tidy(factor * (table.scale ?? 1));
  if (table.water_at) changed.water_at = table.water_at.map(placed);
  for (const key of ["simplify", "wall_width", "tolerance"]) {
    if (table[key]) changed[key] = tidy(factor * table[key]);
  }
  return changed;
}

// `box` is the shape's bounds as it was grabbed. Files get their rings from the server.
export const FORMS = {
  rectangle: {
    ring: ({ rectangle }) => cornersOf(rectangle),
    handles: ({ rectangle }) => cornersOf(rectangle),
    moved: ({ rectangle }, by) => ({ rectangle: rectangle.map((point) => shifted(point, by)) }),
    pulled({ rectangle }, handle, [x, y]) {
      const corners = structuredClone(rectangle);
      corners[[0, 1, 1, 0][handle]][0] = x;
      corners[[0, 0, 1, 1][handle]][1] = y;
      return { rectangle: corners };
    },
    through: (points) => ({
      rectangle: [Math.min, Math.max].map((end) =>
        [0, 1].map((n) => end(points[0][n], points[1][n])),
      ),
    }),
  },
  circle: {
    ring: ({ circle }) => oval(circle.center, [circle.radius, circle.radius], 0, 120),
    handles: ({ circle }) => oval(circle.center, [circle.radius, circle.radius], 0, 4),
    centre: ({ circle }) => circle.center,
    moved: ({ circle }, by) => ({ circle: { ...circle, center: shifted(circle.center, by) } }),
    pulled: ({ circle }, _, to) => ({ circle: { ...circle, radius: distance(circle.center, to) } }),
    through: ([center, rim]) => ({ circle: { center, radius: distance(center, rim) } }),
  },
  ellipse: {
    ring: ({ ellipse }) => oval(ellipse.center, ellipse.radii, ellipse.angle ?? 0, 120),
    handles: ({ ellipse }) => oval(ellipse.center, ellipse.radii, ellipse.angle ?? 0, 4),
    centre: ({ ellipse }) => ellipse.center,
    moved: ({ ellipse }, by) => ({ ellipse: { ...ellipse, center: shifted(ellipse.center, by) } }),
    pulled: ({ ellipse }, handle, to) => ({
      ellipse: { ...ellipse, radii: ellipse.radii.with(handle % 2, distance(ellipse.center, to)) },
    }),
  },
  polygon: {
    ring: ({ polygon }) => polygon,
    // After the corners come the middles of the sides, which add a corner when pulled.
    handles: ({ polygon }) => [
      ...polygon,
      ...polygon.map((a, n) =>
        a.map((x, axis) => (x + polygon[(n + 1) % polygon.length][axis]) / 2),
      ),
    ],
    moved: ({ polygon }, by) => ({ polygon: polygon.map((point) => shifted(point, by)) }),
    pulled: ({ polygon }, handle, to) => ({
      polygon:
        handle < polygon.length
          ? polygon.with(handle, to)
          : polygon.toSpliced(handle - polygon.length + 1, 0, to),
    }),
    through: (polygon) => ({ polygon }),
  },
  file: {
    handles: (_, box) => cornersOf(box),
    moved: (table, by) => transformedFile(table, 1, by),
    pulled(table, handle, to, box) {
      const [grabbed, fixed] = [handle, (handle + 2) % 4].map((n) => cornersOf(box)[n]);
      const factor = Math.abs((to[0] - fixed[0]) / (grabbed[0] - fixed[0])) || 1;
      return transformedFile(
        table,
        factor,
        fixed.map((x) => x * (1 - factor)),
      );
    },
  },
};

/** A straight wall between two points. */
export function wallBetween([a, b], thickness) {
  const half = thickness / 2 / Math.hypot(b[0] - a[0], b[1] - a[1]);
  const side = [(a[1] - b[1]) * half, (b[0] - a[0]) * half].map((x) => Number(x.toPrecision(4)));
  const back = side.map((x) => -x);
  const polygon = [shifted(a, back), shifted(b, back), shifted(b, side), shifted(a, side)];
  return side.includes(0) ? FORMS.rectangle.through([polygon[0], polygon[2]]) : { polygon };
}
