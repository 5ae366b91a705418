import { ask } from "./dialog.js";
import { byId, html } from "./dom.js";

const KEYS = {
  "Drag, scroll": "pan and zoom; in 3D, turn the tank",
  "Alt + drag": "draw or move without snapping",
  "Drop a file": "a drawing, map or mesh; or a photo to trace",
  "Ctrl + Z, Y, S": "undo, redo, save",
  Tab: "go to the next control. On the tank, these keys work:",
  N: "choose the next shape",
  Arrows: "move the pen, or the chosen shape, or the view; Shift goes farther",
  Enter: "put a point down; twice ends a polygon",
  Delete: "remove the chosen shape, or the last point",
  Esc: "put the tool away",
  "+, −, 0": "zoom in, zoom out, show all",
  Space: "play or pause",
  "Up, Down": "in a number's box, raise or lower it",
};

byId("help").onclick = () => {
  const rows = Object.entries(KEYS).map(([keys, use]) =>
    html("tr", {}, html("th", {}, keys), html("td", {}, use)),
  );
  ask("Mouse and keys", html("table", {}, rows), [], "Close");
};
