"""The manual: what it shows is run, and what it names exists."""

import re
import shlex
import shutil
import signal
import socket
import subprocess
import sys
import threading
from functools import cache
from pathlib import Path

import httpx
import numpy as np
import openpyxl
import pytest
from pytest import approx

from hydroassess.framework.registry import Registry
from manual import PAGES, anchors_of, blocks_of, generator, lines_of, links_of, quotations_of, text_of
from samples import PLANT, ROOT

NOT_RUN = {
    "docs/plugins.md": "its examples are parts of a plugin, which has tests of its own",
    "docs/reference/python.md": "its blocks are signatures",
}
# Lines of sh blocks that are not run here, and why.
OTHER_LINES = {r"python3 -m venv \.venv && .*": "it installs the package, as .ci/run does"}
# Blocks that are not run. The only one of bat has the two lines above, for Windows.
OTHER_BLOCKS = {"bat", "csv", "json", "text", "toml"}
# Files that a page may name though the demo has none, from the public records.
PUBLIC_FILES = {
    "gauge.rdb": "flows/usgs_dv_03335000_eqp.rdb",
    "plants.xlsx": "fleet/ornl_eha_plants_fy2024.xlsx",
    "units.xlsx": "fleet/ornl_eha_units_fy2024.xlsx",
}
OTHER_STORE = "other.db"  # another laptop's, with one visit
ANY_RUN = "3f9a"  # stands for the id of a stored run
FILE = re.compile(r"[\w./-]+\.(csv|db|docx|html|json|md|pdf|rdb|toml|xlsx)")


def runnable(page):
    return [(language, code) for language, code in blocks_of(text_of(page)) if language not in OTHER_BLOCKS]


def is_guide(page):
    return Path(page).name.startswith("for-")


def version_of(name):
    return (found := Path(name).stat()).st_ino, found.st_mtime_ns


def fill_in(name, sheet, **answers):
    """Stands in for a person: gives each row of a sheet's table the same answers, by the starts of their headers."""
    book = openpyxl.load_workbook(name)
    rows = list(book[sheet].iter_rows())
    top = next(place for place, row in enumerate(rows) if row[0].value in ("Unit", "Id"))
    for start, answer in answers.items():
        column = next(cell.column - 1 for cell in rows[top] if str(cell.value).startswith(start.replace("_", " ")))
        for row in rows[top + 1 :]:
            if not row[1].value:
                break
            row[column].value = answer
    book.save(name)


def claim(name):
    """Stands in for a person who makes a copy of a guide their own."""
    text = Path(name).read_text(encoding="utf-8").replace("# replaces", "replaces")
    Path(name).write_text(re.sub('(?m)^version = ".*"', 'version = "ours"', text), encoding="utf-8")


# What a person does to the workbook of each command. Plant files, work plans and narratives go back as they came.
BY_HAND = {
    "visit workbook": lambda name: fill_in(name, "Turbine", Physical=2),
    "measures sheet": lambda name: fill_in(name, "Measures", Status="accepted", Cost_low=1000, Cost_high=2000),
}


