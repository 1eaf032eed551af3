"""The `gfred` command, and the one place that turns errors into messages and exit statuses."""

from __future__ import annotations

import atexit
import contextlib
import gc
import io
import os
import sys
from collections.abc import Iterator
from typing import Any

import click

from gfred.cli import console, signals
from gfred.cli.commands.apply import apply_command
from gfred.cli.commands.cache import cache_command
from gfred.cli.commands.equations import equations_command
from gfred.cli.commands.examples import examples_command
from gfred.cli.commands.kira import kira_command
from gfred.cli.commands.masters import masters_command
from gfred.cli.commands.record import record_command
from gfred.cli.commands.reduce import reduce_command
from gfred.cli.commands.shift import shift_command
from gfred.cli.commands.show import show_command
from gfred.cli.commands.verify import verify_command
from gfred.errors import GfredError, IncompleteError, InputError
from gfred.run.storage.usage import using_cache
from gfred.version import __version__

INTERRUPTED = 130  # the status by which shells report Ctrl-C: 128 and the number of SIGINT

_EPILOG = """Each command has its own --help.

Exit status: 0 done, 1 verify found a fault, 2 bad input, 3 incomplete or not defined, 4 a crash, 130 interrupted.

\b
Completion in bash (or zsh_source, fish_source):
  eval "$(_GFRED_COMPLETE=bash_source gfred)"
"""


@contextlib.contextmanager
def _errors_as_exits() -> Iterator[None]:
    """Turn each expected error of a block into its message and its exit status."""
    try:
        with console.watching_output():
            yield
        return
    except BrokenPipeError:  # a reader that has seen enough is no fault
        console.abandon(sys.stdout)
        status, message = 0, ""
    except signals.Overspent as error:
        status, message = IncompleteError.status, str(error)
    except GfredError as error:
        status, message = error.status, f"error: {error}"
    except MemoryError:
        status, message = InputError.status, signals.OUT_OF_MEMORY
    except (KeyboardInterrupt, Exception) as error:
        # Ctrl-C inside a kernel or an import comes out as some other error.
        if not isinstance(error, KeyboardInterrupt) and not signals.interrupted.is_set():
            raise
        signals.ending.set()
        status, message = INTERRUPTED, "interrupted; the checkpoints are kept, and the same command goes on"
    if message:
        console.say(f"gfred: {message}\n")
    raise click.exceptions.Exit(status)


class _Commands(click.Group):
    """A group of commands whose errors become messages and exit statuses."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        with _errors_as_exits():
            return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        with _errors_as_exits(), using_cache():
            return super().invoke(ctx)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """List the commands as they were added, each with its whole first sentence. Click would sort and cut them."""
        rows = [(name, command.get_short_help_str(sys.maxsize)) for name, command in self.commands.items()]
        with formatter.section("Commands"):
            formatter.write_dl(rows)


@click.group(
    cls=_Commands, epilog=_EPILOG, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110}
)
@click.version_option(__version__, message="gfred %(version)s")
@click.option("-q", "--quiet", is_flag=True, help="No progress, notes or summary.")
def gfred(quiet: bool) -> None:
    """gfred takes a multi-loop amplitude to its master integrals, and those to their differential equations.

    It reduces Feynman integrals by integration by parts: analytically, as series in eps, at a rational point, or
    modulo a prime. It also derives symbolic recurrence rules for a family, and runs Kira's job files.

    \b
    Examples:
      gfred examples sunset
      gfred apply sunset.yaml 2,1,1,-1,0
      gfred apply sunset.yaml --amplitude amplitude.m --series 0
      gfred equations sunset.yaml --variables s
    """


# The help lists them in this order: the way from a family to its equations, and then the rules.
gfred.add_command(examples_command)
gfred.add_command(masters_command)
gfred.add_command(apply_command)
gfred.add_command(record_command)
gfred.add_command(equations_command)
gfred.add_command(shift_command)
gfred.add_command(kira_command)
gfred.add_command(reduce_command)
gfred.add_command(show_command)
gfred.add_command(verify_command)
gfred.add_command(cache_command)


class _QuickExit:
    """Ends the process without taking its modules and objects apart, which is a tenth of a short run."""

    status: object = None  # of a command that has ended in an orderly way

    def leave(self) -> None:
        if isinstance(self.status, int):
            with contextlib.suppress(OSError, ValueError):  # Python's own exit then reports what cannot be written
                for stream in filter(None, (sys.stdout, sys.stderr)):
                    stream.flush()
                os._exit(self.status)


def main(*first: str) -> None:
    """Run the program `gfred`, with the words `first` before the arguments of the command line."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # gfred has no use for the threads that NumPy would start
    gc.set_threshold(1_000_000)  # the work makes millions of tuples and no cycles
    console.replace_closed_streams()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    signals.install_handlers()
    ending = _QuickExit()
    atexit.register(ending.leave)  # before any library's handler, so that it runs after them all
    try:
        gfred([*first, *sys.argv[1:]] if first else None, prog_name="gfred")
    except SystemExit as exit:
        ending.status = exit.code
        raise
    finally:
        signals.ending.set()


def main_kira() -> None:
    """Run the program `gfred-kira`, which is `gfred kira`."""
    main("kira")
