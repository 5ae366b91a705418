// The fish of the trials, and their tracks so far.

import { frameShown, state, watchToDraw } from "../state.js";
import { cleared, toScreen } from "./view.js";

const MOST_SEGMENTS = 120_000;
let drawn = {}; // tracks only grow while a trial plays

function eachFish(draw) {
  const { positions, species, species_of_fish: kinds } = state.trials;
  const count = positions.shape[1] * positions.shape[2];
  for (let fish = 0; fish < count; fish++) {
    const at = (frame) => toScreen(positions.at(frame * count + fish));
    draw(at, species[kinds[fish % kinds.length]].colour, count);
  }
}

function drawTracks(frame) {
  const { trials, view } = state;
  if (drawn.trials !== trials || drawn.view !== view || drawn.frame > frame) {
    drawn = { trials, view, frame: 0, pen: cleared("tracks") };
  }
  const [frames, trialCount, size] = trials.positions.shape;
  const stride = Math.ceil((frames * trialCount * size) / MOST_SEGMENTS);
  const last = frame === frames - 1 ? frame : frame - (frame % stride);
  const { pen, frame: first } = drawn;
  if (last <= first) return;
  eachFish((at, strokeStyle, count) => {
    Object.assign(pen, {
      strokeStyle,
      lineWidth: 1,
      globalAlpha: Math.min(Math.max(2 / Math.sqrt(count), 0.1), 0.45),
    });
    pen.beginPath();
    for (let n = first; n < last; n += stride) pen.lineTo(...at(n));
    pen.lineTo(...at(last));
    pen.stroke();
  });
  drawn.frame = last;
}

function drawBodies(frame) {
  const pen = cleared("fish");
  const earlier = Math.max(frame - 1, 0);
  eachFish((at, fillStyle, count) => {
    const [[x, y], [x0, y0], [x1, y1]] = [at(frame), at(earlier), at(earlier + 1)];
    const angle = Math.atan2(y1 - y0, x1 - x0);
    const [along, across] = [Math.cos(angle), Math.sin(angle)].map(
      (n) => n * (count > 100 ? 0.6 : 1),
    );
    pen.beginPath();
    for (const [ahead, aside] of [
      [7, 0],
      [-5, 3.6],
      [-2.5, 0],
      [-5, -3.6],
    ]) {
      pen.lineTo(x + ahead * along - aside * across, y + ahead * across + aside * along);
    }
    pen.closePath();
    Object.assign(pen, { fillStyle, strokeStyle: "white", lineWidth: 1.4 });
    if (count <= 2000) pen.stroke();
    pen.fill();
  });
}

watchToDraw(["trials", "played", "view"], () => {
  if (!state.trials) return ["tracks", "fish"].forEach(cleared);
  drawTracks(frameShown());
  drawBodies(frameShown());
});
