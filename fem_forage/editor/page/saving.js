// The file: saving, undoing, and changes made outside.

import { ask, paragraph, question } from "./dialog.js";
import { button, byId, download } from "./dom.js";
import { act, refresh } from "./draft.js";
import { applyText } from "./panels/text.js";
import { complain } from "./server.js";
import { state, watch } from "./state.js";

const doing = (action) => () => act(action).catch(complain);

async function saveAs(reason = "It goes into the same folder. No file is replaced.") {
  const usual = state.draft.name.replace(/(\.toml)?$/i, "-copy.toml");
  const told = await ask(
    "Save under another name",
    [paragraph(reason), question("Name", { name: "name", value: usual, size: 36 })],
    ["Save"],
  );
  if (told)
    await act("save", () => ({ name: told.name.trim() })).catch((error) =>
      error.message ? saveAs(error.message) : null,
    );
}

async function save() {
  // What is still being typed is part of what the user sees.
  const typing = document.activeElement;
  typing.blur();
  typing.focus();
  if (!(await applyText())) return;
  await act("save").catch((error) => (error.isConflict ? saveAs(error.message) : complain(error)));
}

function downloadText() {
  download(URL.createObjectURL(new Blob([state.draft.text])), state.draft.name);
}

function bannerContent() {
  if (state.isLost)
    return [
      "The editor has stopped. Start it again, and open the address that it prints.",
      button("Download this scenario", downloadText),
    ];
  if (!state.draft.has_changed_outside) return [];
  return [
    `${state.draft.name} was changed outside the editor.`,
    button("Load that version", doing("reload")),
    button("Save mine under another name…", () => saveAs()),
  ];
}

function show() {
  const { draft } = state;
  byId("name").textContent = byId("name").title = draft.name;
  document.title = `${draft.is_saved ? "" : "• "}${draft.name} – fem_forage`;
  byId("saved").textContent = draft.is_saved ? "saved" : "not saved";
  byId("undo").disabled = !draft.can_undo;
  byId("redo").disabled = !draft.can_redo;
  const content = bannerContent();
  byId("banner").replaceChildren(...content);
  byId("banner").hidden = !content.length;
}

byId("undo").onclick = doing("undo");
byId("redo").onclick = doing("redo");
byId("save").onclick = save;
byId("save-as").onclick = () => saveAs();

addEventListener("keydown", (event) => {
  if (!(event.ctrlKey || event.metaKey) || byId("dialog").open) return;
  const key = event.key.toLowerCase();
  const { target } = event;
  const isTyping =
    /^(text|search|textarea)$/.test(target.type) && target.value !== target.dataset.shown;
  const actions = { z: doing(event.shiftKey ? "redo" : "undo"), y: doing("redo") };
  const action = key === "s" ? save : !isTyping && actions[key];
  if (!action) return;
  event.preventDefault();
  action();
});
addEventListener("focus", refresh);
watch(["draft", "isLost"], show);
