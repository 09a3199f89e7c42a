"""The evidence shown with a failure: both panels, the last events and the seed."""

import textwrap

from blocklink.bench.rig import ENDS, Rig

_LAST_EVENTS = 15


def describe_rig(rig: Rig) -> str:
    lines = []
    for end in ENDS:
        # A no-break space keeps each name on the same line as its value.
        shown = ", ".join(f"{name}\xa0{value}" for name, value in rig.indications(end).items())
        panel = textwrap.fill(shown, 96, initial_indent=f"  {end}: ", subsequent_indent=" " * 5)
        lines.append(panel.replace("\xa0", " "))
    told = [(who, event) for who, event in rig.history if not event.name.startswith("relays_")]
    lines.append("  Last events:" if told else "  No events yet.")
    lines += [f"  {event.at:10.3f}s {who:4} {event}" for who, event in told[-_LAST_EVENTS:]]
    return "\n".join([*lines, f"  Seed {rig.seed}, at {rig.now:.3f}s."])
