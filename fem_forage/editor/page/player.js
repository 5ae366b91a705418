// Playing, pausing and scrubbing trials.

import { showCommand } from "./commands.js";
import { computeTrials } from "./computing.js";
import { byId, download } from "./dom.js";
import { settled } from "./draft.js";
import { short, withUnit } from "./numbers.js";
import { compute } from "./server.js";
import { frameShown, state, update, watch } from "./state.js";

const MILLISECONDS = 12_000; // that a whole trial is played in
let lastTick = null;

function tick(now) {
  if (state.trials && state.isPlaying) {
    const played = Math.min(
      state.played + Math.min(now - (lastTick || now), 100) / MILLISECONDS,
      1,
    );
    update({ played, isPlaying: played < 1 });
  }
  lastTick = state.isPlaying ? now : null;
  if (state.isPlaying) requestAnimationFrame(tick);
}

export async function togglePlaying() {
  await settled();
  update({ tool: null, sketch: [], isPlaying: !state.isPlaying, played: state.played % 1 });
  if (!state.isPlaying) return;
  if (lastTick === null) requestAnimationFrame(tick);
  lastTick ??= 0;
  if (!state.trials && !state.busy.trials) await computeTrials();
}

function showTime() {
  const { trials } = state;
  byId("play").textContent = state.isPlaying ? "Pause" : "Play";
  byId("scrub").disabled = !trials;
  if (!trials) return byId("clock").replaceChildren();
  Object.assign(byId("scrub"), { max: trials.times.length - 1, value: frameShown() });
  const time = withUnit(`t = ${short(trials.times[frameShown()], 4)}`, state.draft.units.time);
  byId("clock").textContent = time;
  byId("scrub").setAttribute("aria-valuetext", time);
}

function showResult() {
  const { seed, trial, count } = state.run;
  const lines = state.trials?.lines ?? [];
  const [summary, rest] = byId("outcome").children;
  summary.textContent = lines.slice(0, 2).join(" ");
  rest.textContent = lines.slice(2).join(" ");
  byId("outcome").classList.toggle("whole", lines.length <= 2);
  summary.tabIndex = lines.length > 2 ? 0 : -1;
  if (count > 1)
    showCommand(byId("run-command"), "sweep", ["--trials", trial + count, "--seed", seed]);
  else
    showCommand(byId("run-command"), "run", ["--seed", seed, ...(trial ? ["--trial", trial] : [])]);
}

for (const key of Object.keys(state.run)) {
  byId(key).value = state.run[key];
  byId(key).onchange = ({ target }) => {
    if (!target.reportValidity()) return;
    update({ run: { ...state.run, [key]: Number(target.value) }, trials: null });
    if (!state.isPlaying && !state.played) update({ played: 1 });
    computeTrials();
  };
}

byId("play").onclick = togglePlaying;
byId("scrub").oninput = ({ target }) =>
  update({ played: target.value / target.max, isPlaying: false });
byId("paraview").onclick = async () => {
  await settled();
  await compute("paraview", "Writing for ParaView", state.run, (message) =>
    download(message.download, ""),
  );
};

watch(["draft", "trials", "played", "isPlaying"], showTime);
watch(["draft", "trials", "run"], showResult);
