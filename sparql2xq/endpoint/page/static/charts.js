// Bars, lines, points and timelines. The datatypes of an answer tell which of them it can be.

import { scale } from "./axes.js";
import { svg } from "./dom.js";
import { instantOf, isFilled, kindOf } from "./kinds.js";
import { fitted, picture, widthOf } from "./pictures.js";
import { counted, number } from "./wording.js";

const MOST_POINTS = 5000;
const MOST_BARS = 100;
const MOST_SERIES = 6;
/** Whole numbers of four digits are years under these names. */
const YEAR_NAME = /year|date|(^|_)(from|to|start|end|since|until|born|died|when)$/i;
const ROW = 24;
const MARGIN = 16;
const AXIS = 44;
const HEIGHT = 340;

/** Each has a name, its `slots` with the columns that fit them, and `draw(chosen columns, width)`. */
export function chartsFor(answer, textOf) {
  const rows = answer.rows(0, MOST_POINTS);
  const columns = answer.columns.map((name, index) => {
    const terms = rows.map((row) => (isFilled(row[index]) ? row[index] : null));
    const bound = terms.filter(Boolean);
    const isYear = YEAR_NAME.test(name) && bound.length > 0 && bound.every(({ text }) => /^\d{4}$/.test(text));
    return { name, kind: isYear ? "time" : kindOf(bound), texts: terms.map((term) => term && textOf(term)) };
  });
  const of = (...kinds) => kinds.flatMap((kind) => columns.filter((column) => column.kind === kind));
  // What is counted or summed stands last.
  const [amounts, times] = [of("number").reverse(), of("time")];
  const notice = (shown, most) => {
    const [seen, left] = [Math.min(most, answer.size), Math.min(most, answer.size) - shown];
    const parts = [
      answer.size > seen && `Only the first ${number(seen)} of ${counted(answer.size, "row")} are drawn.`,
      left > 0 && `${counted(left, "row lacks", "rows lack")} a value to draw.`,
    ];
    return parts.filter(Boolean).join(" ");
  };
  const context = { columns, notice };
  const charts = [
    of("period").length > 0 && ["Timeline", timeline, { Period: of("period") }],
    !of("period").length && times.length > 1 && ["Timeline", timeline, { From: times, To: times }],
    times.length > 0 && amounts.length > 0 && ["Line", line, { Across: times, Up: amounts }],
    amounts.length > 1 && ["Points", points, { Up: amounts, Across: amounts }],
    amounts.length > 0 &&
      columns.length > 1 && ["Bars", bars, { Length: amounts, Label: of("text", "time", "period", "number") }],
  ];
  return charts
    .filter(Boolean)
    .map(([name, draw, slots]) => ({ name, slots, draw: (chosen, width) => draw(chosen, width, context) }));
}

const positions = ({ kind, texts }) =>
  texts.map((text) => (text === null ? NaN : kind === "time" ? instantOf(text) : Number(text)));

const caption = (x, y, text, anchor = "middle") => svg("text", { class: "quiet", x, y, "text-anchor": anchor }, text);

const rule = (x1, y1, x2, y2) => svg("line", { class: "rule", x1, y1, x2, y2 });

const tip = (...texts) => svg("title", {}, texts.join(", "));

/** Rows of a label and a stretch, over one axis. */
function stretches(title, rows, kind, axisName, width) {
  const left = MARGIN + Math.min(width * 0.4, widthOf(rows.map(({ label }) => label)));
  const right = width - MARGIN - Math.max(20, widthOf(rows.map(({ after = "" }) => after)) + 6);
  const ends = rows.flatMap(({ from, to }) => [from, to]).filter(Number.isFinite);
  const { at, ticks } = scale(ends.length ? ends : [Date.now()], kind, left + 28, right, 100);
  const bottom = AXIS + rows.length * ROW;
  const stretch = ({ label, from, to, after, text }, index) => {
    // An open end runs out of the axis, to a point.
    const [x1, x2] = [Number.isFinite(from) ? at(from) : left + 16, Number.isFinite(to) ? at(to) : right + 12];
    const [y, end] = [AXIS + (index + 0.5) * ROW, Math.max(x2, x1 + 1)];
    const [back, forth] = [Number.isFinite(from) ? 0 : 8, Number.isFinite(to) ? 0 : 8];
    return svg(
      "g",
      {},
      tip(label, text),
      svg("text", { x: left, y: y + 4, "text-anchor": "end" }, fitted(label, left - MARGIN)),
      svg("path", { class: "mark", d: `M${x1} ${y - 8}H${end}l${forth} 8 ${-forth} 8H${x1}l${-back} -8z` }),
      after && caption(end + 6, y + 4, after, "start"),
    );
  };
  return picture(title, width, bottom + MARGIN, [
    caption((left + right) / 2, 18, axisName),
    ticks.map(([value, label]) => [rule(at(value), AXIS, at(value), bottom), caption(at(value), AXIS - 6, label)]),
    rows.map(stretch),
  ]);
}

