// The command that repeats what is on the screen.

import { button, html } from "./dom.js";
import { state } from "./state.js";

function quoted(word) {
  if (state.draft.is_windows)
    return /^[\w=:./\\-]+$/.test(word) ? word : `"${word.replaceAll('"', '\\"')}"`;
  return /^[\w=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

export function showCommand(place, verb, options) {
  const { path, name, is_saved: isSaved, trusts_scripts: trusts } = state.draft;
  const out = `${name.replace(/\.\w+$/, "")}-${verb}`;
  const words = [verb, path, ...options, "--out", out, ...(trusts ? ["--trust-script"] : [])];
  const command = ["fem-forage", ...words].map((word) => quoted(String(word))).join(" ");
  if (!place.firstChild) {
    const copy = () => navigator.clipboard.writeText(place.querySelector("code").textContent);
    place.append(html("span"), html("code"), button("Copy", copy));
  }
  place.firstChild.textContent = isSaved ? "To repeat:" : "Save, then:";
  place.querySelector("code").textContent = command;
}
