// A sweep's curve and its band. Values that are not numbers get bars instead.

import { svg } from "../dom.js";
import { roundStep, short, ticks } from "../numbers.js";

const [LEFT, RIGHT, TOP, BOTTOM] = [54, 326, 12, 190];

function scaleOver(values, from, to) {
  const [least, most] = values.length ? [Math.min(...values), Math.max(...values)] : [0, 1];
  const spare = least === most ? Math.abs(least) / 10 || 1 : 0;
  const [low, high] = [least - spare, most + spare];
  const place = (value) => from + ((value - low) / (high - low)) * (to - from);
  return { place, ticks: ticks(low, high, roundStep((high - low) / 6)) };
}

const clipped = (text, most) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);

export function drawChart(chart, axis, curve) {
  const isNumeric = axis.values.every((value) => typeof value === "number");
  const xs = isNumeric ? axis.values : axis.values.map((_, n) => n);
  const known = [...curve.value, ...curve.low, ...curve.high].filter((value) => value !== null);
  const x = scaleOver(isNumeric ? xs : [-0.5, xs.length - 0.5], LEFT + 6, RIGHT);
  const y = scaleOver(curve.kind === "share" ? [0, 1] : known, BOTTOM, TOP);
  const points = xs
    .map((at, n) => ({ at, value: curve.value[n], low: curve.low[n], high: curve.high[n] }))
    .filter(({ value }) => value !== null)
    .sort((a, b) => a.at - b.at)
    .map(({ at, value, low, high }) => ({
      at: x.place(at),
      value: y.place(value),
      low: low === null ? BOTTOM : y.place(low),
      high: high === null ? TOP : y.place(high),
    }));
  const along = (bound) => points.map((point) => [point.at, point[bound]]);
  const marks =
    isNumeric && points.length > 1
      ? [
          svg("polygon", { class: "band", points: [...along("low"), ...along("high").reverse()] }),
          svg("polyline", { class: "curve", points: along("value") }),
        ]
      : points.map(({ at, low, high }) =>
          svg("line", { class: "bar", x1: at, x2: at, y1: low, y2: high }),
        );
  const name = (at) =>
    isNumeric ? short(at, 7) : clipped(String(axis.values[at]), Math.ceil(44 / xs.length));
  chart.replaceChildren(
    ...y.ticks.flatMap((tick) => [
      svg("line", { class: "rule", x1: LEFT, x2: RIGHT, y1: y.place(tick), y2: y.place(tick) }),
      svg("text", { class: "left", x: LEFT - 4, y: y.place(tick) + 4 }, short(tick, 4)),
    ]),
    ...(isNumeric ? x.ticks : xs).map((tick) =>
      svg("text", { x: x.place(tick), y: BOTTOM + 15 }, name(tick)),
    ),
    ...marks,
    ...points.map(({ at, value }) => svg("circle", { cx: at, cy: value, r: 2.6 })),
    svg("text", { x: (LEFT + RIGHT) / 2, y: 222 }, clipped(axis.label, 48)),
    svg(
      "text",
      { transform: `translate(13 ${(TOP + BOTTOM) / 2}) rotate(-90)` },
      clipped(curve.label, 34),
    ),
  );
}
