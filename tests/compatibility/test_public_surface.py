"""A name in public_surface.txt has been released. Add to that file; never take from it."""

from pathlib import Path

from tests.compatibility.surface import surface

PINNED = Path(__file__).with_name("public_surface.txt").read_text(encoding="utf-8")


def names(groups):
    return {(group, name) for group, members in groups.items() for name in members}


async def test_nothing_public_is_lost_and_nothing_is_added_by_accident():
    lines = (line.split(": ", 1) for line in PINNED.splitlines())
    pinned, present = names({group: rest.split(", ") for group, rest in lines}), names(surface())
    assert pinned - present == set(), "these were released, and must keep working"
    assert present - pinned == set(), "new names are for ever: if they are meant, pin them"
