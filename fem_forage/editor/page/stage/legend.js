import { byId, html } from "../dom.js";
import { short } from "../numbers.js";
import { state, watch } from "../state.js";

function colourScale({ name, low, high, is_logarithmic: isLogarithmic, colours }) {
  const bar = html("div", { class: "bar" });
  bar.style.background = `linear-gradient(to top, ${colours})`;
  const middle = isLogarithmic ? Math.sqrt(low) * Math.sqrt(high) : (low + high) / 2;
  const ticks = [high, middle, low].map((value) => html("span", {}, short(value, 2)));
  return [
    html("b", {}, name),
    isLogarithmic ? " (log)" : "",
    html("div", { class: "scale" }, bar, html("div", { class: "ticks" }, ticks)),
  ];
}

function mark(sign, colour, name) {
  const shown = html("span", {}, sign);
  shown.style.color = colour;
  return html("div", {}, shown, ` ${name}`);
}

watch(["picture", "trials"], () => {
  const { picture, trials } = state;
  const scale = trials?.changing?.legend ?? picture?.legend;
  byId("legend").replaceChildren(
    ...(scale ? colourScale(scale) : []),
    ...(picture?.current.shape[0] ? [mark("→", "inherit", "current")] : []),
    ...(trials?.species ?? []).map(({ name, colour }) => mark("➤", colour, name)),
  );
});
