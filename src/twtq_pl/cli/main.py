"""The `twtq` command, and its exit statuses."""

import io
import logging
import sys
import warnings
from collections.abc import Sequence

import click

from twtq_pl.cli.job_commands import circuit, simulate, solve, tune
from twtq_pl.cli.study_commands import init, report, run
from twtq_pl.common.text import in_one_line, printable, users_traceback
from twtq_pl.errors import InputError, TwtqError


@click.group(
    commands=[solve, simulate, tune, circuit, run, report, init],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="To start, run twtq init and then twtq solve jobs.csv. Each command has its own --help.",
)
@click.version_option(package_name="twtq_pl", prog_name="twtq")
def twtq() -> None:
    """A quantum algorithm for single-machine scheduling, on PennyLane."""


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status.

    The status is 0 on success, 1 for a failed run, 2 for bad input or a limit, and 130 for Ctrl-C.
    """
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    logging.lastResort = logging.NullHandler()
    ours, handler = logging.getLogger("twtq_pl"), _TerminalHandler()
    ours.addHandler(handler)
    logging.getLogger("twtq_pl.compiling").setLevel("INFO" if sys.stderr.isatty() else "WARNING")
    try:
        with warnings.catch_warnings(record=not sys.warnoptions):  # python -W shows them
            return _run(arguments)
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return 2
    except click.UsageError as error:
        command = error.ctx.command_path if error.ctx else "twtq"
        return _failed(f"{error.format_message()} See {command} --help.", 2)
    except TwtqError as error:
        return _failed(in_one_line(error), 2 if isinstance(error, InputError) else 1)
    except MemoryError:
        return _failed("memory ran out; set memory_limit to what this computer has free", 2)
    except (click.Abort, KeyboardInterrupt) as error:
        notes = getattr(error.__cause__ or error, "__notes__", [])
        return _failed("; ".join(["interrupted", *notes]), 130)
    except Exception as error:
        if (traceback := users_traceback(error)) is None:
            raise
        click.echo(traceback, err=True)
        return 1
    finally:
        ours.removeHandler(handler)


def _run(arguments: Sequence[str] | None) -> int:
    try:
        return int(twtq.main(arguments, "twtq", standalone_mode=False) or 0)
    except click.Abort as abort:
        # Click takes every EOFError for Ctrl-D at a prompt, but this command has no prompts.
        if not isinstance(error := abort.__cause__, EOFError):
            raise
    raise error


class _TerminalHandler(logging.Handler):
    """Prints the package's log, such as submission ids, states and warnings, to standard error."""

    def emit(self, record: logging.LogRecord) -> None:
        print(record.getMessage(), file=sys.stderr, flush=True)


def _failed(message: str, status: int) -> int:
    click.echo(f"twtq: {printable(message)}", err=True)
    return status
