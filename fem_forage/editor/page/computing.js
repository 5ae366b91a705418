// Keeping the water, its picture and any trials up with the draft.

import { cancel, compute, loaded, unpacked } from "./server.js";
import { fitView, size, toWorld } from "./stage/view.js";
import { state, update, watch } from "./state.js";

let computedFor = null;
let wantsTrials = false;
let hasWarmedUp = false;
let detailTimer;

const slice = () => ({ field: state.field, z: state.z });
const pixels = () => Math.round(Math.min(Math.max(size().width, size().height, 100), 1100));

async function shownPicture(picture) {
  if (!picture?.image) return null;
  const cells = picture.cells && unpacked(picture.cells);
  return {
    ...picture,
    ...(await loaded(picture.image)),
    cells,
    current: unpacked(picture.current),
  };
}

async function receiveWater({ shapes, water, picture }, signal) {
  if (shapes) {
    const outlines = {};
    for (const { key, table } of state.draft.shapes) {
      if (shapes.outlines[key]) outlines[key] = { table, rings: shapes.outlines[key] };
    }
    if ((shapes.dimension === 3) !== (state.dimension === 3) && state.water) update({ view: null });
    update({ outlines, areas: shapes.areas, dimension: shapes.dimension || 2 });
    return;
  }
  const shown = await shownPicture(picture);
  if (signal.aborted) return;
  const walls = water && unpacked(water.walls);
  update({ water: water && { ...water, walls }, picture: shown, detail: null, isStale: false });
}

export async function computeTrials() {
  wantsTrials = true;
  const asked = { ...state.run, ...slice() };
  const receive = async ({ trials }, signal) => {
    const images = await Promise.all(trials.changing?.images.map(loaded) ?? []);
    if (signal.aborted) return;
    update({ trials: { ...trials, images, positions: unpacked(trials.positions) } });
    if (!state.water || state.water.is_open) fitView();
  };
  await compute("trials", "Swimming", asked, receive);
  if (!state.trials && !state.busy.trials && !state.busy.water) update({ isPlaying: false });
}

async function followDraft() {
  const wanted = `${state.draft.revision} ${state.draft.files_changed_at}`;
  if (wanted === computedFor) return;
  computedFor = wanted;
  for (const name of ["trials", "picture", "sweep", "paraview", "afresh"]) cancel(name);
  update({ trials: null, isStale: true, remarks: {} });
  const isDone = await compute("water", "Solving", { ...slice(), pixels: pixels() }, receiveWater);
  if (wanted !== computedFor) return;
  if (!state.view) fitView();
  if (!isDone) return update({ isPlaying: false });
  if (!hasWarmedUp) compute("warm_up", "", {});
  hasWarmedUp = true;
  if (wantsTrials && !state.busy.trials) await computeTrials();
}

async function computePicture(key, window) {
  const receive = async ({ picture }, signal) => {
    const shown = await shownPicture(picture);
    if (!signal.aborted) update({ detail: null, [key]: shown });
  };
  await compute("picture", "", { ...slice(), pixels: pixels(), window }, receive);
}

function sharpen() {
  if (state.isStale || !state.picture || !state.view || state.dimension === 3) return;
  if (state.busy.picture) return sharpenSoon();
  const { low, high, image } = state.picture;
  if ((high[0] - low[0]) * state.view.scale < 1.3 * image.width) return update({ detail: null });
  const { width, height } = size();
  computePicture("detail", [toWorld([0, height]), toWorld([width, 0])]);
}

function sharpenSoon() {
  clearTimeout(detailTimer);
  detailTimer = setTimeout(sharpen, 250);
}

watch(["draft"], followDraft);
watch(["view", "picture"], sharpenSoon);
watch(["field", "z"], async () => {
  await computePicture("picture");
  if (state.trials && !state.busy.picture) await computeTrials();
});
