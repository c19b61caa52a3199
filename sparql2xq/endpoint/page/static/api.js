// Requests to the endpoint. Addresses are relative, so that it can be mounted under any path.

import { currentToken, replaceToken } from "./token.js";

/** A failed request, with the place in the query if the fault has one. */
export class Failure extends Error {
  constructor({ message, line, column, hint }) {
    super(message);
    Object.assign(this, { line, column, hint });
  }
}

/** The parameters `context` and `at`. */
let worlds = {};

export const setWorlds = (chosen) => (worlds = chosen);

export const inWorlds = (path, parameters) => `${path}?${new URLSearchParams({ ...parameters, ...worlds })}`;

export const getJson = async (path, signal) => (await request(path, { signal })).json();

export const postJson = async (path, body, signal) =>
  (await post(inWorlds(path), JSON.stringify(body), signal, "application/json")).json();

export const send = (query, format, signal) => post(inWorlds("sparql", { format }), query, signal);

export const sendMql = (query, signal) => post(inWorlds("mql", { format: "json" }), query, signal, "application/x-mql");

export const translate = async (query, signal) => (await post(inWorlds("translate"), query, signal)).text();

/** With no context, the answer would be triples. */
export const reducedDocument = (path, signal) =>
  request(
    inWorlds(`data/${path}`, { context: "[]" }),
    { signal },
    { Accept: "application/xml, application/json;q=0.5" },
  );

export const warningsOf = (response) =>
  JSON.parse(decodeURIComponent(response.headers.get("Sparql2xq-Warnings") ?? "[]"));

const post = (path, body, signal, type = "application/sparql-query") =>
  request(path, { method: "POST", body, signal }, { "Content-Type": type });

async function request(path, options, headers = {}) {
  const token = currentToken();
  const allHeaders = { Accept: "application/json", ...headers, ...(token && { Authorization: `Bearer ${token}` }) };
  const response = await fetch(path, { ...options, headers: allHeaders }).catch(() => {
    options.signal?.throwIfAborted();
    throw new Failure({ message: "The endpoint cannot be reached.", hint: "Check that the server is running." });
  });
  if (response.ok) return response;
  if (response.status === 401 && (await replaceToken(token))) return request(path, options, headers);
  // A proxy may answer in the endpoint's place, and not in JSON.
  const body = await response.json().catch(() => null);
  throw new Failure(body?.message ? body : { message: `The server answered with status ${response.status}.` });
}
