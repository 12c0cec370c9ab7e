"""The page of Python names. It is made from the source of each public name."""

import ast
import functools
import inspect
import sys
import tomllib
from importlib import import_module
from pathlib import Path

from commands_page import (
    own,
)
from hydroassess.framework import hookspecs
from hydroassess.framework.methods.method import Method
from hydroassess.framework.registry import GROUP
from hydroassess_app.workflows.methods.running import load_method
from markdown_text import anchor, docstring_blocks, fenced, page, prose, table

ROOT = Path(__file__).resolve().parents[2]
WIDTH = 110
MADE_BY_HOST = {"Fit", "RawTable", "SourceFile", "StoredPlant", "Table", "WholeTable"}  # so their __init__ is private


# Python names, read from their source


@functools.cache
def source_of(module):
    return ast.parse(inspect.getsource(sys.modules[module]))


def node_of(thing):
    """Return the definition of a class or function. Of a function's overloads, the last is the real one."""
    return [node for node in source_of(thing.__module__).body if getattr(node, "name", None) == thing.__name__][-1]


def assignment(module, name):
    """Return the statement that assigns a name, in this module or in the one that it is imported from."""
    for node in ast.walk(source_of(module)):
        if isinstance(node, ast.Assign) and any(getattr(target, "id", None) == name for target in node.targets):
            return ast.unparse(node)
        if is_field(node) and node.target.id == name:
            return ast.unparse(node)
        if isinstance(node, ast.ImportFrom) and name in [alias.name for alias in node.names]:
            return assignment(import_module(node.module).__name__, name)
    raise LookupError(f"{module} neither assigns nor imports {name}")


def is_field(node):
    return isinstance(node, ast.AnnAssign) and isinstance(node.target, ast.Name)


def wrapped_call(start, parts, end="", indent=""):
    """Return `start(parts)end` on one line if it fits. Otherwise the parts fill the lines below."""
    one_line = f"{indent}{start}({', '.join(parts)}){end}"
    if len(one_line) <= WIDTH:
        return one_line
    lines = [""]
    for part in parts:
        if lines[-1] and len(f"{indent}    {lines[-1]} {part},") > WIDTH:
            lines.append("")
        lines[-1] = f"{lines[-1]} {part},".strip()
    return "\n".join([f"{indent}{start}(", *(f"{indent}    {line}" for line in lines), f"{indent}){end}"])


def declared_as(name, annotation, default=None):
    text = f"{name}: {ast.unparse(annotation)}" if annotation else name
    if default is None:
        return text
    equals = " = " if annotation else "="
    return f"{text}{equals}{ast.unparse(default)}"


def signature(node, indent=""):
    arguments = node.args
    positional = [*arguments.posonlyargs, *arguments.args]
    # The defaults belong to the last positional arguments.
    defaults = [None] * (len(positional) - len(arguments.defaults)) + arguments.defaults
    parts = [declared_as(arg.arg, arg.annotation, default) for arg, default in zip(positional, defaults, strict=True)]
    if arguments.posonlyargs:
        parts.insert(len(arguments.posonlyargs), "/")
    if arguments.vararg:
        parts.append(declared_as(f"*{arguments.vararg.arg}", arguments.vararg.annotation))
    elif arguments.kwonlyargs:
        parts.append("*")
    for arg, default in zip(arguments.kwonlyargs, arguments.kw_defaults, strict=True):
        parts.append(declared_as(arg.arg, arg.annotation, default))
    if arguments.kwarg:
        parts.append(declared_as(f"**{arguments.kwarg.arg}", arguments.kwarg.annotation))
    returns = f" -> {ast.unparse(node.returns)}" if node.returns else ""
    return wrapped_call(f"def {node.name}", parts, returns, indent)


def default_of(value):
    """Return a dataclass field's default, also where `field(...)` gives it."""
    if not (isinstance(value, ast.Call) and ast.unparse(value.func).endswith("field")):
        return value
    keywords = {keyword.arg: keyword.value for keyword in value.keywords}
    factory = keywords.get("default_factory")
    if factory is None:
        return keywords.get("default")
    empty = {"dict": "{}", "list": "[]", "tuple": "()"}.get(ast.unparse(factory))
    return ast.parse(empty, mode="eval").body if empty else ast.Call(factory, [], [])


def statements_of(kind):
    """Return the statements in a class and in those of its bases that are ours. The bases come first."""
    statements = []
    for base in reversed(kind.__mro__):
        if base.__module__.startswith(GROUP):
            statements += node_of(base).body
    return statements


