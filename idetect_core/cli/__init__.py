"""The `idetect` command. Commands import the core when they run, so that help is instant."""

import atexit
import gc
import sys
import traceback

import click

from idetect_core import __version__
from idetect_core.cli import exit_status
from idetect_core.cli.batch import batch
from idetect_core.cli.dashboard import serve
from idetect_core.cli.detect import detect
from idetect_core.cli.flags import Sectioned, section
from idetect_core.cli.streams import PLAIN_SIGNS, abandon, note
from idetect_core.cli.watch import watch
from idetect_core.errors import InputError, with_flags

EXAMPLES = """\
idetect                                   open the dashboard
idetect detect sales.csv                  one series
idetect batch shops.csv --out found.csv   every series of a file
idetect detect --help                     a command's flags"""
"""The examples at the end of the help."""
COLLECTION_THRESHOLD = 50_000
"""A command lets this many new objects gather before Python looks for garbage among them."""

_dashboard = section("The dashboard")


class _Commands(Sectioned, click.Group):
    """A group whose help lists its commands before its flags."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        self.format_commands(ctx, formatter)
        super().format_options(ctx, formatter)


@click.group(
    cls=_Commands,
    epilog=EXAMPLES,
    invoke_without_command=True,
    context_settings={"help_option_names": ["-h", "--help"]},
)
@_dashboard("--port", type=click.IntRange(1, 65535), help="Default: the first free from 8501.")
@_dashboard("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@_dashboard(
    "--allow-host",
    "host_names",
    multiple=True,
    metavar="NAME",
    help="A name by which visitors reach the dashboard, as through a proxy. Can be repeated.",
)
@_dashboard("--no-browser", is_flag=True, help="Do not open a browser.")
@click.version_option(__version__, message="%(prog)s %(version)s")
@click.pass_context
def idetect(
    context: click.Context,
    port: int | None,
    host: str,
    host_names: tuple[str, ...],
    no_browser: bool,
) -> None:
    """Find where a series changes its level or trend. With no command, open the dashboard."""
    if context.invoked_subcommand is None:
        serve(host, port, open_browser=not no_browser, host_names=host_names)
    else:
        # Imports and compilation make millions of lasting objects. A short-lived command saves
        # a tenth of its time by walking them seldom, and not at exit.
        gc.set_threshold(COLLECTION_THRESHOLD)
        atexit.register(gc.freeze)


for command in (detect, batch, watch):
    idetect.add_command(command)


def main(arguments: list[str] | None = None) -> int:
    """Run the command with these arguments, or the process's own, and return its exit status.

    Whatever the user can correct is refused in one line on standard error, with no traceback.
    """
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors=PLAIN_SIGNS)
    try:
        status = idetect.main(arguments, prog_name="idetect", standalone_mode=False)
        return int(status or exit_status.SUCCESS)
    except click.Abort:
        return exit_status.INTERRUPTED
    except click.ClickException as error:
        message = error.format_message()
    except InputError as error:
        message = with_flags(error)
    except MemoryError:
        message = "Out of memory. Use a smaller file, or fewer files at once."
    except OSError as error:
        abandon(sys.stdout)
        message = f"Cannot use {error.filename or 'a file or stream'}: {error.strerror or error}."
    except Exception:
        traceback.print_exc()
        return exit_status.CRASHED
    note(f"idetect: {message}")
    return exit_status.REFUSED
