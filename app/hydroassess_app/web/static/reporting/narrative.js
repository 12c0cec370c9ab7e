// The narrative and its preview.
//
// Unsaved text is also kept in this browser, so that it outlasts a tab that is closed or a tablet that goes to sleep.

import { button, element, setText } from "../dom.js";
import { actionLink, closeConflict, data, post, setUpSaving } from "./saving.js";
import { showConflicts, showProblems, showSaveState, showWarnings } from "./saving.js";

const PAUSE_BEFORE_PREVIEW_MS = 2500;
const DRAFT_KEY = `narrative ${data.url}`;

const text = document.getElementById("text");
const frame = document.getElementById("preview");
const menus = { headings: document.getElementById("heading"), photos: document.getElementById("photo") };

// The stored narrative that the text started from.
let stored = data.stored;
let previewTimer = null;
let isPreviewing = false;

function isUnsaved() {
  return text.value.trim() !== stored.text;
}

function showState() {
  showSaveState(isUnsaved() ? "Not saved yet" : "", isUnsaved());
  try {
    if (isUnsaved()) {
      localStorage.setItem(DRAFT_KEY, JSON.stringify({ text: text.value, stored }));
    } else {
      localStorage.removeItem(DRAFT_KEY);
    }
  } catch {
    // The browser's storage is full or turned off. The page still warns before it is left.
  }
}

function onEdit() {
  showState();
  clearTimeout(previewTimer);
  previewTimer = setTimeout(preview, PAUSE_BEFORE_PREVIEW_MS);
}

function startFrom(narrative, newText) {
  stored = narrative;
  text.value = newText;
  onEdit();
}

function restoreDraft() {
  let draft = null;
  try {
    draft = JSON.parse(localStorage.getItem(DRAFT_KEY));
  } catch {
    return;
  }
  if (!draft || draft.text.trim() === stored.text) {
    return;
  }
  // The draft keeps what it started from, so that it cannot replace a later narrative without a conflict.
  stored = draft.stored;
  text.value = draft.text;
  const discard = button("Discard it", () => {
    startFrom(data.stored, data.stored.text);
    showWarnings([]);
  });
  const words = element("span", {}, "This is text that was typed in this browser, and not saved.");
  document.getElementById("outcome").append(element("p", { className: "warning advice" }, words, discard));
  showState();
}

// Saving

async function save() {
  const sent = text.value;
  const reply = await post(data.url, { text: sent, basis: stored.basis });
  showLineFaults(reply.faults);
  if (reply.status === 409) {
    showConflicts("The narrative changed while you were writing", conflictOver(reply.stored));
  } else if (reply.faults.length > 0) {
    showProblems(reply.faults.map(linkToLine));
  } else {
    // The store tidies the text. Comparing with what was sent keeps that from counting as an edit.
    stored = { ...reply.stored, text: sent.trim() };
    document.getElementById("versions")?.remove();
    showWarnings([]);
    showState();
    if (!isUnsaved()) {
      showSaveState("✓ Stored", false);
    }
  }
}

function conflictOver(theirs) {
  const choice = (words, newText) =>
    button(words, () => {
      startFrom(theirs, newText());
      closeConflict(card);
    });
  const card = element(
    "div",
    { className: "conflict" },
    element("p", {}, `${theirs.author} stored this on ${theirs.time}. Your own text is still in the box below.`),
    element("pre", { tabIndex: 0 }, theirs.text || "(no text)"),
    element(
      "p",
      { className: "actions" },
      choice("Put both in the box, to edit", () => `${theirs.text}\n\n${text.value}`),
      choice("Use only my text", () => text.value),
      choice("Drop my text", () => theirs.text),
    ),
  );
  return card;
}

// Faults

function linkToLine({ line, message }) {
  return actionLink(`Line ${line}: ${message}`, () => selectLine(line));
}

function showLineFaults(faults) {
  text.setAttribute("aria-invalid", faults.length > 0);
  const lines = faults.map((fault) => element("small", { className: "fault" }, linkToLine(fault)));
  document.getElementById("line-faults").replaceChildren(...lines);
}

function selectLine(number) {
  const lines = text.value.split("\n");
  const start = lines.slice(0, number - 1).reduce((length, line) => length + line.length + 1, 0);
  // A browser scrolls to the caret when the box takes the focus, but not to a selection.
  text.setSelectionRange(start, start);
  text.focus();
  text.setSelectionRange(start, start + (lines[number - 1] ?? "").length);
}

// The preview

// A preview takes some seconds, so only one is asked for at a time. If the text changed meanwhile, another follows.
async function preview() {
  clearTimeout(previewTimer);
  if (isPreviewing) {
    return;
  }
  const state = document.getElementById("preview-state");
  const sent = text.value;
  isPreviewing = true;
  setText(state, "Making the preview…");
  try {
    const reply = await post(`${data.url}/preview`, { text: sent });
    showReport(reply.page);
    showLineFaults(reply.faults);
    fillMenu(menus.headings, reply.headings, (line) => line);
    fillMenu(menus.photos, reply.photos, (line) => line.slice(2, line.lastIndexOf("]")));
    setText(state, "The draft report, with your text");
  } catch (error) {
    setText(state, error.message);
  }
  isPreviewing = false;
  if (text.value !== sent) {
    onEdit();
  }
}

function showReport(page) {
  const scrolled = frame.contentWindow.scrollY;
  frame.onload = () => {
    frame.contentWindow.scrollTo(0, scrolled);
    // A link within the report would otherwise lead to this page's own address.
    for (const link of frame.contentDocument.querySelectorAll('a[href^="#"]')) {
      link.href = `about:srcdoc${link.getAttribute("href")}`;
    }
  };
  frame.srcdoc = page;
}

// Inserting headings and photos

function fillMenu(menu, lines, wordsOf) {
  const chosen = menu.value;
  const options = lines.map((line) => element("option", { value: line, selected: line === chosen }, wordsOf(line)));
  menu.replaceChildren(element("option", { value: "" }, lines.length > 0 ? "" : "There is none"), ...options);
}

function insertChosen() {
  for (const menu of Object.values(menus).filter((one) => one.value)) {
    // It gets lines of its own, after the line that the caret is in.
    const lineEnd = text.value.indexOf("\n", text.selectionEnd);
    const at = lineEnd < 0 ? text.value.length : lineEnd;
    text.setRangeText(`${at > 0 ? "\n\n" : ""}${menu.value}\n\n`, at, at, "end");
    menu.value = "";
  }
  text.focus();
  onEdit();
}

text.value = stored.text;
restoreDraft();
text.readOnly = false;
text.addEventListener("input", onEdit);
document.getElementById("refresh").addEventListener("click", preview);
document.getElementById("insert").addEventListener("click", insertChosen);
setUpSaving(isUnsaved, save);
preview();
