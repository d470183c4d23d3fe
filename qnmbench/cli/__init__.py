"""The command line: parse, call, print."""

import contextlib
import io
import os
import sys

import click

from qnmbench.cli.commands import cli
from qnmbench.cli.session import INTERRUPTED
from qnmbench.errors import InputError
from qnmbench.execution.process import SINGLE_THREAD
from qnmbench.report.cells import one_line


def main() -> None:
    for name, value in SINGLE_THREAD.items():
        os.environ.setdefault(name, value)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")
    try:
        sys.exit(cli.main(prog_name="qnmbench", standalone_mode=False))
    except InputError as error:
        print("error:", "\n".join(map(one_line, str(error).split("\n"))), file=sys.stderr)
        sys.exit(2)
    except click.ClickException as error:
        error.show()
        sys.exit(error.exit_code)
    except (click.Abort, KeyboardInterrupt):
        print("interrupted", file=sys.stderr)
        sys.exit(INTERRUPTED)
    finally:
        with contextlib.suppress(BrokenPipeError):
            sys.stdout.flush()
