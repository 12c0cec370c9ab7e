// A measure that changed in the store while it was being edited here: both versions, and the choice between them.

import { button, element } from "../dom.js";
import { closeConflict, data } from "./saving.js";
import { changedKeys } from "./table.js";

// `conflict` has the measure's `cells` as they are stored now, with their `author` and `time`.
export function conflictOver(row, conflict, redraw) {
  const theirs = conflict.cells;
  const theirName = conflict.author ? `Stored by ${conflict.author}` : "Proposed now";
  let cause = `${conflict.author} changed this measure on ${conflict.time}.`;
  if (row.shown === null) {
    cause = "Your new row has the id of this measure. To keep both, give your row another id, under Notes.";
  } else if (!conflict.author) {
    cause = "The scores or the analysis behind this measure have changed.";
  }

  // Either choice starts the row again from the stored version, so the next save meets no conflict.
  function settle(keysToKeep) {
    const kept = Object.fromEntries(keysToKeep.map((key) => [key, row.cells[key]]));
    Object.assign(row, { shown: theirs, cells: { ...theirs, ...kept }, isKept: false });
    redraw();
    closeConflict(card);
  }

  const card = element(
    "div",
    { className: "conflict" },
    element("h3", {}, `Row ${row.number}: ${theirs.title}`),
    element("p", {}, cause),
    differences(row, theirs, theirName),
    element(
      "p",
      { className: "actions" },
      button("Use my changes", () => settle(changedKeys(row))),
      button("Drop my changes", () => settle([])),
      element("small", {}, "In a column that you did not change, the stored value stays."),
    ),
  );
  return card;
}

function differences(row, theirs, theirName) {
  const myKeys = changedKeys(row);
  const lines = [];
  for (const { key, title } of data.columns) {
    const before = row.shown?.[key] ?? "";
    const isMine = myKeys.includes(key);
    const isTheirs = theirs[key] !== before;
    if (isMine || isTheirs) {
      const isClash = isMine && isTheirs && theirs[key] !== row.cells[key];
      const mine = isMine ? row.cells[key] : "not changed";
      const texts = [title, before, theirs[key], mine].map((text) => text || "blank");
      lines.push(element("tr", { className: isClash ? "clash" : "" }, ...texts.map((text) => element("td", {}, text))));
    }
  }
  const headings = ["Column", "Was", theirName, "Yours"].map((text) => element("th", { scope: "col" }, text));
  return element("table", {}, element("thead", {}, element("tr", {}, ...headings)), element("tbody", {}, ...lines));
}
