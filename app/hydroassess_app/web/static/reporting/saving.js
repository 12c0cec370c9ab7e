// What the editing pages share: sending the edits, saying whether any are unsaved, and showing what came of a save.

import "../pages.js";
import { element, setText } from "../dom.js";

const OUT_OF_REACH = "The app is out of reach. What you typed is still on this page. Try again when the app is back.";

export const data = JSON.parse(document.getElementById("data").textContent);

// Returns the reply's status and its JSON. Any other reply becomes an error whose message the user can read.
export async function post(url, content) {
  let response;
  try {
    const headers = { "Content-Type": "application/json" };
    response = await fetch(url, { method: "POST", headers, body: JSON.stringify(content) });
  } catch {
    throw new Error(OUT_OF_REACH);
  }
  if (response.redirected) {
    throw new Error('The app needs your name. Open "Who are you?" in another tab, and then try again here.');
  }
  if (!response.headers.get("Content-Type")?.includes("json")) {
    throw new Error(await response.text());
  }
  return { status: response.status, ...(await response.json()) };
}

// `hasUnsaved` says whether leaving would lose anything. `save` sends the edits, and shows what came of that.
export function setUpSaving(hasUnsaved, save) {
  const saveButton = document.getElementById("save");

  async function saveOnce() {
    if (saveButton.classList.contains("working")) {
      return;
    }
    saveButton.classList.add("working");
    try {
      await save();
    } catch (error) {
      showProblems([error.message]);
    }
    saveButton.classList.remove("working");
  }

  saveButton.addEventListener("click", saveOnce);
  addEventListener("keydown", (event) => {
    if ((event.ctrlKey || event.metaKey) && event.key.toLowerCase() === "s") {
      event.preventDefault();
      saveOnce();
    }
  });
  addEventListener("beforeunload", (event) => {
    if (hasUnsaved()) {
      event.preventDefault();
      event.returnValue = true;
    }
  });
  // A file is made from what is stored, and an import loads the page again.
  const stopIfUnsaved = (event) => {
    if (hasUnsaved()) {
      event.preventDefault();
      event.stopPropagation();
      showProblems(["Save your changes first."], "This page has unsaved changes.");
    }
  };
  addEventListener("submit", stopIfUnsaved, { capture: true });
  addEventListener("click", (event) => event.target.closest("a.download") && stopIfUnsaved(event), { capture: true });
}

// The table takes no typing while it is being saved, because the reply replaces its rows.
export async function postWhileLocked(url, content) {
  const editor = document.getElementById("editor");
  const focused = document.activeElement;
  editor.inert = true;
  try {
    return await post(url, content);
  } finally {
    editor.inert = false;
    focused.focus({ preventScroll: true });
  }
}

export function showSaveState(text, isUnsaved) {
  const state = document.getElementById("save-state");
  setText(state, text);
  state.classList.toggle("unsaved", isUnsaved);
}

// Each item is a text or an element.
export function showProblems(items, heading = "Nothing was stored. All that you typed is still here.") {
  const list = element("ul", {}, ...items.map((item) => element("li", {}, item)));
  showAndFocus(element("div", { className: "problems", role: "alert" }, element("b", {}, heading), list));
}

export function showConflicts(heading, ...children) {
  const note = element("p", {}, "Nothing was stored yet. Choose what to keep, and then save again.");
  const properties = { className: "card alarm", id: "conflicts", role: "alert" };
  showAndFocus(element("section", properties, element("h2", {}, heading), note, ...children));
}

// Takes a conflict off the page. The keyboard goes on to the next conflict, or else to the button that saves.
export function closeConflict(conflict) {
  conflict.remove();
  const next = document.querySelector(".conflict button");
  if (!next) {
    showWarnings([]);
  }
  (next ?? document.getElementById("save")).focus();
}

export function showWarnings(texts) {
  const warnings = texts.map((text) => element("p", { className: "warning" }, text));
  document.getElementById("outcome").replaceChildren(...warnings);
}

function showAndFocus(content) {
  const outcome = document.getElementById("outcome");
  outcome.replaceChildren(content);
  outcome.focus();
}

// A link that acts on this page.
export function actionLink(text, action) {
  const onclick = (event) => {
    event.preventDefault();
    action();
  };
  return element("a", { href: "#", onclick }, text);
}
