/** 1, 2 or 5 times a power of ten, and at least `size`. */
export function roundStep(size) {
  const decade = 10 ** Math.floor(Math.log10(size));
  return tidy(decade * [1, 2, 5, 10].find((digit) => digit * decade >= size * 0.999));
}

/** Without the last digits that sums of decimals leave. */
export const tidy = (number) => Number(number.toPrecision(13));

export const toStep = (number, step) => tidy(Math.round(number / step) * step);

export function ticks(low, high, step) {
  const first = Math.ceil(low / step - 1e-9);
  const count = Math.floor(high / step + 1e-9) - first + 1;
  return Array.from({ length: Math.min(count, 200) || 0 }, (_, n) => tidy((first + n) * step));
}

export function short(number, digits = 3) {
  const rounded = Number(number.toPrecision(digits));
  const size = Math.abs(rounded);
  return size && (size < 1e-3 || size >= 1e6) ? rounded.toExponential() : String(rounded);
}

export const withUnit = (text, unit) => (unit ? `${text} ${unit}` : `${text}`);
