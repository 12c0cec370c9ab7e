"""What programs may rely on, as facts about subjects: Python names, commands and options, column roles, JSON keys.

Only what the manual shows is promised. The reference shows every exported name, command and option, but a JSON key is
promised only if some page names it.
"""

import dataclasses
import inspect
import io
import json
import re
import shlex
from collections import defaultdict
from contextlib import redirect_stderr, redirect_stdout
from importlib import import_module
from pathlib import Path

from hydroassess import File
from hydroassess.framework import hookspecs
from hydroassess.framework.methods.method import Method
from hydroassess.framework.registry import Registry
from hydroassess_app.cli import run
from manual import PAGES, blocks_of, generator, quotations_of, text_of

RELEASES = Path(__file__).resolve().parents[1] / "releases"
INTERFACE = RELEASES / "interface.json"
NEEDS = "needs "  # the one kind of fact that breaks programs by being added, and not by being taken away

# With each method's own example, these show the JSON keys. They run in the demo's folder.
TOUR = """
plant new cedar --name Cedar --unit-count 1 --capacity 5MW
plant add cedar.toml
plant list
plant show larch
work-plan sheet larch --date 2027-06-08 --out plan.xlsx
work-plan import larch plan.xlsx
visit workbook cedar --out cedar.csv
visit import cedar one.csv --date 2026-06-08 --by one
db backup other.db
visit import cedar two.csv --date 2026-06-08 --by two --db other.db
db merge other.db
score cedar
visit settle cedar --keep one
visit urgency cedar next-outage --unit 1 --component turbine --part runner --reason pitting
visit import cedar two.csv --date 2026-06-10 --new-visit --by two
visit join cedar --date 2026-06-10 --into 2026-06-08
visit import cedar critical.csv --date 2026-06-08 --settle
visit import cedar not-there.csv --date 2026-06-08 --settle
score cedar
visit dismiss cedar --reason mistaken
score cedar
visit history cedar --all
visit training cedar --date 2026-06-08
visit withdraw cedar --date 2026-06-08
visit restore cedar --date 2026-06-08
visit refresh cedar
visit approve cedar --approver owner --reference letter
visit list cedar
score larch --parts
report assessment cedar --final --out cedar.html
measures list larch
measures sheet cedar --out measures.csv
measures import cedar measures.csv
visit import cedar one.csv --date 2026-06-15 --new-visit
visit keep-apart cedar --date 2026-06-15 --other-date 2026-06-08
visit correct cedar --date 2026-06-15 --new-date 2025-06-15
plant add-unit cedar 2 --like 1
plant share cedar transformer all
plant rename-unit cedar 2 G2
plant corrections cedar
plant undo cedar 5
plant remove-unit cedar 2
plant export cedar --out exported.toml
plant new dam --name Dam --unit-count 1 --capacity 5MW
plant add dam.toml
plant join dam --into cedar
plant start --program valley
guides list
guides show turbine --variant francis
guides export turbine
plugins new gate
guides diff turbine.toml newer.toml
visit rescore larch --guide newer.toml
plugins check hydroassess-gate
plugins list
runs list
runs withdraw {run} --reason mistaken
runs restore {run}
templates
db check
db export plain --db other.db
hydrology power --flow 50m3/s --head 5m --hours 7000h --plant cedar
hydrology duration larch-flow.csv second-flow.csv
hydrology regional example-gauges.csv --ungauged example-ungauged.csv
load factors --capacity 10MW --head 15m --efficiency 80% --load-factor 20%
load forecast example-demand.csv --model econometric --scenarios example-drivers.csv
load forecast example-end-uses.csv --model end-use --history example-demand.csv --losses 7% --load-factor 60%
"""
# `runs show` gives its method's keys, and `demo` is too slow to run twice.
NOT_TOURED = {"runs show", "demo"}


def as_json(command):
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        code = run([*shlex.split(command), "--json"])
    assert code == 0, f"{command}: {err.getvalue()}"
    return json.loads(out.getvalue())


def is_plain(value):
    return isinstance(value, str | int | float)


def signature_facts(function):
    for place, one in enumerate(inspect.signature(function).parameters.values()):
        if one.name == "self" or one.name.startswith("_"):
            continue
        if one.kind in (one.VAR_POSITIONAL, one.VAR_KEYWORD):
            yield "*" if one.kind == one.VAR_POSITIONAL else "**"
            continue
        yield one.name
        if is_plain(one.default):
            yield f"{one.name}={one.default!r}"
        if one.kind != one.KEYWORD_ONLY:
            yield f"{one.name} at {place}"
        if one.default is one.empty:
            yield NEEDS + one.name


