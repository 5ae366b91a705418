// Files that are dropped on the page, and what follows: choosing the water, and its scale.

import { ask, POSITIVE, paragraph, question } from "./dialog.js";
import { byId, html } from "./dom.js";
import { act, change } from "./draft.js";
import { tidy } from "./numbers.js";
import { complain, compute, loaded, request, setBusy } from "./server.js";
import { transformedFile } from "./stage/forms.js";
import { reshape, ringsOf, shapeAt } from "./stage/shapes.js";
import { chooseTool, TOOLS } from "./stage/tools.js";
import { fitView, size, toWorld } from "./stage/view.js";
import { state, update, watch } from "./state.js";

const OUTLINE = "domain.outline";
const PICTURE = /\.(png|jpe?g|tiff?|bmp|gif|webp)$/i;
const COMPANION = /\.(shx|dbf|prj|cpg|sb[nx]|qix|qmd|shp\.xml)$/i;
const USES = {
  photo: "A picture to trace over",
  afresh: "The water of a new scenario, with food and fish fitted to it",
  outline: "The outline, keeping everything else",
  obstacle: "An obstacle",
  named: "Only a file that a key can name, such as a field's or a current's",
};

let fittedText = null; // while the draft is still this, nothing is lost by fitting it again
let onceRead = null;

/** Make some changes, and start afresh in the water that results. If that fails, just make them. */
async function fitScenario(changes = []) {
  let text;
  const { revision } = state.draft;
  await compute("afresh", "Fitting food and fish", { changes }, (message) => {
    text = message.text;
  });
  if (revision !== state.draft.revision) return;
  if (!text) return changes.length && change(changes);
  await act("replace", () => ({ text })).catch(complain);
  fittedText = text;
}

export async function askToFit() {
  const text =
    "The domain, the parameters, the name and the units stay. Everything else, comments included, is replaced by starting values that suit the size of this water. Undo brings it back.";
  if (await ask("Fit food and fish to this water?", paragraph(text), ["Fit"])) await fitScenario();
}

function changeWater(reshaped) {
  if (state.draft.text !== fittedText) return reshape(OUTLINE, reshaped);
  const { path, table } = shapeAt(OUTLINE);
  return fitScenario([{ path, value: reshaped(table) }]);
}

export const chooseWater = () => chooseTool({ name: "water", form: "area" });

export function pickArea(number, adds) {
  const isWater = (area, n) => (n === number ? !(adds && area.is_water) : adds && area.is_water);
  const points = state.areas.filter(isWater).map((area) => area.point);
  if (!points.length) return;
  update({ areas: state.areas.map((area, n) => ({ ...area, is_water: isWater(area, n) })) });
  changeWater((table) => ({ ...table, water_at: points }));
}

/** Scale the photo or the outline's file, by something in it whose length is known. */
export function setScale(key) {
  async function finish([a, b]) {
    const unit = state.draft.units.length;
    const told = await ask(
      "How long is that?",
      question(unit ? `Length in ${unit}` : "Length", { name: "length", ...POSITIVE }),
      ["Set scale"],
    );
    if (!told) return;
    const factor = told.length / Math.hypot(a[0] - b[0], a[1] - b[1]);
    const scaled = (table) => {
      const scale = table.scale ?? 1;
      return transformedFile(table, Number((scale * factor).toPrecision(5)) / scale, [0, 0]);
    };
    await (key === OUTLINE ? changeWater(scaled) : reshape(key, scaled));
    fitView(ringsOf(shapeAt(key)).flat());
  }
  chooseTool({ name: "scale", form: "line", finish });
}

export async function loadPhoto() {
  update({ photoImage: (await loaded({ address: `photo?${Date.now()}` })).image });
}

async function tracePhoto(file) {
  await request("photo", file);
  await loadPhoto();
  const { width, height } = state.photoImage;
  const [low, high] = [toWorld([60, size().height - 30]), toWorld([size().width - 60, 30])];
  const scale = Number(
    Math.min((high[0] - low[0]) / width, (high[1] - low[1]) / height).toPrecision(3),
  );
  const photo = { table: { file: "", scale }, size: [width, height], opacity: 0.8 };
  update({ photo, snaps: false, selected: "photo", tab: "shapes" });
  fitView([
    [0, 0],
    [tidy(width * scale), tidy(height * scale)],
  ]);
}

async function upload(main, companions) {
  const send = async (file, more) =>
    (await request(`file?${new URLSearchParams({ name: file.name, ...more })}`, file)).json();
  const { name } = await send(main);
  for (const file of companions) await send(file, { with: name });
  return name;
}

function askUse(name) {
  const uses = Object.keys(USES).filter((use) => use !== "photo" || PICTURE.test(name));
  const usual = /\.jpe?g$/i.test(name) ? "photo" : "afresh";
  const choices = uses.map((value) =>
    html(
      "label",
      {},
      html("input", { type: "radio", name: "use", value, checked: value === usual && "" }),
      USES[value],
    ),
  );
  const scale = question("Length of one of its units or pixels", {
    name: "scale",
    value: 1,
    ...POSITIVE,
  });
  return ask(
    `What is ${name}?`,
    [
      ...choices,
      scale,
      paragraph("If you do not know that length, measure it afterwards with Set scale."),
    ],
    ["Import"],
  );
}

async function useAsWater(value, isAfresh) {
  const changes = isAfresh
    ? [{ path: ["units"] }, { path: ["name"] }, { path: ["domain"], value: { outline: value } }]
    : [{ path: ["domain", "mesh"] }, { path: ["domain", "outline"], value }];
  await (isAfresh ? fitScenario : change)(changes);
  update({ selected: OUTLINE, tab: "shapes", played: 0 });
  onceRead = () => {
    fitView(state.areas.length ? state.areas.flatMap((area) => area.rings).flat() : undefined);
    if (state.areas.length) chooseWater();
  };
}

async function importFiles(files) {
  const main = files.find((file) => !COMPANION.test(file.name)) ?? files[0];
  if (/\.toml$/i.test(main.name)) {
    const text = await main.text();
    await act("replace", () => ({ text }));
    onceRead = () => fitView();
    return;
  }
  const told = await askUse(main.name);
  if (!told) return;
  if (told.use === "photo") return tracePhoto(main);
  const file = await upload(
    main,
    files.filter((each) => each !== main && COMPANION.test(each.name)),
  );
  const value = Number(told.scale) === 1 ? { file } : { file, scale: Number(told.scale) };
  if (told.use === "obstacle") await change(() => [{ path: TOOLS.obstacle.target()[0], value }]);
  else if (told.use === "named")
    await ask(
      `Keys can now name ${file}`,
      paragraph("It is saved beside the scenario if one does."),
      [],
      "Close",
    );
  else await useAsWater(value, told.use === "afresh");
}

watch(["outlines"], () => {
  onceRead?.();
  onceRead = null;
});

function take(files) {
  if (!files.length) return;
  setBusy("import", { title: "Importing", share: null });
  importFiles([...files])
    .catch(complain)
    .finally(() => setBusy("import", null));
}

byId("import").onclick = () => byId("files").click();
byId("files").onchange = ({ target }) => {
  take(target.files);
  target.value = "";
};
for (const kind of ["dragover", "dragleave", "drop"]) {
  addEventListener(kind, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dropping", kind === "dragover");
    if (kind === "drop") take(event.dataTransfer.files);
  });
}
