// Fills in the figures that the server is still working out, on the home page and on a plant's page.
//
// While #progress has the attribute data-fill-from, the script asks for that page again, and brings each part that has
// the attribute data-live up to date. The forms are outside those parts, so what is typed stays.

import { patch } from "./patch.js";

// A page that is left within this time starts no work on the server.
const FIRST_WAIT_MS = 300;
const WAIT_MS = 1000;
// The server saves scores more slowly while it makes this page. So the wait is this many times what an answer took.
const WAIT_PER_ANSWER = 10;
const WAIT_AFTER_FAILURE_MS = 5000;

async function fillIn() {
  const address = document.getElementById("progress")?.dataset.fillFrom;
  if (!address) {
    return;
  }
  const startedAt = Date.now();
  try {
    await update(address);
    setTimeout(fillIn, Math.max(WAIT_MS, WAIT_PER_ANSWER * (Date.now() - startedAt)));
  } catch {
    document.querySelector("#progress p").textContent = "The app is out of reach. The figures will follow once it is back.";
    setTimeout(fillIn, WAIT_AFTER_FAILURE_MS);
  }
}

async function update(address) {
  const response = await fetch(address, { headers: { "X-Fill-In": "1" } });
  if (!response.ok) {
    throw new Error(response.statusText);
  }
  const newer = new DOMParser().parseFromString(await response.text(), "text/html");
  for (const part of document.querySelectorAll("[data-live]")) {
    patch(part, newer.getElementById(part.id));
  }
}

setTimeout(fillIn, FIRST_WAIT_MS);