def python_facts(name, thing):
    if inspect.ismodule(thing):
        yield name, thing.__all__
        for inner in thing.__all__:
            yield from python_facts(f"{name}.{inner}", getattr(thing, inner))
    elif isinstance(thing, Method):
        positional = [field.name for field in thing.description.inputs if field.is_positional]
        yield (
            name,
            [
                *(field.name for field in thing.description.inputs),
                *(f"{one} at {n}" for n, one in enumerate(positional)),
            ],
        )
    elif inspect.isclass(thing):
        fields = [field.name for field in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
        own = [one for base in thing.__mro__ if base.__module__.startswith("hydroassess") for one in vars(base)]
        members = [one for one in dict.fromkeys([*fields, *own]) if not one.startswith("_")]
        is_made_by_users = name.rpartition(".")[2] not in generator("python_page").MADE_BY_HOST and "__init__" in own
        yield name, [*(f".{one}" for one in members), *(signature_facts(thing) if is_made_by_users else ())]
        for one in members:
            if one not in fields and inspect.isfunction(member := getattr(thing, one)):
                yield f"{name}.{one}", list(signature_facts(member))
    elif inspect.isfunction(inspect.unwrap(thing)):
        yield name, list(signature_facts(thing))


def command_facts(entry):
    arguments = [one for one in entry.parameters if not one.flags]
    for one in entry.parameters:
        name = one.flags[0] if one.flags else f"argument {arguments.index(one)}"
        yield from one.flags or [name]
        yield from (f"{name} {choice}" for choice in one.placeholder.split("|") if "|" in one.placeholder)
        if one.is_required:
            yield NEEDS + name
    for field in entry.method.description.inputs if entry.method else ():
        if is_plain(field.default):
            yield f"{field.flag}={field.default!r}"
        for file in (one for one in (field.marker, *field.shapes) if isinstance(one, File)):
            yield from (f"role {role}" for role in file.roles)


def json_facts(commands):
    """The keys of each command, in both systems of units. It changes the folder that it runs in."""
    for name, score in (("one.csv", 2), ("two.csv", 5), ("critical.csv", 1), ("not-there.csv", "NA")):
        Path(name).write_text(f"unit,component,part,physical\n1,turbine,runner,{score}\n", encoding="utf-8")
    Path("second-flow.csv").write_bytes(Path("larch-flow.csv").read_bytes())
    as_json("guides export turbine --out newer.toml")
    Path("newer.toml").write_bytes(Path("newer.toml").read_bytes().replace(b"weight = 2.0", b"weight = 2.5"))
    examples = [f"{path} {entry.method.description.example}" for path, entry in commands.items() if entry.method]
    toured = set()
    a_run = as_json("runs list")["tables"]["runs"][0]["run"]
    for line in [*examples, *TOUR.strip().splitlines()]:
        toured.add(path := next(path for path in commands if f"{line} ".startswith(f"{path} ")))
        flags = {flag for one in commands[path].parameters for flag in one.flags}
        words = shlex.split(line.replace("{run}", a_run))
        if "--out" in words and commands[path].method:  # pages are slow to draw
            del words[words.index("--out") : words.index("--out") + 2]
        if "--units" in flags:
            words += ["--units", "us"]
        result = as_json(shlex.join(words))
        yield f"{path} figures", list(result["figures"])
        yield f"{path} tables", list(result["tables"])
        for name, rows in result["tables"].items():
            is_hosts = name in ("read", "inputs") and commands[path].method
            yield f"{'any method' if is_hosts else path} table {name}", list({key: 0 for row in rows for key in row})
    with_json = {path for path, entry in commands.items() if any("--json" in one.flags for one in entry.parameters)}
    assert with_json - toured == NOT_TOURED, "Add each new command to TOUR."


def interface():
    """Call it in a copy of the demo's folder."""
    registry, found = Registry(), defaultdict(dict)
    tree = generator("commands_page").command_tree(registry)
    commands = {path: entry for path, entry in tree.items() if entry.parameters is not None}
    hooks = {name: hook for name, hook in vars(hookspecs).items() if hasattr(hook, "hydroassess_spec")}
    groups = {
        "python": [
            *(
                fact
                for name in generator("python_page").public_packages()
                for fact in python_facts(name, import_module(name))
            ),
            *((f"hook {name}", list(signature_facts(hook))) for name, hook in hooks.items()),
        ],
        "command": [
            *((path or "hydroassess", command_facts(entry)) for path, entry in commands.items()),
            ("report KIND", list(generator("commands_page").own(registry.reports))),
            ("guides show KEY", list(registry.guides)),
        ],
        "json": json_facts({path: entry for path, entry in commands.items() if path}),
    }
    for group, subjects in groups.items():
        for subject, facts in subjects:
            found[f"{group} {subject}"].update(dict.fromkeys(facts))
    return {subject: list(facts) for subject, facts in found.items()}


def shown_in(manual, facts_by_subject):
    """The facts that a manual with this text promises."""
    in_code_type = " ".join([*quotations_of(manual), *(code for _, code in blocks_of(manual))])
    names = set(re.findall(r"\w+", in_code_type))
    shown = {}
    for subject, facts in facts_by_subject.items():
        if not subject.startswith("json "):
            shown[subject] = facts
            continue
        _, _, table = subject.partition(" table ")
        keys = [key for key in facts if key in names]
        if keys and (not table or table in names):
            shown[subject] = keys
    return shown


def promised_today(today):
    return shown_in("\n".join(text_of(page) for page in PAGES), today)


def broken(promised, today):
    """Each way in which a program that relies on what was promised would now fail."""
    for subject, facts in promised.items():
        if subject not in today:
            yield f"{subject} is gone"
            continue
        gone = [fact for fact in facts if fact not in today[subject] and not fact.startswith(NEEDS)]
        demands = [fact for fact in today[subject] if fact not in facts and fact.startswith(NEEDS)]
        yield from (f"{subject} has lost {fact}" for fact in gone)
        yield from (f"{subject} now {fact}" for fact in demands)
