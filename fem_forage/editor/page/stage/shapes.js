// The shapes on the stage: what each one is, where it lies, and changing it.

import { change } from "../draft.js";
import { state, update } from "../state.js";
import { cornersOf, FORMS } from "./forms.js";

const ROLES = [
  ["outline", /^domain\.(outline|mesh)$/],
  ["obstacle", /^domain\.obstacles/],
  ["food", /^food|\.source\[/],
  ["start", /\.start$/],
  ["region", /^region/],
  ["outcome", /^outcome/],
];

function titleOf({ key, path }, role) {
  const number = path.findLast((step) => typeof step === "number");
  if (role === "obstacle") return `obstacle ${number + 1}`;
  if (path[0] === "food") return number ? `food ${number + 1}` : "food";
  if (role === "start") return path[0] === "species" ? `${path[1]} start` : "start";
  if (role === "region" || role === "outcome") {
    const group = state.draft.groups.find((each) => each.key === `${path[0]}[${number}]`);
    const name = group.controls.find((control) => control.label === "name").text;
    return role === "region" ? name || "region" : `${name}: ${path[2].replace("_", " ")}`;
  }
  return key
    .replace(/^(domain|field|current)\.|\.shape$/g, "")
    .replace(/\[(\d+)]/, (_, n) => ` ${+n + 1}`)
    .replace(".", " ");
}

export const kindOf = (table) => table && ("file" in table ? "file" : Object.keys(table)[0]);

/** The draft's, and the photo, which is moved and scaled as a file's shape is. */
export function allShapes() {
  const shapes = state.draft.shapes.map((shape) => {
    const role = ROLES.find(([, pattern]) => pattern.test(shape.key))?.[0] ?? "other";
    return { ...shape, role, title: titleOf(shape, role) };
  });
  if (state.photo)
    shapes.push({
      key: "photo",
      role: "photo",
      title: "photo",
      controls: [],
      table: state.photo.table,
    });
  const { dragged } = state;
  return shapes.map((shape) => (shape.key === dragged?.key ? { ...shape, ...dragged } : shape));
}

export const shapeAt = (key) => allShapes().find((shape) => shape.key === key);

export function ringsOf({ key, table }) {
  const form = FORMS[kindOf(table)];
  if (form?.ring) return [form.ring(table)];
  const read =
    key === "photo"
      ? { table: { file: "" }, rings: [cornersOf([[0, 0], state.photo.size])] }
      : state.outlines[key];
  if (!table || !read || read.table.file !== table.file) return [];
  if (!form || state.dimension === 3) return read.rings;
  const factor = (table.scale ?? 1) / (read.table.scale ?? 1);
  const placed = (x, axis) =>
    (x - (read.table.offset?.[axis] ?? 0)) * factor + (table.offset?.[axis] ?? 0);
  return read.rings.map((ring) => ring.map((point) => point.map(placed)));
}

export function boundsOf(points) {
  return [Math.min, Math.max].map((end) =>
    points.reduce((found, point) => found.map((x, axis) => end(x, point[axis] ?? 0))),
  );
}

/** Nothing, if it cannot be dragged. */
export function formOf(shape) {
  return state.dimension === 2 && ringsOf(shape).length ? FORMS[kindOf(shape.table)] : undefined;
}

/** `reshaped` is given the shape's table when earlier changes are through. */
export async function reshape(key, reshaped) {
  if (key === "photo")
    return update({ photo: { ...state.photo, table: reshaped(state.photo.table) } });
  await change(() =>
    state.draft.shapes
      .filter((shape) => shape.key === key && shape.table)
      .map(({ path, table }) => ({ path, value: reshaped(table) })),
  );
}

/** Food, a region or a zone is nothing without its shape, and goes with it. */
export function removeShape({ key, path }) {
  update({ selected: null });
  if (key === "photo") return update({ photo: null });
  return change([{ path: path.at(-1) === "shape" ? path.slice(0, -1) : path }]);
}
