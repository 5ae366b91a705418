// Asking for a sweep of one key, and showing it as it fills in.

import { showCommand } from "../commands.js";
import { byId, html } from "../dom.js";
import { allControls, settled } from "../draft.js";
import { short } from "../numbers.js";
import { remarkNodes } from "../remarks.js";
import { cancel, compute } from "../server.js";
import { state, update, watch } from "../state.js";
import { drawChart } from "./chart.js";

const FIELDS = ["key", "values", "trials"];

const subject = () => `${state.draft.files_changed_at} ${state.draft.text}`;

function sweepable() {
  const controls = [...allControls(), ...state.draft.shapes.flatMap((shape) => shape.controls)];
  return controls.filter(({ kind }) => ["number", "whole", "choice", "flag"].includes(kind));
}

function suggestValues() {
  const control = sweepable().find(({ key }) => key === byId("sweep-key").value.trim());
  if (!control) return;
  const now = Number(control.text || control.default);
  const around = [0.25, 0.5, 1, 1.5, 2].map((factor) =>
    control.kind === "whole" ? Math.ceil(factor * now) : short(factor * now),
  );
  byId("sweep-values").value =
    control.choices.join(",") ||
    (now && Number.isFinite(now) ? [...new Set(around)].join(",") : "");
}

async function start() {
  await settled();
  const [key, values, trials] = FIELDS.map((name) => byId(`sweep-${name}`).value.trim());
  const question = { key, values, trials: Number(trials) };
  const asked = { ...question, seed: state.run.seed };
  const about = subject();
  update({ question, sweep: null });
  await compute("sweep", "Preparing", asked, ({ sweep, verdict }) =>
    update({ sweep: { ...state.sweep, ...sweep, verdict, asked, about } }),
  );
}

function stateInWords() {
  const { sweep, busy } = state;
  if (!sweep)
    return busy.sweep
      ? `${busy.sweep.title}…`
      : "Each value gets the same random numbers. Stop when the band is narrow enough.";
  if (sweep.about !== subject()) return "The scenario has changed since this sweep.";
  const of = sweep.trials < sweep.asked.trials ? ` of ${sweep.asked.trials}` : "";
  return `${of && !busy.sweep ? "Stopped at " : ""}${sweep.trials}${of} trials at each value, with 95 % intervals.`;
}

function showNumbers({ axis }, curve) {
  const cell = (value) => html("td", {}, value === null ? "–" : short(value, 4));
  const rows = axis.values.map((x, n) =>
    html(
      "tr",
      {},
      html("th", {}, x),
      ["value", "low", "high"].map((bound) => cell(curve[bound][n])),
    ),
  );
  byId("numbers").replaceChildren(
    html(
      "tr",
      {},
      ["", "estimate", "low", "high"].map((name) => html("th", {}, name)),
    ),
    ...rows,
  );
}

function showResult() {
  const { sweep } = state;
  byId("sweep-result").hidden = !sweep;
  if (!sweep) return;
  const choice = byId("curve");
  const labels = sweep.curves.map((curve) => curve.label);
  if (String(labels) !== String([...choice.options].map((option) => option.value)))
    choice.replaceChildren(...labels.map((label) => new Option(label, label)));
  const curve = sweep.curves[choice.selectedIndex];
  const isMain = choice.selectedIndex === 0;
  const isStale = sweep.about !== subject();
  const { key, values, seed } = sweep.asked;
  drawChart(byId("chart"), sweep.axis, curve);
  showNumbers(sweep, curve);
  const isCut = curve.kind === "latency" && curve.value.includes(null);
  byId("verdict").textContent = isCut
    ? "Where a point is missing, half the trials ended before it happened."
    : isMain
      ? (sweep.verdict ?? "")
      : "";
  byId("sweep-result").classList.toggle("stale", isStale);
  byId("sweep-command").hidden = isStale;
  showCommand(byId("sweep-command"), "sweep", [
    "--vary",
    `${key}=${values}`,
    "--trials",
    sweep.trials,
    "--seed",
    seed,
    ...(isMain ? [] : ["--measure", curve.name]),
  ]);
}

for (const name of FIELDS) byId(`sweep-${name}`).value = state.question[name];
byId("sweep-key").onchange = suggestValues;
byId("curve").onchange = showResult;
byId("sweep-form").onsubmit = (event) => {
  event.preventDefault();
  if (state.busy.sweep) cancel("sweep");
  else start();
};

watch(["draft"], () =>
  byId("sweep-keys").replaceChildren(
    ...sweepable().map(({ key, meaning }) => new Option(meaning, key)),
  ),
);
watch(["draft", "sweep"], showResult);
watch(["draft", "sweep", "busy", "remarks"], () => {
  byId("sweep-start").textContent = state.busy.sweep ? "Stop" : "Sweep";
  byId("sweep-state").textContent = stateInWords();
  const remarks = new Map((state.remarks.sweep ?? []).map((remark) => [remark.text, remark]));
  byId("sweep-remarks").replaceChildren(
    ...remarkNodes([...remarks.values()].filter(({ level }) => level !== "note")),
  );
});
