// Each module sets up its own part of the page, and follows the state from then on.

import "./computing.js";
import "./help.js";
import "./panels/parameters.js";
import "./panels/shapes.js";
import "./panels/sweep.js";
import "./panels/tabs.js";
import "./saving.js";
import "./stage/backdrop.js";
import "./stage/fish.js";
import "./stage/legend.js";
import "./stage/overlay.js";
import "./stage/toolbar.js";
import { refresh } from "./draft.js";
import { loadPhoto } from "./importing.js";
import { allShapes, ringsOf } from "./stage/shapes.js";
import { fitView } from "./stage/view.js";
import { state, update } from "./state.js";

await refresh();
const outline = allShapes().find((shape) => shape.role === "outline");
if (state.view) update({ view: state.view });
else if (outline && ringsOf(outline).length) fitView();
if (state.photo) await loadPhoto();
