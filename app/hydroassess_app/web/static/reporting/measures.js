// The table of measures. Every row is kept here, and the page draws one group of columns of one page of rows.
// Only the rows that were edited are sent. The server checks them, and stores all of them or none.

import { button, count, element, setText } from "../dom.js";
import { conflictOver } from "./measure_conflicts.js";
import { actionLink, data, postWhileLocked, setUpSaving } from "./saving.js";
import { showConflicts, showProblems, showSaveState, showWarnings } from "./saving.js";
import { drawTable, drawTabs, focusCell, isChanged, keepingFocus, newRow, scrollToTop, storedRow } from "./table.js";

const ROWS_ON_A_PAGE = 100;
const hasStatus = (status) => (row) => row.cells.status === status;
const hasCost = ({ cells }) => Boolean(cells.cost_low_usd || cells.cost_high_usd || cells.cost_model);
const isUnpriced = (row) => row.cells.status === "accepted" && !hasCost(row);
const isUnsaved = (row) => isChanged(row) || Boolean(row.isKept);
const FILTERS = {
  "All measures": () => true,
  "To answer before the final report": (row) => row.isRequired,
  Proposed: hasStatus("proposed"),
  Accepted: hasStatus("accepted"),
  "Accepted, with no cost": isUnpriced,
  Rejected: hasStatus("rejected"),
  Done: hasStatus("done"),
  "Not saved yet": isUnsaved,
};

const show = document.getElementById("show");
const search = document.getElementById("search");
let rows = [];
// The rows that passed the filter when it was chosen. A row does not vanish because it is edited.
let listed = [];
let group = 0;
let page = 0;

function columnOf(key) {
  return data.columns.find((column) => column.key === key);
}

// The cell of a component offers the plant's components, and the cell of a part offers that component's parts.
function offerNames(event) {
  const key = event.target.dataset.column;
  if (key !== "component" && key !== "part") {
    return;
  }
  let names = data.components.map((component) => component.name);
  if (key === "part") {
    const typed = rowNumbered(Number(event.target.closest("tr").dataset.row)).cells.component;
    names = data.components.find((component) => [component.key, component.name].includes(typed))?.parts ?? [];
  }
  document.getElementById("names").replaceChildren(...names.map((value) => element("option", { value })));
}

// A measure keeps its row's number when the table is saved. Otherwise the next thing typed could go to another measure.
// `ids` has the id that the server gave to each row that was sent, by the row's number.
function load(served, ids = {}) {
  const numbers = new Map(rows.map((row) => [(ids[row.number] ?? row.cells.id).toLowerCase(), row.number]));
  let lastNumber = rows.at(-1)?.number ?? 0;
  rows = served.map((row) => {
    const id = row.cells.id.toLowerCase();
    const number = numbers.get(id) ?? ++lastNumber;
    numbers.delete(id);
    return { ...row, ...storedRow(row.cells), number };
  });
  rows.sort((one, other) => one.number - other.number);
}

function applyFilter() {
  const words = search.value.toLowerCase().split(/\s+/);
  const hasWords = (row) => {
    const text = [row.equipment, ...Object.values(row.cells)].join(" ").toLowerCase();
    return words.every((word) => text.includes(word));
  };
  listed = rows.filter(FILTERS[show.value]).filter(hasWords);
}

function draw() {
  page = Math.max(0, Math.min(page, Math.ceil(listed.length / ROWS_ON_A_PAGE) - 1));
  drawTabs(data.groups.map(([title]) => title), group, chooseGroup);
  drawTable({
    rows: listed.slice(page * ROWS_ON_A_PAGE, (page + 1) * ROWS_ON_A_PAGE),
    columns: data.groups[group][1].map(columnOf),
    heading: "Row and measure",
    describe,
    // With another id, the row would be a second measure beside the stored one.
    isLocked: (row, column) => column.key === "id" && row.shown !== null,
    onEdit: showTotals,
  });
  drawPager();
  showTotals();
}

function chooseGroup(index) {
  group = index;
  draw();
}

function describe(row) {
  const isEditable = (key) => data.groups[group][1].includes(key);
  const flag = (text) => element("small", { className: "flag" }, text);
  return element(
    "div",
    { className: "measure" },
    element("b", {}, `${row.number}. ${row.equipment ?? "New measure"}`),
    !isEditable("title") && element("div", {}, row.cells.title),
    !isEditable("reason") && element("small", {}, row.cells.reason),
    row.cells.review && flag(`To review: ${row.cells.review}`),
    row.isRequired && flag("Answer this before the final report."),
    row.isContested && flag("Merged stores have several versions of this measure."),
    row.isContested && button(row.isKept ? "✓ This version is kept" : "Keep this version", () => keepVersion(row)),
    row.shown === null && button("Remove", () => remove(row)),
  );
}

