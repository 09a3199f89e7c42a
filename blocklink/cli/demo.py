"""`blocklink demo`: a narrated train and a link failure, on real processes."""

from functools import partial
from typing import Annotated

import typer

_INTERRUPTED = 130


def command(
    instrument: Annotated[
        str, typer.Option(metavar="NAME", help="Such as sge-double, daido-single or mux.")
    ] = "bpac-single",
    assignments: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Such as timeout=2s. May be repeated."),
    ] = None,
    port: Annotated[
        int | None,
        typer.Option(metavar="N", min=0, max=65535, help="Of the bench page. Default: 8100."),
    ] = None,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Does not open the bench page.")
    ] = False,
    exit_: Annotated[bool, typer.Option("--exit", help="Ends after the narration.")] = False,
) -> None:
    """Watch two stations work a train and survive a cut cable; then work them yourself."""
    from blocklink.app.config_file import read_assignments
    from blocklink.app.demo.show import Demo
    from blocklink.instruments import find_panel

    say = partial(print, flush=True)
    settings = {key: value for key, value, _ in read_assignments(assignments or (), "--set")}
    demo = Demo(find_panel(instrument), settings, say, browser=not no_browser, stay_up=not exit_)
    if not demo.run(port) and exit_:
        raise typer.Exit(_INTERRUPTED)
