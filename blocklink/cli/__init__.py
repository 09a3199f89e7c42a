"""The `blocklink` command. Each subcommand is a module here that exposes `command`."""

import importlib
import io
import sys
from typing import Annotated

import typer

from blocklink.errors import BlocklinkError

COMMANDS = (
    "demo", "station", "line", "bridge", "ctl", "run", "soak", "verify", "sweep",
    "monitor", "decode", "register", "ports",
)  # fmt: skip


def build_app() -> typer.Typer:
    app = typer.Typer(
        help="An open bench for Indian Railways block working. Start with: blocklink demo",
        no_args_is_help=True,
        add_completion=False,
        context_settings={"help_option_names": ["-h", "--help"]},
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
    )
    app.callback()(_options)
    for name in COMMANDS:
        command = importlib.import_module(f"blocklink.cli.{name}").command
        app.command(name, short_help=(command.__doc__ or "").partition("\n")[0])(command)
    return app


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"blocklink {version('blocklink-ufsbi')}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A Windows code page cannot show every station's name.
            stream.reconfigure(errors="backslashreplace")
    try:
        build_app()(prog_name="blocklink")
    except BlocklinkError as error:
        print(f"blocklink: {error}", file=sys.stderr)
        sys.exit(error.exit_status)