function keepVersion(kept) {
  for (const row of rows.filter((other) => other.cells.id.toLowerCase() === kept.cells.id.toLowerCase())) {
    row.isKept = row === kept;
  }
  draw();
  focusCell(kept.number, data.groups[group][1][0]);
}

function remove(removed) {
  rows = rows.filter((row) => row !== removed);
  listed = listed.filter((row) => row !== removed);
  draw();
  document.getElementById("add").focus();
}

function drawPager() {
  const pager = document.getElementById("pages");
  const buttons = [];
  for (let first = 0; listed.length > ROWS_ON_A_PAGE && first < listed.length; first += ROWS_ON_A_PAGE) {
    const one = button(`${first + 1} to ${Math.min(first + ROWS_ON_A_PAGE, listed.length)}`, () => {
      page = first / ROWS_ON_A_PAGE;
      draw();
      scrollToTop();
      focusCell(listed[first].number, data.groups[group][1][0]);
    });
    one.setAttribute("aria-pressed", first === page * ROWS_ON_A_PAGE);
    buttons.push(one);
  }
  pager.replaceChildren(...buttons);
}

function showTotals() {
  const number = (test) => rows.filter(test).length;
  const totals = [
    `${number(hasStatus("accepted"))} accepted (${number(isUnpriced)} with no cost)`,
    ...["proposed", "rejected", "done"].map((status) => `${number(hasStatus(status))} ${status}`),
  ];
  setText(document.getElementById("totals"), totals.join(", "));
  const proposals = listed.filter(hasStatus("proposed")).length;
  for (const [id, verb] of [["accept-all", "Accept"], ["reject-all", "Reject"]]) {
    setText(document.getElementById(id), `${verb} ${count(proposals, "proposal")}`);
    document.getElementById(id).hidden = proposals === 0;
  }
  const unsaved = number(isUnsaved);
  showSaveState(unsaved > 0 ? `${count(unsaved, "measure")} not saved yet` : "", unsaved > 0);
}

function answerListedProposals(status) {
  for (const row of listed.filter(hasStatus("proposed"))) {
    row.cells.status = status;
  }
  draw();
  document.getElementById("save").focus();
}

function add() {
  const row = { ...newRow(data.columns), number: (rows.at(-1)?.number ?? 0) + 1 };
  row.cells.status = "accepted";
  rows.push(row);
  listed.push(row);
  goTo(row, "title");
}

// Shows a cell, whichever filter, page and group of columns it is in.
function goTo(row, key) {
  if (!listed.includes(row)) {
    show.selectedIndex = 0;
    search.value = "";
    applyFilter();
  }
  page = Math.floor(listed.indexOf(row) / ROWS_ON_A_PAGE);
  chooseGroup(Math.max(0, data.groups.findIndex(([, keys]) => keys.includes(key))));
  focusCell(row.number, key);
}

function rowNumbered(number) {
  return rows.find((row) => row.number === number);
}

async function save() {
  const edited = Object.fromEntries(rows.filter(isUnsaved).map((row) => [row.number, row.cells]));
  const reply = await postWhileLocked(data.url, { rows: edited });
  for (const row of rows) {
    row.faults = {};
  }
  if (reply.faults) {
    showFaults(reply.faults);
  } else if (reply.conflicts) {
    draw();
    const conflicts = reply.conflicts.map((conflict) => conflictOver(rowNumbered(conflict.row), conflict, draw));
    showConflicts(`${count(conflicts.length, "measure")} changed while you were editing`, ...conflicts);
  } else {
    load(reply.rows, reply.ids);
    applyFilter();
    keepingFocus(draw);
    showWarnings(reply.warnings);
    showSaveState(`✓ Stored ${count(reply.stored, "change")}`, false);
  }
}

function showFaults(faults) {
  const items = faults.map(({ text, message, cell }) => {
    if (!cell) {
      return text;
    }
    const row = rowNumbered(cell.row);
    row.faults[cell.column] = message;
    return actionLink(text, () => goTo(row, cell.column));
  });
  draw();
  showProblems(items);
}

function onFilter() {
  page = 0;
  applyFilter();
  draw();
  scrollToTop();
}

columnOf("status").isNeverBlank = true;
columnOf("component").list = "names";
columnOf("part").list = "names";
document.getElementById("table").addEventListener("focusin", offerNames);
show.append(...Object.keys(FILTERS).map((title) => element("option", {}, title)));
show.addEventListener("input", onFilter);
search.addEventListener("input", onFilter);
document.getElementById("accept-all").addEventListener("click", () => answerListedProposals("accepted"));
document.getElementById("reject-all").addEventListener("click", () => answerListedProposals("rejected"));
document.getElementById("add").addEventListener("click", add);
setUpSaving(() => rows.some(isUnsaved), save);
load(data.rows);
onFilter();
