"""The installed release. It has a module of its own, because looking it up would slow every import."""

from importlib.metadata import version

__version__ = version("hydroassess")
