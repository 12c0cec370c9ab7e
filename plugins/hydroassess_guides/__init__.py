"""The built-in component guides. A third party's guide plugin looks just like this one."""

from pathlib import Path

from hydroassess import hookimpl

__all__: list[str] = []

HOOK_VERSION = 1


@hookimpl
def register_guides() -> list[Path]:
    return sorted(Path(__file__).parent.glob("*.toml"))
