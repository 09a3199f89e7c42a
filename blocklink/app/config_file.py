"""Reads a station's TOML file as people write it, and names the line of any mistake."""

import re
import tomllib
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from blocklink.errors import BadInput
from blocklink.files import read_text
from blocklink.settings import split_assignment
from blocklink.text import choose, printable

_BACKSLASH_MEND = "write a Windows path in single quotes, as in 'C:\\blocklink\\a'"
_DOT_BEFORE_A_WORD = re.compile(r"""\.[ \t]*[\w"'-]""")
_NUMBER_TOO_LONG_TO_PRINT = re.compile(r"\b0[xob][0-9a-fA-F_]{1000}")
_MOST_DOTS = 50
_MOST_LINES = 1000

Given = Iterator[tuple[str, Any, str]]  # a key, its value, and where it came from


@contextmanager
def blaming(source: str) -> Iterator[None]:
    try:
        yield
    except BadInput as error:
        raise BadInput(f"{source}: {error}" if source else str(error)) from None


def read_file(file: Path, keys: Collection[str]) -> Given:
    name = printable(str(file))
    with blaming(name):
        text = read_text(file, "a settings file", megabytes=1)
    table = _parse_toml(text, name)
    settings = table.pop("set") if isinstance(table.get("set"), dict) else {}
    seen = set()
    for written, value in (*table.items(), *settings.items()):
        where = re.search(rf"(?m)^[^\w\n#]*{re.escape(written)}\b", text)
        source = f"{name}:{text.count(chr(10), 0, where.start()) + 1}" if where else name
        with blaming(source):
            key = choose(written.lower().replace("-", "_"), keys, "key")
            if key in seen:
                raise BadInput(f"{key} is given twice")
            seen.add(key)
            if isinstance(value, str):
                value = _beside(file, key, value)
        yield key, value, source


def _check_size(text: str, name: str) -> None:
    """tomllib's time and memory grow with the square of the number of parts in a dotted key."""
    settings = 0
    for number, line in enumerate(text.split("\n"), 1):
        if len(_DOT_BEFORE_A_WORD.findall(line)) > _MOST_DOTS:
            raise BadInput(f"{name}:{number}: a line may have at most {_MOST_DOTS} dots")
        if _NUMBER_TOO_LONG_TO_PRINT.search(line):
            raise BadInput(f"{name}:{number}: this number is too long")
        settings += line.lstrip()[:1] not in ("", "#")
        if settings > _MOST_LINES:
            raise BadInput(f"{name}:{number}: at most {_MOST_LINES} lines may hold settings")


def _parse_toml(text: str, name: str) -> dict[str, Any]:
    _check_size(text, name)
    try:
        return tomllib.loads(text)
    except (RecursionError, ValueError) as error:
        problem, _, place = str(error).partition(" (at ")
        lines = text.rstrip().split("\n")
        number = int(found[1]) if (found := re.match(r"line (\d+)", place)) else len(lines)
        line = lines[min(number, len(lines)) - 1]
        if "\\" in line:
            mend = _BACKSLASH_MEND
        elif re.search("[\u2018\u2019\u201c\u201d]", line):
            mend = 'use straight quotes ("), not curly ones'
        else:
            mend = 'each line is like timeout = "2s", with text in quotes'
        raise BadInput(f"{name}:{number}: {printable(problem[:80].lower())}; {mend}") from None


def _beside(file: Path, key: str, value: str) -> str:
    """A relative path in a file is relative to that file."""
    if printable(value) != value:  # TOML has read "C:\new" as holding a new line
        raise BadInput(f"{key}: holds a control character; {_BACKSLASH_MEND}")
    if key in ("state", "capture"):
        if not value.strip():
            raise BadInput(f"{key}: is empty; give a path, or remove the line")
        return str(file.parent / _expanded(value.strip()))
    if key in ("link", "panel") and value.startswith("pty:") and len(value) > len("pty:"):
        return f"pty:{file.parent / value.removeprefix('pty:').removeprefix('//')}"
    return value


def _expanded(path: str) -> Path:
    try:
        return Path(path).expanduser()
    except RuntimeError:  # no such user
        return Path(path)


def read_assignments(assignments: Iterable[str], source: str) -> Given:
    for assignment in filter(str.strip, assignments):
        with blaming(source):
            key, value = split_assignment(assignment)
        yield key, value, source
