"""What this plugin adds. Every command imports this file, so numpy stays out of it."""

from pathlib import Path

from hydroassess import Command, hookimpl

HOOK_VERSION = 3


@hookimpl
def register_guides() -> list[Path]:
    return sorted(Path(__file__).parent.glob("*.toml"))


@hookimpl
def register_methods() -> list[Command]:
    return [
        Command("spillway", "Study a gated spillway."),
        Command("spillway duty", "How often the gates work, and how many must open.", f"{__name__}.duty:duty"),
    ]
