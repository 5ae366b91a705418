// The scenario as text, for whatever the controls cannot do.

import { byId } from "../dom.js";
import { act } from "../draft.js";
import { state, watch } from "../state.js";

const source = byId("source");
const isEdited = () => source.value !== (source.dataset.shown ?? "");

/** Gives false if what was typed is not TOML. It then stays in the box, to be mended. */
export async function applyText() {
  const text = source.value;
  let mistake = "";
  if (isEdited()) {
    await act("replace", () => ({ text })).then(
      () => Object.assign(source.dataset, { shown: text }),
      (error) => {
        mistake = error.message;
      },
    );
  }
  Object.assign(byId("source-remark"), { textContent: mistake, hidden: !mistake });
  if (mistake) byId("tab-text").click();
  return !mistake;
}

source.addEventListener("blur", applyText);
source.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) applyText();
});
watch(["draft"], () => {
  if (!isEdited() && source.value !== state.draft.text)
    source.value = source.dataset.shown = state.draft.text;
});
