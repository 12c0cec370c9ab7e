// An editable table. It draws some rows and columns, and writes what is typed into each row's `cells`.
//
// A row is { number, cells, shown, faults }. `shown` has the cells as the server gave them, and is null for a new row.
// `faults` has a message for each faulty cell, by the key of its column.

import { button, element, setText } from "../dom.js";

const holder = document.getElementById("table");
// In characters. A sheet's widths suit a spreadsheet, which has no margins inside a cell.
const LEAST_WIDTHS = { date: 18, text: 18, number: 10, whole: 8, clock: 9, line: 9, choice: 14 };
// On a narrow screen, a wide column keeps this share of its width, and the table scrolls sideways.
const LEAST_SHARE = 0.65;
// A column of names that is this wide may have long names, so its cells wrap.
const WRAPPING_WIDTH = 16;

export function storedRow(cells) {
  return { cells: { ...cells }, shown: cells, faults: {} };
}

export function newRow(columns) {
  return { cells: Object.fromEntries(columns.map((column) => [column.key, ""])), shown: null, faults: {} };
}

export function changedKeys(row) {
  return Object.keys(row.cells).filter((key) => row.cells[key] !== (row.shown?.[key] ?? ""));
}

export function isChanged(row) {
  return changedKeys(row).length > 0;
}

// `view` has the `rows` and `columns` to draw, the `heading` of the first column, and these functions:
// `describe(row)` fills the first column, `onEdit(row)` follows each edit, and the optional `isLocked(row, column)` and
// `buttons(row)` make a cell read-only and fill a last column.
export function drawTable(view) {
  const headings = view.columns.map((column) => element("th", { scope: "col" }, column.title));
  if (view.buttons) {
    headings.push(element("th", { scope: "col" }, "Rows"));
  }
  const head = element("thead", {}, element("tr", {}, element("th", { scope: "col" }, view.heading), ...headings));
  const body = element("tbody", {}, ...view.rows.map((row) => drawRow(row, view)));
  const empty = view.rows.length === 0 && element("p", { className: "warning" }, "There is no row to show.");
  holder.replaceChildren(element("div", {}, element("table", {}, head, body), empty));
  showWhetherWider();
}

// A tablet shows no scroll bar, so words say that there are more columns.
function showWhetherWider() {
  document.getElementById("wider").hidden = holder.scrollWidth <= holder.clientWidth + 1;
}

function drawRow(row, view) {
  const line = element("tr", { className: isChanged(row) ? "changed" : "", "data-row": row.number });
  const edited = () => {
    line.classList.toggle("changed", isChanged(row));
    view.onEdit(row);
  };
  line.append(element("th", { scope: "row" }, view.describe(row)));
  line.append(...view.columns.map((column) => drawCell(row, column, view.isLocked?.(row, column), edited)));
  if (view.buttons) {
    line.append(element("td", { className: "row-buttons" }, ...view.buttons(row)));
  }
  return line;
}

function drawCell(row, column, isLocked, edited) {
  const control = controlFor(column, row.cells[column.key]);
  const isTick = column.kind === "flag";
  control.setAttribute("aria-label", `${column.title}, row ${row.number}`);
  control.dataset.column = column.key;
  control.dataset.help = column.help && `${column.title}: ${column.help}`;
  control.readOnly = Boolean(isLocked);
  if (column.list) {
    control.setAttribute("list", column.list);
  }
  const cell = element("td", {}, isTick ? element("label", { className: "tick" }, control) : control);
  const leastOfKind = LEAST_WIDTHS[column.choices.length > 0 ? "choice" : column.kind] ?? 0;
  cell.style.setProperty("--least", `${Math.max(leastOfKind, LEAST_SHARE * column.width)}ch`);
  cell.style.width = `${column.width}ch`;

  const fault = row.faults[column.key];
  if (fault) {
    const id = `fault-${row.number}-${column.key}`;
    cell.append(element("small", { className: "fault", id }, fault));
    control.setAttribute("aria-invalid", "true");
    control.setAttribute("aria-describedby", id);
  }
  control.addEventListener("input", () => {
    if (isTick) {
      row.cells[column.key] = control.checked ? "yes" : "";
    } else {
      row.cells[column.key] = control.value;
    }
    control.dataset.value = control.value;
    edited();
  });
  return cell;
}

function controlFor(column, value) {
  if (column.kind === "flag") {
    return element("input", { type: "checkbox", checked: value === "yes" });
  }
  if (column.choices.length > 0) {
    const choices = [...new Set([column.isNeverBlank ? column.choices[0] : "", ...column.choices, value])];
    const options = choices.map((choice) => element("option", { selected: choice === value }, choice));
    return element("select", { "data-value": value }, ...options);
  }
  if (column.kind === "text" || (column.kind === "line" && column.width >= WRAPPING_WIDTH)) {
    return element("textarea", { value, rows: 2 });
  }
  if (column.kind === "number" || column.kind === "whole") {
    return element("input", { value, className: "number", inputMode: "decimal", size: 4, autocomplete: "off" });
  }
  return element("input", { value, type: column.kind === "date" ? "date" : "text", size: 4, autocomplete: "off" });
}

export function focusCell(rowNumber, key) {
  holder.querySelector(`tr[data-row="${rowNumber}"] [data-column="${key}"]`)?.focus();
}

// Runs `draw`, and puts the keyboard back in the cell where it was.
export function keepingFocus(draw) {
  const focused = document.activeElement;
  const rowNumber = focused.closest("tr")?.dataset.row;
  draw();
  if (rowNumber) {
    focusCell(rowNumber, focused.dataset.column);
  }
}

// Draws the buttons that choose what the table shows.
export function drawTabs(titles, chosen, choose) {
  const tabs = document.getElementById("groups");
  if (tabs.children.length === 0) {
    tabs.append(...titles.map((title, index) => button(title, () => choose(index))));
  }
  [...tabs.children].forEach((tab, index) => tab.setAttribute("aria-pressed", index === chosen));
}

export function scrollToTop() {
  holder.scrollTo(0, 0);
}

// Enter moves along a column, as in a spreadsheet. So do the arrows, in a cell that has no use for them.
function onKey(event) {
  const control = event.target;
  if (!control.dataset.column || event.isComposing) {
    return;
  }
  if (event.key === "Enter" && event.altKey && control.tagName === "TEXTAREA") {
    event.preventDefault();
    control.setRangeText("\n", control.selectionStart, control.selectionEnd, "end");
    control.dispatchEvent(new Event("input"));
    return;
  }
  const usesArrows = control.list || !["text", "checkbox"].includes(control.type);
  const isArrow = ["ArrowUp", "ArrowDown"].includes(event.key) && !usesArrows;
  if (event.key !== "Enter" && !isArrow) {
    return;
  }
  event.preventDefault();
  const line = control.closest("tr");
  const isUp = event.key === "ArrowUp" || (event.key === "Enter" && event.shiftKey);
  const target = (isUp ? line.previousElementSibling : line.nextElementSibling)?.querySelector(
    `[data-column="${control.dataset.column}"]`,
  );
  target?.focus();
  if (target?.type === "text") {
    target.select();
  }
}

addEventListener("resize", showWhetherWider);
holder.addEventListener("keydown", onKey);
holder.addEventListener("focusin", (event) => {
  setText(document.getElementById("column-help"), event.target.dataset.help ?? "");
});
