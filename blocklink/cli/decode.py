"""`blocklink decode`: recorded traffic in words."""

from typing import Annotated

import typer

_HEX_AND_NO_FILE_NAME = r"(?is)^(?!.*\.[a-z]+$)(.*b7\W{0,3}(0?x)?1c|[0-9a-fx\s,:\\-]{8,}$)"

Changes = Annotated[
    bool, typer.Option("--changes", help="Show only what differs from the telegram before.")
]
Bytes = Annotated[bool, typer.Option("--bytes", help="Show each telegram's bytes too.")]
Assignments = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="The stations' timeout, address or peer_address, where the traffic does not say.",
    ),
]


def command(
    source: Annotated[
        list[str],
        typer.Argument(metavar="FILE", help="A file, - for standard input, or the hex itself."),
    ],
    changes: Changes = False,
    show_bytes: Bytes = False,
    assignments: Assignments = None,
) -> None:
    """Show recorded telegrams in words, with the reason for each rejection.

    It reads a capture (pcapng or pcap), raw bytes, or hex as a serial terminal shows it,
    and works out which.
    """
    import io
    import os
    import re
    import sys
    from typing import cast

    from blocklink.capture.source import read_traffic
    from blocklink.capture.transcript import Transcript
    from blocklink.errors import BadInput
    from blocklink.text import printable

    words = " ".join(source)
    # os.path, because pathlib raises for a name as long as a few telegrams.
    is_file = os.path.exists(words)  # noqa: PTH110
    is_hex = not is_file and re.search(_HEX_AND_NO_FILE_NAME, words)
    name = "standard input" if words == "-" else "the hex" if is_hex else printable(words)
    if len(source) > 1 and not (is_file or is_hex):
        raise BadInput("give one file, or hex; join captures with Wireshark's mergecap")

    def open_source() -> io.BufferedIOBase:
        if words == "-":
            return cast(io.BufferedReader, sys.stdin.buffer)
        return io.BytesIO(os.fsencode(words)) if is_hex else open(words, "rb")  # noqa: PTH123

    def warn(warning: str) -> None:
        sys.stdout.flush()
        print(f"blocklink: {name}: {warning}", file=sys.stderr)

    def show(line: str) -> None:
        print(line, flush=words == "-")

    transcript = Transcript(show, assignments or [], changes_only=changes, show_bytes=show_bytes)
    try:
        with open_source() as file:
            for chunk in read_traffic(file, warn):
                transcript.framer.feed(chunk)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise BadInput(f"{name}: {error.strerror}") from None
    except BadInput as error:
        sys.stdout.flush()
        raise BadInput(f"{name}: {error}") from None
    transcript.finish()