class Reader:
    """Types one page, from its top. It starts in a copy of the demo's folder, unless it runs the demo itself."""

    def __init__(self, page, cli, demo, request):
        self.page, self.cli, self.demo, self.request = page, cli, demo, request
        self.monkeypatch = request.getfixturevalue("monkeypatch")
        self.names, self.to_fill_in = {}, {}

    def read(self, blocks):
        if not any("hydroassess demo" in lines_of(code) for _, code in blocks):
            shutil.copytree(self.demo.folder, self.cli.folder, dirs_exist_ok=True)
        for language, code in blocks:
            assert language in ("sh", "python"), f"Mark this block as sh, python or one of {OTHER_BLOCKS}:\n{code}"
            if language == "python":
                with self.monkeypatch.context() as patch:
                    go_offline(patch)
                    exec(compile(code, self.page, "exec"), self.names)
                self.cli.capsys.readouterr()
            for line in lines_of(code) if language == "sh" else ():
                try:
                    self.type(line)
                except BaseException as error:
                    error.add_note(f"In {self.page}: {line}")
                    raise

    def type(self, line):
        if any(re.fullmatch(pattern, line) for pattern in OTHER_LINES):
            return
        program, *words = shlex.split(line, comments=True)
        if program == "cd":
            self.monkeypatch.chdir(*words)
            return
        assert program == "hydroassess", "This line cannot be run. Change it, or say why not in OTHER_LINES."
        assert not {"|", "||", "&", "&&", ";", "<", ">", ">>"} & {*words}, "This line needs a shell."
        if words == ["demo"]:  # the fixture has run just this
            shutil.copytree(self.demo.folder, self.demo.folder.name)
        elif words[0] == "serve":
            serve(words)
        else:
            self.run([self.any_run() if word == ANY_RUN else word for word in words])

    def run(self, words):
        outputs = [words[place + 1] for place, word in enumerate(words) if word in ("--out", "--template")]
        inputs = [word for word in words if FILE.fullmatch(word) and word not in outputs]
        for name in inputs:
            self.supply(name)
        before = {name: version_of(name) for name in outputs if Path(name).exists()}
        with self.monkeypatch.context() as patch:
            go_offline(patch)
            assert self.cli(*words).out
        for name in [*inputs, *outputs]:
            assert Path(name).stat().st_size and version_of(name) != before.get(name), f"{name} was not written"
        if words[:2] == ["guides", "export"]:
            claim(*outputs)
        if by_hand := BY_HAND.get(" ".join(words[:2])):
            self.to_fill_in |= dict.fromkeys(outputs, by_hand)

    def supply(self, name):
        """A guide gets nothing, since its reader has only the demo."""
        if name in self.to_fill_in:
            self.to_fill_in.pop(name)(name)
        elif Path(name).exists() or is_guide(self.page):
            return
        elif name in PUBLIC_FILES:
            shutil.copy(self.request.getfixturevalue("data") / PUBLIC_FILES[name], name)
        elif name == OTHER_STORE:
            self.cli("plant add", self.cli.write("other.toml", PLANT), "--db", name)
            self.cli.enter("1,turbine,runner,,6,,", options=f"--date 2024-06-10 --db {name}")

    def any_run(self):
        return self.cli.json("runs list")["tables"]["runs"][0]["run"][: len(ANY_RUN)]


def go_offline(patch):
    patch.setattr(socket.socket, "__init__", lambda *_, **__: pytest.fail("a socket was opened"))


