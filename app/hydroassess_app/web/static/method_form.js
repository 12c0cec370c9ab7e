// A method's form. It works without this script, which adds three things: further rows for an input that takes several
// values, a look at each file as soon as it is chosen, and a guard against sending the form twice.

const form = document.getElementById("method-form");

// The upload that is under way, if any.
let looking = null;

function setUpFurtherRows() {
  for (const button of document.querySelectorAll("button.another")) {
    button.hidden = false;
    button.addEventListener("click", () => addRow(button.previousElementSibling));
  }
}

function addRow(rows) {
  const last = [...rows.children].findLast((row) => row.tagName !== "NOSCRIPT");
  const row = last.cloneNode(true);
  const controls = row.matches("input, select") ? [row] : [...row.querySelectorAll("select")];
  for (const control of controls) {
    control.value = "";
    control.removeAttribute("aria-invalid");
    if (control.id) {
      control.setAttribute("aria-labelledby", control.id.replace("field-", "label-"));
      control.removeAttribute("id");
    }
  }
  last.after(row);
  controls[0].focus();
}

// The server keeps the files and answers with the whole form. Only what it learnt from the files is taken from that
// answer, so that nothing which the user has typed meanwhile is lost.
async function lookAtFiles() {
  looking?.abort();
  const request = new AbortController();
  looking = request;
  const fields = new FormData(form);
  fields.set("form-look", "on");
  try {
    const response = await fetch(form.getAttribute("action"), { method: "POST", body: fields, signal: request.signal });
    const answer = new DOMParser().parseFromString(await response.text(), "text/html");
    // If a file was refused, it stays chosen, and "Run" then says why.
    if (response.ok && !request.signal.aborted && answer.getElementById("method-form")) {
      takeFiles(answer);
    }
  } catch {
    // The files stay chosen, and are sent with the form.
  }
}

function takeFiles(answer) {
  for (const input of form.querySelectorAll("input[type=file]")) {
    const id = `kept-${input.name}`;
    document.getElementById(id).replaceChildren(...answer.getElementById(id).childNodes);
    input.value = "";
  }
  for (const list of form.querySelectorAll("datalist")) {
    list.replaceChildren(...answer.getElementById(list.id).childNodes);
  }
  const headers = [...document.getElementById("headers").options].map((option) => option.value);
  for (const select of form.querySelectorAll("select[data-headers]")) {
    const chosen = select.value;
    const offered = new Set(["", ...headers, chosen]);
    select.replaceChildren(...[...offered].map((header) => new Option(header, header, false, header === chosen)));
  }
}

function onSubmit(event) {
  if (event.target.querySelector(".working")) {
    event.preventDefault();
    return;
  }
  looking?.abort();
  const pressed = event.submitter?.matches("button") ? event.submitter : document.getElementById("run");
  pressed?.classList.add("working");
}

setUpFurtherRows();
for (const one of document.querySelectorAll("#method-form, form.asked")) {
  one.addEventListener("submit", onSubmit);
}
for (const input of document.querySelectorAll("#method-form input[type=file]")) {
  input.addEventListener("change", lookAtFiles);
}
