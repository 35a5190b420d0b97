// Reads or changes what is kept of a person, through the routes under `people/`.

import { element } from "../dom.js";
import { say } from "../language.js";

export const addressOf = (path, fields) => `people/${path}?${new URLSearchParams(fields)}`;

export const download = (href) => element("a", { href, download: "" }).click();

// With a body it posts. Its error has a sentence for the carer, and may have a `cause` in English.
export async function request(path, fields, body) {
  const options = body ? { method: "POST", body: body instanceof Blob ? body : JSON.stringify(body) } : {};
  const headers = { Accept: "application/json" };
  const response = await fetch(addressOf(path, fields), { ...options, headers }).catch(() => null);
  if (!response) throw new Error(say("no_connection"));
  if (response.ok) return response.json();
  const phrase = await response.json().catch(() => ({ name: "refused", english: response.statusText }));
  throw new Error(say(phrase.name, phrase.fields), { cause: phrase.english });
}
