// What the values of a column are, and where they lie on an axis.

import { XSD } from "./terms.js";

const NUMERIC = /#(decimal|double|float|\w*[iI]nteger|(unsigned)?([iI]nt|[lL]ong|[sS]hort|[bB]yte))$/;
const DATE = /^(-?\d{4,6})(?:-(\d\d)(?:-(\d\d)(?:[T ](\d\d):(\d\d)(?::(\d\d(?:\.\d+)?))?)?)?)?(Z|[+-]\d\d:\d\d)?$/;
const TIMES = new Set(["date", "dateTime", "dateTimeStamp", "gYear", "gYearMonth"].map((name) => XSD + name));

const isNumeral = ({ text, datatype }) => !datatype && /^\s*[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?\s*$/i.test(text);

const isNumber = ({ datatype }) => datatype?.startsWith(XSD) && NUMERIC.test(datatype);

const isTime = ({ text, datatype }) => TIMES.has(datatype) || (!datatype && /\d-\d\d/.test(text) && DATE.test(text));

const isTimeOrYear = (term) => isTime(term) || /^\d{4}$/.test(term.text);

export const isFilled = (term) => Boolean(term) && term.text?.trim() !== "";

const isPeriod = ({ text = "", datatype }) =>
  !datatype && text.split("/").length === 2 && text.split("/").every((end) => end === ".." || DATE.test(end));

/** "number", "time", "period" or "text", by the terms that are filled. */
export function kindOf(terms) {
  if (terms.some(isTime) && terms.every(isTimeOrYear)) return "time";
  const tests = { number: isNumber, period: isPeriod };
  return (terms.length && Object.keys(tests).find((kind) => terms.every(tests[kind]))) || "text";
}

/** "number", "date" or "text": how to filter, sort and add a column. A few blanks and notes such as "n/a" do not decide. */
export function readingOf(terms) {
  const filled = terms.filter(isFilled);
  const mostly = (test) => filled.filter(test).length > (filled.length * 2) / 3;
  if (filled.some(isTime) && mostly(isTimeOrYear)) return "date";
  return mostly((term) => isNumber(term) || isNumeral(term)) ? "number" : "text";
}

/** In milliseconds; NaN for what is no date. With `isEnd`, a year, a month or a day lasts to its end. */
export function instantOf(text, isEnd = false) {
  const [, year, month, day, hours, minutes, seconds, zone] = DATE.exec(text) ?? [];
  const date = new Date(0);
  const [inYears, inMonths, inDays] = [!month, month && !day, day && !hours].map((is) => (isEnd && is ? 1 : 0));
  date.setUTCFullYear(Number(year) + inYears, (month ?? 1) - 1 + inMonths, Number(day ?? 1) + inDays);
  const offset = zone?.[1] ? `${zone[0]}1` * (zone.slice(1, 3) * 60 + Number(zone.slice(4))) : 0;
  return date.getTime() + (((hours ?? 0) * 60 + Number(minutes ?? 0) - offset) * 60 + Number(seconds ?? 0)) * 1000;
}
