"""Run a notebook in a real kernel, in the current folder: python .ci/notebook.py FILE.ipynb"""

import sys
from collections import Counter

import nbformat
from nbclient import NotebookClient

notebook = nbformat.read(sys.argv[1], as_version=4)
NotebookClient(notebook, timeout=600).execute()  # raises if a cell fails

shown = Counter()
for cell in notebook.cells:
    outputs = cell.get("outputs", [])
    # A result that cannot be shown prints a traceback, but does not fail its cell.
    faults = [output for output in outputs if output.output_type == "error" or output.get("name") == "stderr"]
    assert not faults, faults
    pictures = [output for output in outputs if "image/png" in output.get("data", {})]
    assert len(pictures) == cell.source.count(".plot(") or cell.cell_type != "code", f"Not shown once: {cell.source}"
    shown["charts"] += len(pictures)
    shown["results"] += sum("hydroassess-result" in output.get("data", {}).get("text/html", "") for output in outputs)
assert shown["charts"] and shown["results"], shown
print(f"The notebook ran, and showed {shown['results']} results and {shown['charts']} charts.")
