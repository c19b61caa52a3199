// Running a query and reading its answer. Rows stay lines of text until they are shown, so large answers are cheap.

import { Failure, send, warningsOf } from "./api.js";
import { formOf } from "./syntax.js";
import { parseRow, parseTriple } from "./terms.js";

const MOST_LINES = 250_000;
const MOST_CHARACTERS = 100_000_000;

const READERS = {
  ASK: { format: "json", read: readTruth },
  SELECT: { format: "tsv", read: readRows },
  CONSTRUCT: { format: "nt", read: readGraph },
  DESCRIBE: { format: "nt", read: readGraph },
};

/** {shape: "truth", truth} or {shape: "rows" or "graph", columns, size, isWhole, rows(start, end)}, with warnings. */
export async function answerTo(query, signal) {
  const { format, read } = READERS[formOf(query) ?? "SELECT"];
  const response = await send(query, format, signal);
  const answer = await read(response).catch(() => {
    signal.throwIfAborted();
    throw new Failure({ message: "The answer broke off before its end.", hint: "The server's log may say why." });
  });
  return { ...answer, warnings: warningsOf(response) };
}

async function readTruth(response) {
  return { shape: "truth", truth: (await response.json()).boolean };
}

async function readRows(response) {
  const { lines, isWhole } = await readLines(response, MOST_LINES + 1);
  const columns = lines
    .shift()
    .split("\t")
    .filter(Boolean)
    .map((name) => name.slice(1));
  return { shape: "rows", columns, isWhole, ...parsedLate(lines, columns.length ? parseRow : () => []) };
}

async function readGraph(response) {
  const { lines, isWhole } = await readLines(response, MOST_LINES);
  return { shape: "graph", columns: ["subject", "predicate", "object"], isWhole, ...parsedLate(lines, parseTriple) };
}

const parsedLate = (lines, parse) => ({ size: lines.length, rows: (start, end) => lines.slice(start, end).map(parse) });

/** `rest` is what follows the last line break that was read. */
export async function readLines(response, most, mostCharacters = MOST_CHARACTERS) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  const lines = [];
  let unfinished = "";
  let characters = 0;
  while (lines.length <= most && characters <= mostCharacters) {
    const { done, value } = await reader.read();
    if (done) return { lines, rest: unfinished, isWhole: true };
    const parts = value.split("\n");
    parts[0] = unfinished + parts[0];
    unfinished = parts.pop();
    for (const line of parts) lines.push(line);
    characters += value.length;
  }
  await reader.cancel();
  return { lines: lines.slice(0, most), rest: lines.length > most ? "" : unfinished, isWhole: false };
}
