// Reads or changes what is kept of a person, through the routes under `people/`.

import { element } from "../dom.js";

export const addressOf = (path, fields) => `people/${path}?${new URLSearchParams(fields)}`;

export const download = (href) => element("a", { href, download: "" }).click();

// With a body it posts. It throws the service's own sentence if that refuses.
export async function request(path, fields, body) {
  const options = body ? { method: "POST", body: body instanceof Blob ? body : JSON.stringify(body) } : {};
  const response = await fetch(addressOf(path, fields), options);
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}
