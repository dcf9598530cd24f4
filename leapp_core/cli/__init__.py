"""The `leapp-explorer` command: start the app, or work on files."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from types import ModuleType

from threadpoolctl import threadpool_limits

from leapp_core._utils.environment import Host
from leapp_core._utils.errors import InputError
from leapp_core._utils.version import VERSION
from leapp_core.cli.serve import serve

# Each is a module of this package, with `add_flags` and `run`.
COMMANDS = {
    "run": "write the ranked genes as CSV",
    "combine": "find the genes that hold in several studies",
    "correct": "remove batch effects, and split the variance by column",
    "pseudobulk": "sum single cells by sample and cell type",
}


def main(arguments: Sequence[str] | None = None) -> int:
    words = sys.argv[1:] if arguments is None else arguments
    parser = _parser(words)
    if "run" in words:
        from leapp_core.cli.analysis_flags import with_any_as_a_flag

        words = with_any_as_a_flag(words)
    options = parser.parse_args(words)
    try:
        if options.command:
            # The app's thread count, because the last digits of a matrix product can depend on it.
            with threadpool_limits(Host.from_environment().blas_threads):
                _module(options.command).run(options)
        else:
            serve(options.address, options.port)
    except InputError as error:
        print(f"leapp-explorer: {error}", file=sys.stderr)
        return 2
    except BrokenPipeError:
        # The reader, such as `head`, has all it wants; this keeps Python from complaining as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0


def _parser(words: Sequence[str]) -> argparse.ArgumentParser:
    # Abbreviations would become promises that a later flag could break.
    parser = argparse.ArgumentParser(
        "leapp-explorer", description="With no command, start the app.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {VERSION}")
    parser.add_argument("--port", type=int, metavar="N", help="default: 8501, or the next one free")
    parser.add_argument("--address", default="127.0.0.1", metavar="A", help="default: %(default)s")
    commands = parser.add_subparsers(dest="command")
    for name, purpose in COMMANDS.items():
        command = commands.add_parser(name, help=purpose, allow_abbrev=False)
        # A command takes a second to load, and the app's server loads the analysis for itself.
        if name in words:
            _module(name).add_flags(command)
    return parser


def _module(command: str) -> ModuleType:
    return import_module(f"{__name__}.{command}")