function bars([length, label], width, { notice }) {
  const rows = positions(length)
    .slice(0, MOST_BARS)
    .map((value, index) => {
      const after = number(value, { maximumSignificantDigits: 10, useGrouping: "min2" });
      return {
        label: label.texts[index] ?? "(no value)",
        from: Math.min(0, value),
        to: Math.max(0, value),
        after,
        text: length.texts[index],
      };
    })
    .filter(({ from, to }) => Number.isFinite(to - from));
  const image =
    rows.length > 0 && stretches(`Bars of ${length.name} by ${label.name}`, rows, "number", length.name, width);
  return { image, notice: notice(rows.length, MOST_BARS) };
}

function timeline(ends, width, { columns, notice }) {
  const others = columns.filter((column) => !ends.includes(column)).slice(0, 3);
  const rows = ends[0].texts
    .slice(0, MOST_BARS)
    .map((first, index) => {
      const [from, to] = ends[1] ? [first ?? "..", ends[1].texts[index] ?? ".."] : (first?.split("/") ?? []);
      const text = `${from}/${to}`;
      const label =
        others
          .map(({ texts }) => texts[index])
          .filter(Boolean)
          .join(" · ") || text;
      return from && text !== "../.." && { label, from: instantOf(from), to: instantOf(to, true), text };
    })
    .filter((row) => row && !(row.to < row.from));
  const name = ends.map((each) => each.name).join(" to ");
  return {
    image: rows.length > 0 && stretches(`A timeline of ${name}`, rows, "time", name, width),
    notice: notice(rows.length, MOST_BARS),
  };
}

const points = ([up, across], width, context) => plot("Points", across, up, width, context);

const line = ([across, up], width, context) => plot("A line", across, up, width, context, true);

/** A column of few texts parts the points into series. */
function plot(what, across, up, width, { columns, notice }, isJoined = false) {
  const [xs, ys] = [positions(across), positions(up)];
  const drawn = [...xs.keys()].filter((index) => Number.isFinite(xs[index] + ys[index])).sort((a, b) => xs[a] - xs[b]);
  if (!drawn.length) return { notice: notice(0, MOST_POINTS) };
  const labels = columns.filter(({ kind }) => kind === "text");
  const sorter = labels.find(({ texts }) => {
    const { size } = new Set(texts);
    return size > 1 && size <= Math.min(MOST_SERIES, texts.length / 2);
  });
  const series = [...Map.groupBy(drawn, (index) => sorter && (sorter.texts[index] ?? "(no value)"))];
  const y = scale(
    drawn.map((index) => ys[index]),
    up.kind,
    HEIGHT - AXIS,
    32,
    50,
  );
  const left = MARGIN + widthOf(y.ticks.map(([, label]) => label)) + 8;
  const x = scale(
    drawn.map((index) => xs[index]),
    across.kind,
    left + 8,
    width - 2.5 * MARGIN,
    100,
  );
  const place = (index) => [x.at(xs[index]), y.at(ys[index])];
  const dot = (index) => {
    const [cx, cy] = place(index);
    const about = [...labels.slice(0, 1), across, up].map(({ texts }) => texts[index]).filter(Boolean);
    return svg("circle", { class: "mark", cx, cy, r: drawn.length > 300 ? 2 : 3.5 }, tip(...about));
  };
  const draw = ([name, indexes], rank) =>
    svg(
      "g",
      { class: `series-${rank}` },
      isJoined && svg("polyline", { class: "trace", points: indexes.map(place).join(" ") }),
      indexes.map(dot),
      sorter && [
        svg("rect", { class: "mark", x: left, y: HEIGHT + rank * 18, width: 10, height: 10 }),
        svg("text", { x: left + 16, y: HEIGHT + rank * 18 + 9 }, fitted(name, width - left - 2 * MARGIN)),
      ],
    );
  const image = picture(
    `${what} of ${up.name} by ${across.name}`,
    width,
    HEIGHT + (sorter ? series.length * 18 + 8 : 0),
    [
      caption(MARGIN, 18, up.name, "start"),
      caption((left + width) / 2, HEIGHT - 8, across.name),
      y.ticks.map(([value, label]) => [
        rule(left, y.at(value), width - MARGIN, y.at(value)),
        caption(left - 8, y.at(value) + 4, label, "end"),
      ]),
      x.ticks.map(([value, label]) => [
        rule(x.at(value), 32, x.at(value), HEIGHT - AXIS + 4),
        caption(x.at(value), HEIGHT - AXIS + 18, label),
      ]),
      series.map(draw),
    ],
  );
  return { image, notice: notice(drawn.length, MOST_POINTS) };
}
