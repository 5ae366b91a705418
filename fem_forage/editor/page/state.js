// All that the page shows. The scenario itself is the server's; `draft` is its latest copy.

const KEPT = ["view", "tab", "snaps", "showsMesh", "field", "z", "run", "photo", "question"];

export const state = {
  draft: null,
  isLost: false,
  busy: {}, // of each job under way: its title and share done
  remarks: {}, // of each job, and of the page itself
  outlines: {},
  areas: [],
  dimension: 2,
  water: null,
  isStale: true, // the water is not that of the draft
  picture: null,
  detail: null, // a sharper picture of the part in view
  view: null,
  tab: "shapes",
  snaps: true,
  showsMesh: true,
  field: "",
  z: null,
  fieldFrame: null, // a field that changes, at the time being played
  photo: null,
  photoImage: null,
  selected: null,
  dragged: null, // a shape as it is while dragged
  tool: null,
  sketch: [],
  cursor: null,
  run: { seed: 1, trial: 0, count: 1 },
  trials: null,
  played: 0, // the share of the trial
  isPlaying: false,
  question: { key: "school.size", values: "2,5,9,14,20", trials: 400 },
  sweep: null,
  ...JSON.parse(sessionStorage.getItem(document.baseURI)),
};

export const frameShown = () => Math.round(state.played * (state.trials.times.length - 1));

const watchers = [];
const changed = new Set();

function tellWatchers() {
  const keys = new Set(changed);
  changed.clear();
  for (const [watched, react] of watchers) if (watched.some((key) => keys.has(key))) react();
}

export function update(values) {
  if (changed.size === 0) queueMicrotask(tellWatchers);
  Object.assign(state, values);
  for (const key of Object.keys(values)) changed.add(key);
}

export function watch(keys, react) {
  watchers.push([keys, () => state.draft && react()]);
}

/** As `watch`, but at most once for each frame of the screen. */
export function watchToDraw(keys, draw) {
  let isDue = false;
  watch(keys, () => {
    if (isDue) return;
    isDue = true;
    requestAnimationFrame(() => {
      isDue = false;
      if (state.view) draw();
    });
  });
}

addEventListener("pagehide", () => {
  const kept = Object.fromEntries(KEPT.map((key) => [key, state[key]]));
  sessionStorage.setItem(document.baseURI, JSON.stringify(kept));
});
