// Numbers and long texts, put for people.

export const number = (value, options) => value.toLocaleString("en", options);

export const counted = (count, one, many = `${one}s`) => `${number(count)} ${count === 1 ? one : many}`;

export const duration = (ms) => (ms < 1000 ? `${Math.round(ms)} ms` : `${(ms / 1000).toFixed(1)} s`);

export const clipped = (text, length) => (text.length > length ? `${text.slice(0, length - 1).toWellFormed()}…` : text);
