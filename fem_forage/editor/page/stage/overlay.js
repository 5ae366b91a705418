// The shapes, their handles, and what is being drawn.

import { byId, showEach, svg } from "../dom.js";
import { remarksOfShape } from "../remarks.js";
import { state, watchToDraw } from "../state.js";
import { cursorOrMiddle } from "./keyboard.js";
import { allShapes, boundsOf, formOf, ringsOf } from "./shapes.js";
import { isSamePoint, sketchedShape } from "./tools.js";
import { toScreen } from "./view.js";

const [areas, shapes, extras] = [svg("g"), svg("g"), svg("g")];
const MOST_HANDLES = 400;
byId("overlay").append(shapes, areas, extras);

const pathOf = (rings) =>
  rings
    .map((ring) => `M${ring.map((point) => toScreen(point).map((x) => x.toFixed(1))).join("L")}Z`)
    .join("");

function onScreen(shape) {
  const rings = ringsOf(shape);
  if (!rings.length) return [];
  const [[left, top], [right, bottom]] = boundsOf(rings.flat().map(toScreen));
  return [{ ...shape, rings, left, top, width: right - left, height: bottom - top }];
}

function shapeNode(shape) {
  const isSelected = shape.key === state.selected;
  const level = remarksOfShape(shape)[0]?.level;
  // The outline is only ever taken by its edge, so that a drag in the water always pans.
  const isSolid = isSelected || ["obstacle", "food", "start"].includes(shape.role);
  const isFilled = isSolid && shape.role !== "outline" && state.dimension === 2;
  const isLocked = shape.role === "photo" && !isSelected;
  const classes = [
    "shape",
    shape.role,
    level,
    isSelected && "selected",
    isFilled && "filled",
    isLocked && "locked",
  ];
  const isNamed = level || !["outline", "obstacle", "photo"].includes(shape.role);
  const isRoomy = shape.height > 26 && shape.width > 30;
  const place = {
    x: shape.left + shape.width / 2,
    y: isRoomy ? shape.top + Math.min(shape.height / 2 + 4, 60) : shape.top - 6,
  };
  const d = pathOf(shape.rings);
  return svg(
    "g",
    { class: classes.filter(Boolean).join(" "), "data-key": shape.key },
    svg("path", { class: "line", d }),
    svg("path", { class: "grip", d }),
    isNamed && svg("text", place, `${level ? "⚠ " : ""}${shape.title}`),
  );
}

/** A small shape has none, so that it can still be dragged. */
function handleNodes(shape) {
  if (!shape || !formOf(shape) || Math.max(shape.width, shape.height) < 28) return [];
  const handles = formOf(shape).handles(shape.table, boundsOf(shape.rings.flat()));
  return (handles.length > MOST_HANDLES ? [] : handles).map((point, number) => {
    const [cx, cy] = toScreen(point);
    const isBetween = number >= shape.table.polygon?.length;
    const look = isBetween ? { class: "handle between", r: 3.5 } : { class: "handle", r: 5 };
    return svg("circle", { ...look, cx, cy, "data-key": shape.key, "data-handle": number });
  });
}

function sketchNodes() {
  if (!state.tool || state.tool.form === "area") return [];
  const cursor = cursorOrMiddle();
  const points = isSamePoint(cursor, state.sketch.at(-1))
    ? state.sketch
    : [...state.sketch, cursor];
  const table = sketchedShape(points);
  const [x, y] = toScreen(cursor);
  return [
    svg("path", { class: "sketch", d: pathOf(table ? ringsOf({ table }) : [points]) }),
    svg("path", { class: "sketch", d: `M${x - 8},${y}h16M${x},${y - 8}v16` }),
  ];
}

function areaNode({ number }) {
  const node = svg("path", { class: "area", role: "button", tabindex: 0, "data-area": number });
  return {
    node,
    show(area) {
      node.setAttribute("d", pathOf(area.rings));
      node.setAttribute("aria-pressed", area.is_water);
      node.setAttribute("aria-label", `The area around ${area.point.join(", ")}`);
    },
  };
}

function draw() {
  const isPicking = state.tool?.form === "area";
  const shown = allShapes().flatMap(onScreen);
  shown.sort((a, b) => b.width * b.height - a.width * a.height); // so that small ones are on top
  byId("overlay").classList.toggle("drawing", Boolean(state.tool));
  shapes.replaceChildren(...shown.map(shapeNode));
  const numbered = isPicking ? state.areas.map((area, number) => ({ ...area, number })) : [];
  showEach(areas, numbered, (area) => area.number, areaNode);
}

function drawExtras() {
  const selected = allShapes().filter((shape) => !state.tool && shape.key === state.selected);
  extras.replaceChildren(...handleNodes(selected.flatMap(onScreen)[0]), ...sketchNodes());
}

const SHAPING = ["draft", "view", "outlines", "selected", "dragged", "tool", "photo"];
watchToDraw([...SHAPING, "remarks", "areas"], draw);
watchToDraw([...SHAPING, "sketch", "cursor"], drawExtras);
