"""The `idetect` command. Commands import the core when they run, so that help is instant."""

import atexit
import gc
import os
import sys

import click

from idetect_core.cli.batch import batch
from idetect_core.cli.dashboard import serve
from idetect_core.cli.detect import detect
from idetect_core.cli.watch import watch
from idetect_core.errors import InputError


@click.group(invoke_without_command=True, context_settings={"help_option_names": ["-h", "--help"]})
@click.option("--port", type=click.IntRange(1, 65535), help="Default: the first free from 8501.")
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option("--no-browser", is_flag=True, help="Do not open a browser.")
@click.version_option(package_name="idetect")
@click.pass_context
def idetect(context: click.Context, port: int | None, host: str, no_browser: bool) -> None:
    """Find where a series changes its level or trend. With no command, open the dashboard."""
    if context.invoked_subcommand is None:
        serve(host, port, open_browser=not no_browser)
    else:
        # Imports and compilation make millions of lasting objects. A short-lived command saves
        # a tenth of its time by walking them seldom, and not at exit.
        gc.set_threshold(50_000)
        atexit.register(gc.freeze)


for command in (detect, batch, watch):
    idetect.add_command(command)


def main(arguments: list[str] | None = None) -> int:
    """Run the command. A refusal is one line on standard error, and exit status 2."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        return int(idetect.main(arguments, "idetect", standalone_mode=False) or 0)
    except (InputError, click.ClickException) as error:
        message = error.format_message() if isinstance(error, click.ClickException) else str(error)
        click.echo(f"idetect: {' '.join(message.splitlines())}", err=True)
        return 2
    except click.Abort:
        return 130
    except BrokenPipeError:
        # The reader has gone, as after `| head`; keep Python from complaining again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
