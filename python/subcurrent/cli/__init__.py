"""The `subcurrent` command: it parses arguments, calls the library and prints."""

from subcurrent.cli.commands import main

__all__ = ["main"]
