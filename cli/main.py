"""The entry point: picks the command, and turns a refusal into one message and an exit code."""

import sys
from collections.abc import Sequence

from .arguments import parse

BAD_INPUT, INTERRUPTED = 2, 130


def main(argv: Sequence[str] | None = None) -> int:
    arguments = parse(sys.argv[1:] if argv is None else argv)

    # Loaded only now, so that --help answers at once.
    from ..engine import InputError
    from . import commands

    try:
        return int(getattr(commands, arguments.command.replace("-", "_"))(arguments))
    except InputError as error:
        print(f"beamsplit: {error}", file=sys.stderr)
    except MemoryError:
        print("beamsplit: the scene does not fit in memory; coarsen grid.spacing or beam.spacing", file=sys.stderr)
    except KeyboardInterrupt:
        print("beamsplit: interrupted", file=sys.stderr)
        return INTERRUPTED
    return BAD_INPUT
