"""Watches the instrument, and makes the entries that nobody has to ask for."""

from collections.abc import Iterable, Mapping
from typing import Any

from blocklink.instruments import Value, memory
from blocklink.instruments.bell import CODES
from blocklink.instruments.entries import ANY, EntryKind, EntryRule, Side, Wording
from blocklink.station.register.book import Register

_IS_LINE_CLEAR, _OBSTRUCTION_REMOVED, _TESTING = "2", "4", "16"
_ENDS_A_TEST = (EntryKind.CANCELLED, EntryKind.CLOSED, EntryKind.ENTERED)


class Clerk:
    def __init__(self, rules: Iterable[EntryRule], register: Register) -> None:
        self._register = register
        self._rules: dict[str, list[EntryRule]] = {}
        for rule in rules:
            self._rules.setdefault(rule.name, []).append(rule)
        self._unanswered_bell: tuple[str, bool] | None = None
        self.seen: dict[str, Value] = {}
        self.failures: dict[str, int] = {}  # each that stands, with the entry that began it
        self._just_blocked = False  # bell code 4 then means 'obstruction removed'
        self._testing = False  # every entry of a testing Line Clear is in red (SER 5.19)
        self._blocked: set[str] = set()  # what has blocked a line, and given no Line Clear since

    def load(self, stored: Mapping[str, Any]) -> None:
        self.seen = dict(memory.section(stored, "seen"))
        self.failures = dict(memory.section(stored, "failures"))
        if any(type(entry) is not int for entry in self.failures.values()):
            raise memory.damaged("failures")
        testing, blocked = stored.get("testing", False), stored.get("blocked", "")
        if not (isinstance(testing, bool) and isinstance(blocked, str)):
            raise memory.damaged("what is being entered in red")
        self._testing, self._blocked = testing, set(blocked.split())

    def stored(self) -> memory.Stored:
        return {
            "seen": dict(self.seen),
            "failures": dict(self.failures),
            "testing": self._testing,
            "blocked": " ".join(sorted(self._blocked)),
        }

    def forget(self) -> None:
        self.seen, self._testing, self._blocked = {}, False, set()

    def watch(self, shown: Mapping[str, Value]) -> bool:
        """Enters what has changed, and says whether anything has. What is absent is unknown."""
        changed, seen = False, self.seen
        for name in self._rules:
            if name in shown and shown[name] != seen.get(name):
                changed, before, seen[name] = True, seen.get(name), shown[name]
                if before is not None:
                    self._enter(name, before, shown[name], shown)
        return changed

    def bell(self, code: str, *, sent: bool, link_up: bool) -> None:
        # A code is acknowledged by repeating it.
        answer = self._unanswered_bell == (code, not sent)
        self._unanswered_bell = None if answer else (code, sent)
        how = "received" if not sent else "sent" if link_up else "rung with the link failed"
        meaning = CODES.get(code, "not a known code")
        text = f"Bell {code} {how}{' in acknowledgement' * answer}: {meaning}"
        if code in (_IS_LINE_CLEAR, _TESTING):
            self._testing = code == _TESTING
        if code == _IS_LINE_CLEAR and not answer:
            self._register.write(EntryKind.ENQUIRY, text, Side.DISPATCH if sent else Side.RECEIVE)
        else:
            removal = code == _OBSTRUCTION_REMOVED and self._just_blocked
            self._register.write(EntryKind.BELL, text, red=removal or self._testing)

    def note_failures(self, causes: Mapping[str, str]) -> None:
        """`causes` holds all that stands failed now."""
        write = self._register.write
        for what in [what for what in self.failures if what not in causes]:
            write(EntryKind.RESTORED, f"{what} restored", red=True, refers=self.failures.pop(what))
        for what, cause in causes.items():
            self.begin_failure(what, cause)

    def begin_failure(self, what: str, cause: str) -> None:
        if what not in self.failures:
            text, details = f"{what} failed: {cause}", {"what": what, "cause": cause}
            entry = self._register.write(EntryKind.FAILURE, text, red=True, details=details)
            self.failures[what] = entry.number

    def counter_readings(self) -> str:
        counters = {name: value for name, value in self.seen.items() if name.endswith("_count")}
        return ", ".join(f"{name.removesuffix('_count')} {n}" for name, n in counters.items())

    def _enter(self, name: str, before: Value, after: Value, shown: Mapping[str, Value]) -> None:
        register = self._register
        if (wording := self._wording(name, before, after, shown)) is None:
            return
        kind, side, text, red = wording
        self._just_blocked = kind is EntryKind.SHUNTING
        if self._just_blocked:
            self._blocked.add(name)
        elif kind is EntryKind.LINE_CLEAR:
            self._blocked.discard(name)
        # Train on Line can show late, or again, for a train that is already entered.
        if not (kind is EntryKind.ENTERED and register.trains[Side.RECEIVE].unclosed):
            register.write(kind, text.format(after), side, red=red or self._testing)
        self._testing = self._testing and kind not in _ENDS_A_TEST

    def _wording(
        self, name: str, before: Value, after: Value, shown: Mapping[str, Value]
    ) -> Wording | None:
        """Of the first rule that fits."""
        for rule in self._rules[name]:
            if (
                rule.after in (ANY, after)
                and rule.before in (ANY, before)
                and (not rule.only_with or shown[rule.only_with[0]] == rule.only_with[1])
                and (name in self._blocked or not rule.only_after_blocking)
            ):
                return rule.wording
        return None
