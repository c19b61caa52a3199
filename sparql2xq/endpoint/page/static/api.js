// Requests to the endpoint. Addresses are relative, so that it can be mounted under any path.

import { currentToken, replaceToken } from "./token.js";

/** A failed request, with the place in the query if the fault has one. */
export class Failure extends Error {
  constructor({ message, line, column, hint }) {
    super(message);
    Object.assign(this, { line, column, hint });
  }
}

export const getJson = async (path) => (await request(path, {})).json();

export const send = (query, format, signal) => post(`sparql?format=${format}`, query, signal);

export const translate = async (query, signal) => (await post("translate", query, signal)).text();

export const warningsOf = (response) =>
  JSON.parse(decodeURIComponent(response.headers.get("Sparql2xq-Warnings") ?? "[]"));

const post = (path, body, signal) =>
  request(path, { method: "POST", body, signal }, { "Content-Type": "application/sparql-query" });

async function request(path, options, headers = {}) {
  const token = currentToken();
  const allHeaders = { ...headers, Accept: "application/json", ...(token && { Authorization: `Bearer ${token}` }) };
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
