// The plant's form: adding and removing rows, and keeping the entries in step with the units.
//
// An entry names its units by their ids, as in "1+2". When a unit's id changes, those names are rewritten, so that the
// sharing and the years stay with the machine. Each unit's row has two hidden fields for this. `unit_called` is the id
// by which the entries now name it. `unit_was` is the id that it had when the form was opened, and never changes.

const form = document.getElementById("plant-form");
const unitRows = document.getElementById("units");
const addUnitButton = document.getElementById("add-unit");

// For each component, the key and the name of each part and each parameter.
const choices = JSON.parse(form.dataset.choices);

const UNIT_LISTS = "[name$='_units']";
const GROUP_LISTS = "[name^='groups_']";
const OPTIONAL_LISTS = "[name^='having_']";

function fieldOf(row, name) {
  return row.querySelector(`[name="${name}"]`);
}

function folded(id) {
  return id.trim().toLowerCase();
}

function split(text, separators) {
  return text
    .split(separators)
    .map((piece) => piece.trim())
    .filter(Boolean);
}

// Units

function addUnit() {
  followChangedIds();
  const lastRow = unitRows.lastElementChild;
  const newRow = lastRow.cloneNode(true);
  clearFaults(newRow);
  // cloneNode does not copy the user's choice in a select element.
  fieldOf(newRow, "unit_turbine").value = fieldOf(lastRow, "unit_turbine").value;
  const id = nextFreeId(fieldOf(lastRow, "unit_id").value);
  fieldOf(newRow, "unit_id").value = id;
  fieldOf(newRow, "unit_called").value = id;
  fieldOf(newRow, "unit_was").value = "";
  fieldOf(newRow, "unit_notes").value = "";
  unitRows.append(newRow);
  showFormerIds();
  fieldOf(newRow, "unit_id").focus();
}

// Adds 1 to the number at the end: "U3" gives "U4". An id with no number counts as the first, so "U" gives "U2".
function nextFreeId(lastId) {
  const fields = unitRows.querySelectorAll("[name='unit_id'], [name='unit_called']");
  const taken = new Set([...fields].map((field) => folded(field.value)));
  let id = lastId;
  do {
    id = id.replace(/\d*$/, (digits) => Number(digits || 1) + 1);
  } while (taken.has(folded(id)));
  return id;
}

function removeUnit(row) {
  // One row must stay, because a new row is a copy of the last row.
  if (unitRows.children.length === 1) {
    return;
  }
  rewriteEntries(new Map([[folded(fieldOf(row, "unit_called").value), ""]]));
  row.remove();
  followChangedIds();
  addUnitButton.focus();
}

function followChangedIds() {
  const rows = [...unitRows.children];
  const ids = rows.map((row) => fieldOf(row, "unit_id").value.trim());
  // Half-way through a swap, two rows have the same id. The entries wait until each id means one unit again.
  const areDistinct = new Set(ids.map(folded)).size === ids.length;
  const areUsable = ids.every((id) => id && !/[+&,;]/.test(id) && folded(id) !== "all");
  if (!areDistinct || !areUsable) {
    return;
  }
  const newIds = new Map();
  rows.forEach((row, index) => {
    const called = fieldOf(row, "unit_called");
    if (called.value !== ids[index]) {
      newIds.set(folded(called.value), ids[index]);
      called.value = ids[index];
    }
  });
  rewriteEntries(newIds);
}

function showFormerIds() {
  for (const row of unitRows.children) {
    const was = fieldOf(row, "unit_was").value;
    const isRenamed = was && was !== fieldOf(row, "unit_id").value.trim();
    row.querySelector(".renamed").textContent = isRenamed ? `This was unit ${was}. Its scores will follow it.` : "";
  }
}

// `newIds` has each changed id by the folded old one. The new id of a removed unit is blank.
function rewriteEntries(newIds) {
  const isAffected = (field) => split(field.value, /[+&,;]/).some((id) => newIds.has(folded(id)));
  const rewritten = (text) =>
    split(text, /[+&,;]/)
      .map((id) => newIds.get(folded(id)) ?? id)
      .filter(Boolean);

  for (const field of [...form.querySelectorAll(UNIT_LISTS)].filter(isAffected)) {
    field.value = rewritten(field.value).join("+");
    // A blank list would mean all units. The entry was only about the removed unit, so it goes too.
    if (!field.value) {
      field.closest(".entry").remove();
    }
  }
  for (const field of [...form.querySelectorAll(OPTIONAL_LISTS)].filter(isAffected)) {
    field.value = rewritten(field.value).join("+");
    // Only the removed unit had this optional component, and a blank list would give it to all the others.
    if (!field.value) {
      const how = field.closest(".arranged").querySelector("select");
      how.value = "none";
      showArrangement(how);
    }
  }
  for (const field of [...form.querySelectorAll(GROUP_LISTS)].filter(isAffected)) {
    const groups = split(field.value, /[,;]/).map(rewritten);
    const stillShared = groups.filter((group) => group.length > 1);
    field.value = stillShared.map((group) => group.join("+")).join(", ");
    const how = field.closest(".arranged").querySelector("select");
    if (!field.value && how.value === "groups") {
      how.value = "each";
      showArrangement(how);
    }
  }
}

// Equipment

function showArrangement(how) {
  const box = how.closest(".arranged");
  box.querySelector(GROUP_LISTS).hidden = how.value !== "groups";
  const unitsOfOptional = box.querySelector(".having");
  if (unitsOfOptional) {
    unitsOfOptional.hidden = how.value === "none";
  } else {
    box.querySelector("[name^='reason_']").hidden = how.value !== "none";
  }
}

function addEntry(section) {
  const row = section.querySelector("template").content.firstElementChild.cloneNode(true);
  section.querySelector(".rows").append(row);
  row.querySelector("select").focus();
}

function removeEntry(row) {
  (row.closest(".entries").querySelector(".add") ?? form.querySelector(".save button")).focus();
  row.remove();
}

function offerPartsAndParameters(component) {
  for (const kind of ["part", "parameter"]) {
    const select = component.closest(".entry").querySelector(`[name$="_${kind}"]`);
    if (select) {
      const offered = choices[component.value]?.[kind] ?? [];
      select.length = 1; // The first option is the blank one.
      select.append(...offered.map(([key, name]) => new Option(name, key)));
    }
  }
}

// Faults

function clearFaults(box) {
  for (const field of box.querySelectorAll("[aria-invalid]")) {
    field.removeAttribute("aria-invalid");
    field.removeAttribute("aria-describedby");
  }
  for (const message of box.querySelectorAll(".fault")) {
    message.remove();
  }
}

// Events

function onClick(event) {
  const button = event.target;
  if (button === addUnitButton) {
    addUnit();
  } else if (button.matches(".unit-row .remove")) {
    removeUnit(button.closest(".unit-row"));
  } else if (button.matches(".entry .remove")) {
    removeEntry(button.closest(".entry"));
  } else if (button.matches(".add")) {
    addEntry(button.closest(".entries"));
  }
}

function onChange(event) {
  const field = event.target;
  if (field.name === "unit_id") {
    followChangedIds();
  } else if (field.name.startsWith("how_")) {
    showArrangement(field);
  } else if (field.name.endsWith("_component")) {
    offerPartsAndParameters(field);
  }
}

form.addEventListener("click", onClick);
form.addEventListener("change", onChange);
// This adds a line to the row. If it waited for "change", a button could move away in the middle of a click.
unitRows.addEventListener("input", showFormerIds);
form.addEventListener("submit", followChangedIds);
showFormerIds();
form.querySelector("[aria-invalid]")?.focus();
