"""The installed release, which is the same as that of core."""

from hydroassess.framework.version import __version__ as __version__
