"""The `leapp-explorer` command: start the app, or run one analysis."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Sequence

from leapp_core._utils.errors import InputError
from leapp_core._utils.version import VERSION
from leapp_core.cli.serve import serve


def main(arguments: Sequence[str] | None = None) -> int:
    words = sys.argv[1:] if arguments is None else arguments
    parser, command = _parsers()
    # The analysis takes a second to load, and the app's server loads it for itself.
    if "run" in words:
        from leapp_core.cli.analysis_flags import with_any_as_a_flag
        from leapp_core.cli.run import add_run_flags, run

        add_run_flags(command)
        words = with_any_as_a_flag(words)
    options = parser.parse_args(words)
    try:
        if options.command == "run":
            run(options)
        else:
            serve(options.address, options.port)
    except InputError as error:
        print(f"leapp-explorer: {error}", file=sys.stderr)
        return 2
    except BrokenPipeError:
        # The reader, such as `head`, has all it wants; this keeps Python from complaining as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0


def _parsers() -> tuple[argparse.ArgumentParser, argparse.ArgumentParser]:
    """The program's parser, and that of its command `run`."""
    # Abbreviations would become promises that a later flag could break.
    parser = argparse.ArgumentParser(
        "leapp-explorer", description="With no command, start the app.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {VERSION}")
    parser.add_argument("--port", type=int, metavar="N", help="default: 8501, or the next one free")
    parser.add_argument("--address", default="127.0.0.1", metavar="A", help="default: %(default)s")
    command = parser.add_subparsers(dest="command").add_parser(
        "run", help="write the ranked genes as CSV", allow_abbrev=False
    )
    return parser, command