def field_lines(kind):
    lines = {}
    for node in filter(is_field, statements_of(kind)):
        annotation = ast.unparse(node.annotation)
        if annotation == "KW_ONLY":
            lines["_"] = "    # The rest are given by name."
        elif not node.target.id.startswith("_") and "ClassVar" not in annotation:
            lines[node.target.id] = f"    {declared_as(node.target.id, node.annotation, default_of(node.value))}"
    return list(lines.values())


def public_members(kind):
    """Return the definitions of a class's public methods and properties, and of `__init__` if users may call it."""
    members = {}
    for node in statements_of(kind):
        if not isinstance(node, ast.FunctionDef):
            continue
        if not node.name.startswith("_") or (node.name == "__init__" and kind.__name__ not in MADE_BY_HOST):
            members[node.name] = node
    return list(members.values())


def member_outline(node):
    lines = []
    for decorator in map(ast.unparse, node.decorator_list):
        lines.append("    @property" if decorator.endswith("property") else f"    @{decorator}")
    lines.append(signature(node, "    "))
    lines += [f"        # {line}".rstrip() for line in (ast.get_docstring(node) or "").splitlines()]
    return "\n".join(lines)


def class_outline(kind):
    """Return a class's public fields, properties and methods, with those that it inherits."""
    node = node_of(kind)
    head = f"class {kind.__name__}"
    bases = [base for base in map(ast.unparse, node.bases) if base in ("Exception", "NamedTuple")]
    if bases:
        head += f"({bases[0]})"

    fields = "\n".join(field_lines(kind))
    members = "\n".join(map(member_outline, public_members(kind)))
    body = "\n\n".join(filter(None, [fields, members]))
    if not body:
        return head
    if kind.__name__ in MADE_BY_HOST:
        return f"{head}:  # made by hydroassess alone\n{body}"
    if any("kw_only=True" in ast.unparse(decorator) for decorator in node.decorator_list):
        return f"{head}:  # its fields are given by name\n{body}"
    return f"{head}:\n{body}"


# The page of Python names


def method_row(name, method, path, summary):
    inputs = method.description.inputs
    parts = [input.name for input in inputs if input.is_positional]
    by_name = [input.name for input in inputs if not input.is_positional]
    if by_name:
        parts += ["*", *by_name]
    return f"`{name}({', '.join(parts)})`", prose(summary), f"[`{path}`](commands.md#{anchor(path)})"


def name_section(module, name, thing):
    yield f"### `{name}`"
    if inspect.isclass(thing):
        yield fenced("python", class_outline(thing))
        yield from docstring_blocks(node_of(thing))
    elif inspect.isfunction(inspect.unwrap(thing)):
        yield fenced("python", signature(node_of(thing)))
        yield from docstring_blocks(node_of(thing))
    else:
        yield fenced("python", assignment(module.__name__, name))


def module_sections(module, commands):
    """Yield the blocks for a module's public names. `commands` has each method's path and summary."""
    exports = {name: getattr(module, name) for name in module.__all__}
    yield f"## `{module.__name__}`"
    yield from docstring_blocks(source_of(module.__name__))
    rows = [method_row(name, thing, *commands[thing]) for name, thing in exports.items() if isinstance(thing, Method)]
    yield table(["Method", "Gives", "Command"], rows)
    for name, thing in exports.items():
        if not isinstance(thing, Method) and not inspect.ismodule(thing):
            yield from name_section(module, name, thing)
    for submodule in filter(inspect.ismodule, exports.values()):
        yield from module_sections(submodule, commands)


def public_packages():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
    names = [Path(folder).name for folder in project["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]]
    return [name for name in names if getattr(import_module(name), "__all__", ())]


def python_page(registry):
    commands = {}
    for path, command in own(registry.commands).items():
        if command.target:
            commands[load_method(registry, path)] = (path, command.summary)
    packages = public_packages()
    sections = []
    for package in packages:
        sections += module_sections(import_module(package), commands)
    hook_sections = []
    for name, thing in vars(hookspecs).items():
        if hasattr(thing, f"{GROUP}_spec"):
            hook_sections += name_section(hookspecs, name, thing)

    return page(
        "Python reference",
        "<!-- fmt:off -->",  # or ruff would rewrite the blocks
        "This page lists every public name. Any other name may change without notice.\n"
        "A [method](../python.md#run-a-method) also takes the [options for reading](commands.md#options-for-reading),\n"
        "and returns a `Result`. Python's `help` lists a method's inputs with their units.",
        ", ".join([*(f"[`{package}`](#{package})" for package in packages), "and the [hooks](#hooks)."]),
        *sections,
        "## Hooks",
        "A [plugin](../plugins.md) implements any of these functions, and marks each with `@hookimpl`.",
        *hook_sections,
    )
