"""Reading a text file that a user has written."""

from pathlib import Path

from blocklink.errors import BadInput
from blocklink.text import decode_text, printable


def read_text(path: Path, what: str, megabytes: int) -> str:
    """The caller puts the file's name before any error."""
    limit = megabytes * 1_000_000
    try:
        with path.open("rb") as file:
            raw = file.read(limit + 1)
    except OSError as error:
        # Notepad adds .txt to a name, and Explorer then hides it.
        if isinstance(error, FileNotFoundError) and (saved := Path(f"{path}.txt")).is_file():
            raise BadInput(f"it was saved as {printable(saved.name)}; remove the .txt") from None
        raise BadInput(error.strerror) from None
    if len(raw) > limit:
        raise BadInput(f"{what} may be at most {megabytes} MB")
    return decode_text(raw)
