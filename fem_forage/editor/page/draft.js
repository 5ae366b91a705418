// Changing the scenario. Requests go one at a time, each built on the answer to the last.

import { complain, request, setRemarks } from "./server.js";
import { state, update } from "./state.js";

let queue = Promise.resolve();

function inTurn(work) {
  const done = queue.then(work);
  queue = done.catch(() => {});
  return done;
}

async function fetchDraft() {
  const draft = await (await request("draft")).json();
  if (JSON.stringify(draft) !== JSON.stringify(state.draft)) update({ draft });
}

export const refresh = () => inTurn(fetchDraft).catch(complain);

/** Throws if it is refused. `details` is asked when its turn has come. */
export function act(action, details = () => ({})) {
  return inTurn(async () => {
    try {
      const asked = { action, revision: state.draft.revision, ...details() };
      update({ draft: await (await request("draft", asked)).json() });
      setRemarks("page", []);
    } catch (error) {
      if (error.isConflict) await fetchDraft();
      throw error;
    }
  });
}

/** Each change has a `path`, and a `value` or what was `typed`; with neither, the key is removed. */
export function change(changes) {
  const listed = typeof changes === "function" ? changes : () => changes;
  return act("change", () => ({ changes: listed() })).catch(complain);
}

export const settled = () => queue;

export const allControls = () => state.draft.groups.flatMap((group) => group.controls);

/** Where the next table of a list, such as food, would go. */
export function pathOfNext(name) {
  return state.draft.groups[0].additions.find((addition) => addition.label === name).path;
}

export const keyOf = (path) =>
  path
    .map((step) => (typeof step === "number" ? `[${step}]` : `.${step}`))
    .join("")
    .slice(1);

export const isWithin = (key, outer) =>
  key === outer || key.startsWith(`${outer}.`) || key.startsWith(`${outer}[`);
