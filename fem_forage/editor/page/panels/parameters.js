// Every table of the scenario, as the server describes it.

import { ask, question } from "../dialog.js";
import { byId, html, showEach } from "../dom.js";
import { change, keyOf } from "../draft.js";
import { placedRemarks, remarkNodes, remarksAt } from "../remarks.js";
import { state, watch } from "../state.js";
import { showButtons, showControls } from "./control.js";

let opened = "school";

async function add({ label, path }) {
  const isNamed = path.at(-1) === "NAME";
  const told =
    isNamed && (await ask(`Add a ${label}`, question("Name", { name: "name" }), ["Add"]));
  if (isNamed && !told) return;
  const place = isNamed ? path.with(-1, told.name.trim()) : path;
  opened = keyOf(place);
  if (state.draft.groups.every(({ key }) => key !== opened))
    await change([{ path: place, value: {} }]);
}

function titleOf({ path }) {
  return (
    path.map((step) => (typeof step === "number" ? step + 1 : step)).join(" ") ||
    "name, and more tables"
  );
}

function groupCard(first) {
  const [remarks, controls, buttons] = [html("div"), html("div"), html("div", { class: "row" })];
  const body = html(
    "div",
    {},
    html("p", { class: "quiet" }, first.introduction),
    remarks,
    controls,
    buttons,
  );
  const name = html("span", { class: "quiet" });
  const node = html(
    "details",
    { class: "card", "data-group": first.key },
    html("summary", {}, titleOf(first), name),
    body,
  );
  node.open = first.key === opened || !first.key;
  if (first.key === opened && opened !== "school")
    requestAnimationFrame(() => node.scrollIntoView());

  function show(group) {
    const homes = [group.key, ...group.controls.map((control) => control.key)];
    node.classList.toggle(
      "error",
      placedRemarks().some(({ level, home }) => level === "error" && home && homes.includes(home)),
    );
    if (byId("filter").value) node.open = true;
    name.textContent = group.controls.find((control) => control.label === "name")?.text ?? "";
    remarks.replaceChildren(...remarkNodes(remarksAt(group.key)));
    showControls(controls, group.controls);
    const actions = group.additions.map((addition) => ({
      text: `Add ${addition.label}`,
      act: () => add(addition),
    }));
    if (group.is_optional)
      actions.push({ text: "Remove", act: () => change([{ path: group.path }]) });
    showButtons(buttons, actions);
  }
  return { node, show };
}

function show() {
  const wanted = byId("filter").value.trim().toLowerCase().replaceAll("_", " ");
  const matches = ({ key, meaning }) =>
    `${key.replaceAll("_", " ")} ${meaning}`.toLowerCase().includes(wanted);
  const [top, ...tables] = state.draft.groups;
  const groups = [...tables, top].map((group) => ({
    ...group,
    controls: group.controls.filter(matches),
  }));
  showEach(
    byId("groups"),
    groups.filter((group) => group.controls.length),
    (group) => group.key,
    groupCard,
  );
}

byId("filter").addEventListener("input", show);
watch(["draft", "remarks", "dimension"], show);
