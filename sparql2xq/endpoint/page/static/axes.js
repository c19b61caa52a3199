// Scales with round ticks, for numbers and for times.

const [MINUTE, HOUR, DAY, YEAR] = [60e3, 3600e3, 86400e3, 365.25 * 86400e3];
const CLOCK_STEPS = [
  1e3,
  5e3,
  15e3,
  MINUTE,
  5 * MINUTE,
  15 * MINUTE,
  HOUR,
  3 * HOUR,
  6 * HOUR,
  DAY,
  2 * DAY,
  7 * DAY,
  14 * DAY,
];

/** {at(value), ticks: [[value, label]]}, which spreads the values from `start` to `end`, with ticks `room` apart. */
export function scale(values, kind, start, end, room) {
  let [low, high] = [Math.min(...values), Math.max(...values)];
  if (low === high)
    [low, high] =
      kind === "time"
        ? [low - DAY, high + DAY]
        : [low - (low ? Math.abs(low) / 2 : 0), high + (Math.abs(low) / 2 || 1)];
  const rough = (high - low) / Math.max(2, Math.abs(end - start) / room);
  const ticks =
    kind === "time" ? timeTicks(low, high, rough) : numberTicks(low, high, rough, values.every(Number.isInteger));
  if (kind !== "time") [low, high] = [ticks[0][0], ticks.at(-1)[0]];
  return { ticks, at: (value) => start + ((value - low) / (high - low)) * (end - start) };
}

function roundStep(rough) {
  const power = 10 ** Math.floor(Math.log10(rough));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
}

const multiples = (first, last, step) => Array.from({ length: last - first + 1 }, (_, index) => (first + index) * step);

function numberTicks(low, high, rough, areWhole) {
  const step = Math.max(roundStep(rough), areWhole ? 1 : 0);
  const notation = step >= 1e15 || step < 1e-6 ? "scientific" : step >= 1e5 ? "compact" : "standard";
  const { format } = new Intl.NumberFormat("en", { notation, maximumSignificantDigits: 12, useGrouping: "min2" });
  return multiples(Math.floor(low / step), Math.ceil(high / step), step).map((value) => [value, format(value + 0)]);
}

function timeTicks(low, high, rough) {
  const text = (value) => new Date(value).toISOString().replace(/^([+-])0{1,2}/, "$1");
  const clock = CLOCK_STEPS.find((step) => step >= rough);
  if (clock) {
    const label = (value) =>
      value % DAY ? text(value).slice(-13, clock < MINUTE ? -5 : -8) : text(value).slice(0, -14);
    return multiples(Math.ceil(low / clock), Math.floor(high / clock), clock).map((value) => [value, label(value)]);
  }
  const step = [1, 3, 6].find((months) => (months * YEAR) / 12 >= rough) ?? 12 * Math.max(1, roundStep(rough / YEAR));
  const monthOf = (value) => new Date(value).getUTCFullYear() * 12 + new Date(value).getUTCMonth();
  return multiples(Math.ceil(monthOf(low) / step), Math.floor(monthOf(high) / step), step)
    .map((month) => new Date(0).setUTCFullYear(0, month, 1))
    .filter((value) => value >= low)
    .map((value) => [value, text(value).slice(0, step < 12 ? -17 : -20)]);
}
