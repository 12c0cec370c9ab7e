// The tables of a work plan. The page draws one of them at a time, and sends each table that was edited as a whole.

import { button, element, setText } from "../dom.js";
import { actionLink, closeConflict, data, postWhileLocked, setUpSaving } from "./saving.js";
import { showConflicts, showProblems, showSaveState, showWarnings } from "./saving.js";
import { drawTable, drawTabs, focusCell, isChanged, keepingFocus, newRow, scrollToTop, storedRow } from "./table.js";

// Each sheet gets the `served` rows, the `basis` that stands for them, and the `rows` that are being edited.
const sheets = data.sheets;
let chosen = sheets[0];
let isStored = data.isStored;

function loadSheet(sheet, table) {
  Object.assign(sheet, { served: table.rows, basis: table.basis, rows: table.rows.map(storedRow) });
}

function loadAll(tables) {
  for (const sheet of sheets) {
    loadSheet(sheet, tables[sheet.key]);
  }
}

function cellsOf(sheet) {
  return sheet.rows.map((row) => row.cells);
}

function isUnsaved(sheet) {
  return JSON.stringify(cellsOf(sheet)) !== JSON.stringify(sheet.served);
}

function draw() {
  chosen.rows.forEach((row, index) => (row.number = index + 1));
  drawTabs(sheets.map((sheet) => sheet.title), sheets.indexOf(chosen), chooseSheet);
  setText(document.getElementById("about"), chosen.about);
  drawTable({
    rows: chosen.rows,
    columns: chosen.columns,
    heading: "Row",
    describe: (row) => String(row.number),
    buttons,
    onEdit: showState,
  });
  showState();
}

function chooseSheet(index) {
  chosen = sheets[index];
  draw();
  scrollToTop();
}

function showState() {
  const titles = sheets.filter(isUnsaved).map((sheet) => sheet.title);
  if (titles.length > 0) {
    showSaveState(`Not saved yet: ${titles.join(", ")}`, true);
  } else {
    showSaveState(isStored ? "" : "This plan is not stored yet", false);
  }
}

function buttons(row) {
  const signButton = (sign, words, onclick) =>
    element("button", { type: "button", title: words, "aria-label": words, onclick }, sign);
  return [
    signButton("+", `Add a row under row ${row.number}`, () => addAt(row.number)),
    signButton("✕", `Remove row ${row.number}`, () => remove(row)),
  ];
}

function addAt(index) {
  chosen.rows.splice(index, 0, newRow(chosen.columns));
  draw();
  focusCell(index + 1, chosen.columns[0].key);
}

function remove(row) {
  chosen.rows.splice(row.number - 1, 1);
  draw();
  focusCell(Math.min(row.number, chosen.rows.length), chosen.columns[0].key);
}

function sheetOf(key) {
  return sheets.find((sheet) => sheet.key === key);
}

async function save() {
  const edited = sheets.filter(isUnsaved).map((sheet) => [sheet.key, { rows: cellsOf(sheet), basis: sheet.basis }]);
  const reply = await postWhileLocked(data.url, { tables: Object.fromEntries(edited) });
  for (const row of sheets.flatMap((sheet) => sheet.rows)) {
    row.faults = {};
  }
  if (reply.faults) {
    showFaults(reply.faults);
  } else if (reply.conflicts) {
    draw();
    showConflicts("The plan changed while you were editing", ...reply.conflicts.map(conflictOver));
  } else {
    isStored = true;
    loadAll(reply.tables);
    keepingFocus(draw);
    document.getElementById("versions")?.remove();
    showWarnings(reply.warnings);
    showSaveState("✓ Stored", false);
  }
}

function showFaults(faults) {
  const items = faults.map(({ text, message, cell }) => {
    if (!cell) {
      return text;
    }
    const sheet = sheetOf(cell.form);
    const row = sheet.rows[cell.row - 1];
    row.faults[cell.column] = message;
    return actionLink(text, () => {
      chooseSheet(sheets.indexOf(sheet));
      focusCell(row.number, cell.column);
    });
  });
  draw();
  showProblems(items);
}

// Conflicts. Rows have no ids, so two rows are the same only if all their cells are.

function isSame(one, other) {
  return other !== null && Object.keys(one).every((key) => one[key] === other[key]);
}

function conflictOver({ key, table, author, time }) {
  const sheet = sheetOf(key);
  const settle = (rows) => {
    loadSheet(sheet, table);
    sheet.rows = rows ?? sheet.rows;
    chooseSheet(sheets.indexOf(sheet));
    closeConflict(card);
  };
  const card = element(
    "div",
    { className: "conflict" },
    element("h3", {}, sheet.title),
    element("p", {}, author ? `${author} last saved the plan on ${time}.` : "The plant's description has changed."),
    changesIn(sheet, table.rows, author ? `Stored by ${author}` : "Now proposed"),
    changesIn(sheet, cellsOf(sheet), "Yours"),
    element(
      "p",
      { className: "actions" },
      button("Combine both", () => settle(combined(sheet, table.rows))),
      button("Drop my changes", () => settle(null)),
      element("small", {}, "A row that both of you changed is then there twice. Remove the one that you do not want."),
    ),
  );
  return card;
}

function changesIn(sheet, after, heading) {
  const before = sheet.served;
  const lacking = (rows, others) => rows.filter((row) => !others.some((other) => isSame(row, other)));
  const oldRows = lacking(before, after);
  const newRows = lacking(after, before);
  const items = [
    ...oldRows.map((cells) => changedRow(sheet, "Was", cells, newRows)),
    ...newRows.map((cells) => changedRow(sheet, "Now", cells, oldRows)),
  ];
  return element("div", {}, element("b", {}, heading), element("ul", {}, ...items));
}

// A value is marked if none of the `others` has it.
function changedRow(sheet, word, cells, others) {
  const item = element("li", {}, word);
  for (const { key, title, kind } of sheet.columns.filter((column) => cells[column.key])) {
    const isNew = !others.some((other) => other[key] === cells[key]);
    item.append(" · ", element(isNew ? "mark" : "span", {}, kind === "flag" ? title : cells[key]));
  }
  return item;
}

// Starts from the stored rows, and makes this page's removals, edits and additions in them.
function combined(sheet, theirs) {
  const result = theirs.map(storedRow);
  const untouched = new Set(result);
  const takeMatch = (cells) => {
    const match = [...untouched].find((row) => isSame(row.shown, cells));
    untouched.delete(match);
    return result.indexOf(match);
  };
  let position = 0;
  for (const row of sheet.rows) {
    const index = takeMatch(row.shown);
    if (index >= 0) {
      result[index].cells = row.cells;
      position = index + 1;
      continue;
    }
    if (untouched.has(result[position]) && !sheet.served.some((cells) => isSame(cells, result[position].shown))) {
      position += 1; // This is a row that they changed or added here.
    }
    if (isChanged(row) && !theirs.some((cells) => isSame(cells, row.cells))) {
      result.splice(position, 0, { ...row, shown: null });
      position += 1;
    }
  }
  for (const removed of sheet.served.filter((cells) => !sheet.rows.some((row) => row.shown === cells))) {
    const index = takeMatch(removed);
    if (index >= 0) {
      result.splice(index, 1);
    }
  }
  return result;
}

document.getElementById("add").addEventListener("click", () => addAt(chosen.rows.length));
setUpSaving(() => sheets.some(isUnsaved), save);
loadAll(data.tables);
draw();
