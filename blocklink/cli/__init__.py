"""The `blocklink` command. Each subcommand is a module here that exposes `command`."""

import importlib
import importlib.util
import io
import sys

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
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
    )
    app.callback()(lambda: None)
    for name in COMMANDS:
        if importlib.util.find_spec(f"blocklink.cli.{name}"):
            app.command(name)(importlib.import_module(f"blocklink.cli.{name}").command)
    return app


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
