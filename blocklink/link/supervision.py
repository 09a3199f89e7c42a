"""Decides which telegrams to believe, and when the link has failed.

Freshness needs no shared clock. A telegram that echoes one of our numbers was made after we sent
that number, so what it says can be no older than that. The link stays up until `timeout` after
the sending of the newest number echoed. protocol/README.md gives the same rules in prose.
"""

from collections import deque
from math import inf

from blocklink.link import diagnosis
from blocklink.link.arrivals import KEPT, LONGEST_GAP, Arrival
from blocklink.link.cause_log import CauseLog
from blocklink.link.damage import Noise
from blocklink.link.diagnosis import Cause, Evidence
from blocklink.link.quality import Quality, QualityMeter
from blocklink.link.reasons import REASONS, Symptoms
from blocklink.settings import Settings
from blocklink.wire import Deframer, Kind, Telegram, decode, encode
from blocklink.wire.telegram import (
    ANSWERED,
    HAS_ECHO,
    KIND_CODES,
    LINK_UP,
    SEQUENCE_MASK,
    VERSION,
    PluginKind,
)

__all__ = ["LONGEST_GAP", "Link"]

_MOST_REMEMBERED = 4096  # times of sending; those older than `timeout` serve to measure a delay


class Link:
    def __init__(
        self, kind: Kind | PluginKind, end: str, settings: Settings, first_sequence: int
    ) -> None:
        self._kind, self._end, self._settings = kind, end, settings
        self._format = kind.format
        self._acceptable_formats = {VERSION << 4 | c for c in KIND_CODES if kind.can_face(c)}
        self._address, self._peer_address = settings.addresses(end)
        self._cycle, self._timeout = settings.cycle, settings.timeout
        self._telegram_time, self._recover = settings.telegram_time, settings.recover
        self._deframer = Deframer()
        self._symptoms = Symptoms(memory=settings.timeout)

        self.up = False
        self.reason = "silence"
        self.latest: Telegram | None = None  # what the far end says, while the link is up
        self.acknowledged = False  # `latest` answers the payload that we are sending now
        self.expires = -inf
        self.next_send = -inf
        self.extra_status = 0  # bits of `status` that mean nothing to the link
        self.revision = 0  # steps when any counter or `reason` changes
        self.sent = self.accepted = self.failures = self.lost = 0
        self.rejected = {"address": 0, "mismatch": 0, "sequence": 0, "stale": 0}

        # Our own numbers run on without wrapping; only the wire sees them cut to 32 bits.
        self._next_number = first_sequence
        self._newest_echoed = first_sequence - 1
        self._payload_number = first_sequence  # the first to carry the present report
        self._send_times: deque[float] = deque(maxlen=_MOST_REMEMBERED)
        self._payload: tuple[int, ...] = ()
        self._sent_before_offer = 0
        self._status = 0
        self._echo = 0
        self._peer_sequence: int | None = None
        self._good_in_a_row = 0
        self._heard_at = -inf

        # For people to read. No decision depends on any of these.
        self._meter, self._noise = QualityMeter(), Noise()
        self._arrivals: deque[Arrival] = deque(maxlen=KEPT)
        self._refused: dict[str, Telegram] = {}  # the last with a wrong address, and a wrong kind
        self._diagnosed_at = -inf
        self._cause_log = CauseLog(settling_time=2 * settings.timeout)

    def offer(self, payload: tuple[int, ...], *, needs_answer: bool) -> None:
        """Sets what to send from now on, starting as soon as the line is free."""
        self._payload, self._sent_before_offer = payload, self.sent
        if self._send_times:
            self.next_send = self._send_times[-1] + self._telegram_time
        if needs_answer:
            self._payload_number = self._next_number
            self.acknowledged = False

    def send(self, now: float) -> bytes:
        if not self.up:
            self._diagnose(now, while_heard=self.reason)
        sequence = self._next_number & SEQUENCE_MASK
        self._next_number += 1
        self._send_times.append(now)
        self.next_send = now + self._cycle
        self.sent += 1
        header = (self._format, self._address, self._peer_address, self._status | self.extra_status)
        return encode((*header, sequence, self._echo, *self._payload))

    def read(self, data: bytes, now: float) -> list[Telegram]:
        """The whole telegrams in `data`, each to be passed to `judge`."""
        if not self._deframer.pending and (telegram := decode(data)):
            return [telegram]
        telegrams: list[Telegram] = []
        discarded: list[bytes] = []
        self._deframer.split(data, telegrams.append, discarded.append)
        if noise := b"".join(discarded):
            self._meter.noise_bytes += len(noise)
            self._noise.add(noise, now)
            self._note("corrupt", now)
        return telegrams

    def judge(self, telegram: Telegram, now: float) -> None:
        format_, source, destination, status, sequence, echo = telegram[:6]
        if source != self._peer_address or destination != self._address:
            self._refused["address"] = telegram
            return self._reject("address", now)
        if format_ not in self._acceptable_formats:
            self._refused["mismatch"] = telegram
            return self._reject("mismatch", now)

        sent_since = (self._next_number - echo) & SEQUENCE_MASK
        remembered = status & HAS_ECHO and 0 < sent_since <= len(self._send_times)
        sent_at = self._send_times[-sent_since] if remembered else -inf
        self._arrivals.append((now, telegram, sent_at))
        self._meter.count(telegram, sent_at, now)
        expires = sent_at + self._timeout
        if expires <= now:
            return self._refuse_stale(telegram, now)

        echoed = self._next_number - sent_since
        last = self._peer_sequence
        step = 0 if last is None else (sequence - last) & SEQUENCE_MASK
        in_order = 0 < step <= LONGEST_GAP
        if not in_order and echoed <= self._newest_echoed:
            return self._reject("sequence", now)

        if now >= self.expires:
            self._good_in_a_row = 0
        self._peer_sequence = self._echo = sequence
        self._status |= HAS_ECHO | ANSWERED
        self._heard_at = now
        self.accepted += 1
        if echoed > self._newest_echoed:
            self._newest_echoed, self.expires = echoed, expires

        if not in_order or not status & ANSWERED:
            # Made after everything heard so far, yet not following on: the peer began again.
            return self._meet_new_peer(now)
        if step > 1:
            self.lost += step - 1
            self.revision += 1
        if not self.up:
            self._count_towards_recovery(step)
        if self.up:
            self.latest = telegram
            self.acknowledged = echoed >= self._payload_number and bool(status & LINK_UP)
        return None

    @property
    def repeats(self) -> int:
        """How many telegrams have carried what was last offered."""
        return self.sent - self._sent_before_offer

    def skip_sending(self, times: list[float]) -> None:
        """For a simulator: as if `send` had been called at each of these times."""
        self._send_times.extend(times)
        self._next_number += len(times)
        self.sent += len(times)
        self.next_send = times[-1] + self._cycle

    def skip_accepting(self, count: int) -> None:
        """For a simulator: as if so many more telegrams had come in order. Then judge the next."""
        assert self._peer_sequence is not None
        self._peer_sequence = (self._peer_sequence + count) & SEQUENCE_MASK
        self.accepted += count
        self._arrivals.clear()  # or the gap would be taken for loss
        self._meter.forget_numbers()

    def expire(self, now: float) -> None:
        if self.up and now >= self.expires:
            self.fail(self.reason)
            self._diagnose(now, while_heard="stale")

    def fail(self, reason: str) -> None:
        self.failures += self.up
        self.up = self.acknowledged = False
        self.latest = None
        self.reason = reason
        self._status &= ~LINK_UP
        self._good_in_a_row = 0
        self.revision += 1

    def age(self, now: float) -> float | None:
        """How old the far end's information may be, while the link is up."""
        return now - (self.expires - self._timeout) if self.up else None

    def counters(self) -> dict[str, int]:
        return {
            "link_failures": self.failures,
            "lost": self.lost,
            "rejected_crc": self._deframer.rejected_crc,
            **{f"rejected_{cause}": count for cause, count in self.rejected.items()},
            "noise_bytes": self._deframer.noise_bytes,
        }

    def explain(self) -> str:
        """The cause of a failure in words, or what is wrong with a link that is up."""
        last_sent = self._send_times[-1] if self._send_times else -inf
        return self._cause(max(last_sent, self._diagnosed_at)).text

    def review(self, now: float) -> str | None:
        """To be called about once a second. Keeps `quality` recent, and may give a line to log."""
        self._meter.sample(now)
        cause = self._cause(now)
        if not self._cause_log.is_news(cause, now, link_up=self.up):
            return None
        return cause.text if self.up else f"the link has failed: {cause.text}"

    def quality(self) -> Quality:
        return self._meter.read()

    def _cause(self, now: float) -> Cause:
        reason = self.reason
        seen = Evidence(
            self._end, self._settings, now, self._arrivals, self._noise, self._next_number
        )
        if self.up:
            name, text = diagnosis.warning(seen) or ("", "")
            return Cause(name, f"{REASONS['none']}, but note: {text}" if text else REASONS["none"])
        if reason in ("mux", "storage", "power"):
            return Cause("", REASONS[reason])
        if (refused := self._refused.get(reason)) is None:
            return diagnosis.why_failed(seen, reason)
        if reason == "mismatch":
            return diagnosis.wrong_kind(self._kind, refused)
        sent_since = (self._next_number - refused.sequence) & SEQUENCE_MASK
        return diagnosis.wrong_address(seen, refused, 0 < sent_since <= len(self._send_times))

    def _refuse_stale(self, telegram: Telegram, now: float) -> None:
        if self.up:
            assert self._peer_sequence is not None
            behind = (self._peer_sequence - telegram.sequence) & SEQUENCE_MASK <= LONGEST_GAP
            return self._reject("sequence" if behind else "stale", now)
        if now >= self.expires:
            # Echo it all the same, or neither end could ever speak first.
            self._echo = telegram.sequence
            self._status |= HAS_ECHO
        if telegram.status & HAS_ECHO:
            return self._reject("stale", now)
        return self._note("stale", now)  # a peer's first telegrams have no echo yet

    def _meet_new_peer(self, now: float) -> None:
        self._good_in_a_row = 0
        if self.up:
            self.fail("restart")
            self._note("restart", now)

    def _count_towards_recovery(self, step: int) -> None:
        self._good_in_a_row = self._good_in_a_row + 1 if step == 1 else 1
        if self._good_in_a_row >= self._recover:
            self.up, self.reason = True, "none"
            self._status |= LINK_UP
            self.revision += 1

    def _reject(self, cause: str, now: float) -> None:
        self.rejected[cause] += 1
        self._note(cause, now)

    def _note(self, symptom: str, now: float) -> None:
        self._symptoms.note(symptom, now)
        self.revision += 1
        if not self.up:
            self._diagnose(now, while_heard=self.reason)

    def _diagnose(self, now: float, while_heard: str) -> None:
        self._diagnosed_at = now
        still_heard = now - self._heard_at < 2 * self._cycle
        reason = self._symptoms.likeliest(now) or (while_heard if still_heard else "silence")
        if reason != self.reason:
            self.reason = reason
            self.revision += 1