def serve(words):
    """Starts the app on a free port, gets its first page, and presses Ctrl+C."""
    assert not any(word.startswith(("--tablet", "--host")) for word in words), "Tests listen on loopback alone."
    command = [sys.executable, "-m", "hydroassess_app", *words, "--port", "0", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8") as server:
        (deadline := threading.Timer(120, server.kill)).start()
        try:
            link = re.search(r"http://127\.0\.0\.1:\d+/\S*", server.stdout.readline())[0]
            reply = httpx.get(link, follow_redirects=True, trust_env=False, timeout=60)
            assert reply.status_code == 200 and "Larch Narrows" in reply.text
            if sys.platform != "win32":  # where only a console can send it
                server.send_signal(signal.SIGINT)
                assert server.wait() == 0
        finally:
            deadline.cancel()
            server.kill()


def charts_in(name):
    return Path(name).read_text(encoding="utf-8").count("data:image/svg+xml;base64,")


def after_commands(names, cli):
    assert names["result"].figures["pci"] == approx(7.46, abs=0.005) and Path("first-visit.html").exists()


def after_python(names, cli):
    assert names["energy"] == approx(8.76 * 9.81 * 0.85 * 20 * 22.5)
    assert Path("duration.html").exists()


def after_performance(names, cli):
    assert names["flow_m3s"].tolist() == approx([np.nan, 44.5], nan_ok=True)


def after_sampling(names, cli):
    assert names["energy"].value == approx(3500 * 345)


def after_reference(names, cli):
    assert charts_in("headwater.html") == 2 and charts_in("fleet-report.html") >= 5


def after_teams(names, cli):
    assert cli.ci("1", "turbine") == approx(2)
    assert {row["status"] for row in cli.json("measures list cedar")["tables"]["measures"]} == {"accepted"}


def after_managers(names, cli):
    """The guide draws as the plan recommends."""
    plan = cli.json("sampling plan fleet-plants.csv --id id --size capacity_mw --n 16 --goal both")
    assert plan["figures"]["options"] in text_of("docs/for-managers.md")


AFTERWARDS = {
    "docs/commands.md": after_commands,
    "docs/python.md": after_python,
    "docs/performance.md": after_performance,
    "docs/sampling.md": after_sampling,
    "docs/reference/commands.md": after_reference,
    "docs/for-teams.md": after_teams,
    "docs/for-managers.md": after_managers,
}


@pytest.mark.parametrize("page", sorted({*AFTERWARDS, *filter(runnable, PAGES)} - NOT_RUN.keys()))
def test_what_a_page_shows_runs(page, cli, demo, request):
    reader = Reader(page, cli, demo, request)
    reader.read(runnable(page))
    if page in AFTERWARDS:
        AFTERWARDS[page](reader.names, cli)


@pytest.mark.parametrize(
    ("language", "code", "complaint"),
    [
        ("sh", "pip list", "cannot be run"),
        ("sh", "hydroassess plant list > plants.txt", "needs a shell"),
        ("sh", "hydroassess hydrology duration nothing.csv", "nothing.csv"),
        ("", "hydroassess plant list", "Mark this block"),
    ],
)
def test_a_line_that_does_not_run_fails_its_page(cli, demo, request, language, code, complaint):
    with pytest.raises(AssertionError, match=complaint):
        Reader("new.md", cli, demo, request).read(blocks_of(f"```{language}\n{code}\n```\n"))


@pytest.mark.parametrize("page", [page for page in PAGES if is_guide(page)])
def test_a_guide_starts_from_the_demo_and_suits_any_shell(page):
    lines = [line for _, code in runnable(page) for line in code.splitlines()]
    assert lines[0] == "hydroassess demo"
    assert [line for line in lines if not re.fullmatch(r'([\w ./:=-]|"[^"$%!`\\]*")+', line)] == []


@pytest.mark.parametrize("page", PAGES)
def test_each_link_leads_somewhere(page):
    def is_sound(link):
        name, _, anchor = link.partition("#")
        target = (ROOT / page).parent / name if name else ROOT / page
        return target.exists() and (not anchor or anchor in anchors_of(text_of(target)))

    assert [link for link in links_of(text_of(page)) if not is_sound(link)] == []


def test_the_readme_leads_to_each_page():
    assert {*PAGES} - {*links_of(text_of("README.md"))} == {"README.md"}


@cache
def options_by_command():
    """A group has None."""
    tree = generator("commands_page").command_tree(registry := Registry())
    found = {
        path: None if entry.parameters is None else {"--help", *(f for one in entry.parameters for f in one.flags)}
        for path, entry in tree.items()
    }
    return found | {f"report {kind}": found["report"] for kind in registry.reports}


def is_mistaken(quotation):
    """Whether it looks like a command or an option, and is none. `draw --due` may leave out its group."""
    known = options_by_command()
    words = quotation.removeprefix("hydroassess ").split()
    flags = {word.partition("=")[0] for word in words if re.match("--[a-z]", word)}
    first, second = (word if re.fullmatch("[a-z][a-z-]*", word) else "" for word in [*words, ""][:2])
    if quotation.startswith("--") or (quotation.startswith("hydroassess ") and not first):
        paths = list(known)
    elif first in known and first:
        has_commands = any(path.startswith(f"{first} ") for path in known)
        paths = [f"{first} {second}" if second and has_commands else first]
    elif quotation.startswith("hydroassess ") or (first and any(path.endswith(f" {second}") for path in known)):
        return True
    elif not (flags and (paths := [path for path in known if path.endswith(f" {first}")])):
        return False
    return not any(path in known and flags <= (known[path] or {"--help"}) for path in paths)


@pytest.mark.parametrize("page", [page for page in PAGES if page != "docs/plugins.md"])
def test_each_command_and_option_in_the_prose_exists(page):
    assert list(filter(is_mistaken, quotations_of(text_of(page)))) == []


def test_a_mistaken_command_or_option_is_noticed():
    wrong = ["hydroassess scores", "visit imports", "visits import ID", "score --out", "--nope 3", "draw --parts"]
    right = ["hydroassess --version", "report public --named", "score cedar", "draw --due DATE", "load", "pip install"]
    assert list(filter(is_mistaken, [*wrong, *right, "report nothing"])) == [*wrong, "report nothing"]


def test_the_reference_is_up_to_date_and_has_no_other_plugin(install):
    code = (
        "from hydroassess import Command, ReportKind, hookimpl\n"
        "@hookimpl\ndef register_methods(): return [Command('hydrology stranger', 'A method.', 'nowhere:method')]\n"
        "@hookimpl\ndef register_reports(): return [ReportKind('stranger', 'A report.', 'nowhere:report')]\n"
    )
    install("stranger", code=code)
    assert "hydrology stranger" in Registry().commands and "stranger" in Registry().reports
    stale = [path.name for path, text in generator("generate").pages().items() if text_of(path) != text]
    assert not stale, "The reference is stale. Run `python docs/reference/generate.py`, and commit what it writes."


def test_each_methods_help_has_the_example_of_the_reference(cli):
    examples = [code.strip() for _, code in runnable("docs/reference/commands.md")]
    paths = [path for row in cli.json("plugins list")["tables"]["plugins"] for path in row["methods"]]
    shown = [re.search(r"Example:\s+(.*)", cli(f"{path} --help").out)[1].strip() for path in paths]
    assert examples and sorted(shown) == sorted(examples)
