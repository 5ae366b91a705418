import { button, byId } from "../dom.js";
import { state, update, watch } from "../state.js";

const NAMES = ["shapes", "parameters", "sweep", "text"];

function keydown({ key }) {
  const step = { ArrowLeft: -1, ArrowRight: 1 }[key];
  if (!step) return;
  const tab = NAMES.at((NAMES.indexOf(state.tab) + step) % NAMES.length);
  update({ tab });
  byId(`tab-${tab}`).focus();
}

function show() {
  for (const name of NAMES) {
    byId(name).hidden = name !== state.tab;
    byId(`tab-${name}`).setAttribute("aria-selected", name === state.tab);
    byId(`tab-${name}`).tabIndex = name === state.tab ? 0 : -1;
  }
}

for (const tab of NAMES) {
  const attributes = { id: `tab-${tab}`, role: "tab", "aria-controls": tab, keydown };
  byId("tabs").append(
    button(tab[0].toUpperCase() + tab.slice(1), () => update({ tab }), attributes),
  );
}
show();
watch(["tab"], show);
