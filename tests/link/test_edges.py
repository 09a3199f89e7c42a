"""Each rule of link supervision at its edge (protocol/README.md)."""

from math import inf

import pytest

from blocklink.link import Link, MuxHealth
from blocklink.link.reasons import REASONS, Symptoms
from blocklink.settings import Settings
from blocklink.wire import Kind, Telegram, decode
from blocklink.wire.telegram import ANSWERED, HAS_ECHO, LINK_UP
from tests.link.peer import HEALTHY, Wire

REST = (0,) * 7


def exact(up=True):
    """At a whole number of seconds, so that an edge is an edge."""
    wire = Wire(up=up)
    wire.tick(1 - wire.now)
    wire.now = 1.0
    return wire


def test_a_new_link_is_failed_has_counted_nothing_and_sends_at_once():
    link = Link(Kind.MUX, "A", Settings(), 7)
    assert (link.up, link.acknowledged, link.latest, link.age(0)) == (False, False, None, None)
    assert (link.reason, link.explain()) == ("silence", REASONS["silence"])
    assert not any([*link.counters().values(), link.sent, link.accepted, link.revision])
    assert link.repeats == 0
    link.offer(REST, needs_answer=False)
    assert link.next_send == -inf
    assert decode(link.send(0))[:6] == (0x11, 1, 2, 0, 7, 0)


def test_the_first_number_can_be_echoed_and_answers_the_first_report():
    link = Link(Kind.MUX, "A", Settings(recover=1), 7)
    link.offer(REST, needs_answer=False)
    first = decode(link.send(0))._replace(source=2, destination=1, status=HEALTHY, echo=7)
    link.judge(first, 0.25)
    assert (link.accepted, link.expires, link.up) == (1, 1.5, False)
    link.judge(first._replace(sequence=8), 0.5)
    assert (link.up, link.acknowledged, link.age(0.5)) == (True, True, 0.5)


@pytest.mark.parametrize(("wait", "believed"), [(1.25, True), (1.5, False)])
def test_an_echo_is_good_for_less_than_the_timeout(wait, believed):
    wire = exact()
    slow = wire.compose(relays=1)
    wire.now += wait
    wire.deliver(slow)
    assert (wire.relays == 1) is believed
    assert wire.counts == ({} if believed else {"rejected_stale": 1})


def test_the_link_fails_at_the_instant_that_its_news_expires():
    wire = exact()
    wire.deliver(wire.compose())
    wire.link.expire(2.4999)
    assert wire.link.up
    wire.link.expire(2.5)
    wire.link.fail("power")
    assert (wire.link.up, wire.link.acknowledged, wire.counts) == (
        False,
        False,
        {"link_failures": 1},
    )
    assert wire.link.explain() == REASONS["power"]
    wire.tick()
    assert wire.last_sent.status == HAS_ECHO | ANSWERED


@pytest.mark.parametrize("reason", ["mux", "storage", "power"])
def test_a_failure_of_this_station_is_not_blamed_on_the_line(reason):
    wire = Wire()
    wire.link.fail(reason)
    assert wire.link.explain() == REASONS[reason]
    assert [wire.link.review(wire.now + second) for second in range(5)] == [None] * 5
    wire.exchange(), wire.exchange()
    assert not wire.link.up


@pytest.mark.parametrize(
    ("ahead", "status"), [(1, HEALTHY), (-99, HEALTHY), (0, ANSWERED | LINK_UP)]
)
def test_an_echo_of_a_number_that_was_not_sent_is_stale(ahead, status):
    wire = Wire()
    wire.deliver(wire.compose(echo=wire.last_sent.sequence + ahead, status=status))
    assert wire.counts == {"rejected_stale": 1}


@pytest.mark.parametrize(
    ("jump", "counts"),
    [(0xFFFF, {"lost": 0xFFFE}), (2, {"lost": 1}), (0x10000, {"link_failures": 1})],
)
def test_the_longest_gap(jump, counts):
    wire = Wire()
    wire.exchange(sequence=wire.sequence + jump)
    assert wire.counts == counts


@pytest.mark.parametrize(
    ("behind", "cause"), [(0, "sequence"), (0xFFFF, "sequence"), (0x10000, "stale")]
)
def test_an_old_telegram_is_counted_by_where_its_number_falls(behind, cause):
    wire = Wire(peer_sequence=3)
    wire.deliver(wire.compose(sequence=(wire.sequence - behind) % 2**32, echo=0))
    assert wire.counts == {f"rejected_{cause}": 1}


def test_an_older_echo_in_a_newer_telegram_neither_shortens_nor_lengthens_the_deadline():
    wire = Wire()
    expires = wire.link.expires
    wire.exchange(echo=wire.last_sent.sequence - 1, relays=1)
    assert (wire.relays, wire.link.expires) == (1, expires)


def test_a_change_that_needs_no_answer_keeps_the_last_one():
    wire = Wire()
    wire.link.offer((1, *REST[1:]), needs_answer=False)
    assert wire.link.acknowledged
    wire.link.offer(REST, needs_answer=True)
    assert not wire.link.acknowledged


def test_a_restart_during_recovery_starts_the_count_again_and_is_no_new_failure():
    wire = Wire(up=False)
    wire.exchange(), wire.exchange(), wire.exchange()
    wire.sequence += 2**31
    wire.exchange(), wire.exchange(), wire.exchange()
    assert (wire.link.up, wire.link.reason, wire.counts) == (False, "silence", {})
    wire.exchange()
    assert (wire.link.up, wire.link.reason) == (True, "none")


def test_the_revision_steps_whenever_a_counter_or_the_reason_changes_and_only_then():
    wire = Wire(up=False)
    link = wire.link
    events = [
        *[wire.exchange] * 5,
        lambda: wire.exchange(sequence=wire.sequence + 2),
        lambda: wire.exchange(source=9),
        lambda: wire.deliver(bytes(30)),
        lambda: link.fail("mux"),
        *[wire.tick] * 10,
        *[wire.exchange] * 4,
    ]
    revisions = [link.revision]
    for event in events:
        before = link.counters(), link.reason
        event()
        assert (link.revision > revisions[-1]) == (before != (link.counters(), link.reason))
        revisions.append(link.revision)
    assert revisions == sorted(revisions)


def test_passing_over_idle_telegrams_is_the_same_as_exchanging_them():
    real, quick = Wire(peer_sequence=2**32 - 6), Wire(peer_sequence=2**32 - 6)
    times = []
    for _ in range(4):
        real.exchange()
        times.append(real.now)
    quick.link.skip_sending(times)
    quick.link.skip_accepting(3)
    quick.link.judge(real.link.latest, real.now)
    for name in ("sent", "accepted", "lost", "next_send", "expires", "latest"):
        assert getattr(quick.link, name) == getattr(real.link, name), name
    assert (real.link.sent, real.link.accepted) == (9, 8)
    assert quick.link.quality()["total"]["loss"] == 0


def test_telegrams_that_were_passed_over_are_not_taken_for_lost_ones():
    wire = Wire()
    for _ in range(40):
        wire.link.skip_accepting(3)
        wire.sequence += 3
        wire.exchange()
    assert wire.link.explain() == REASONS["none"]


def test_repeats_are_counted_from_the_last_offer():
    link, counts = Link(Kind.MUX, "A", Settings(), 100), []
    for _ in range(2):
        link.offer((0,) * 7, needs_answer=False)
        for now in range(2):
            counts.append(link.repeats)
            link.send(now)
    assert counts == [0, 1, 0, 1]


def test_the_likeliest_symptom_is_the_one_that_could_cause_the_others():
    order = "sequence", "stale", "corrupt", "restart", "address", "mismatch"
    symptoms = Symptoms(memory=2)
    for symptom in order:
        symptoms.note(symptom, 1)
        assert symptoms.likeliest(2.9) == symptom
    assert symptoms.likeliest(3) is None and set(order) < REASONS.keys()


@pytest.mark.parametrize(
    ("events", "alarm", "shut_down"),
    [
        ("", False, False),
        ("1 1", True, False),
        ("3 reset", True, False),
        ("1 2", True, True),
        ("2 3 reset", True, True),
        ("1 3 repair", False, True),
        ("1 3 repair 2", True, True),
        ("1 3 repair reset", False, False),
        ("readback reset", True, True),
        ("readback repair", False, True),
        ("readback repair reset", False, False),
    ],
)
def test_the_mux_runs_on_two_processors_and_stays_down_until_repaired_and_reset(
    events, alarm, shut_down
):
    mux = MuxHealth()
    for event in events.split():
        if event.isdigit():
            mux.fail_processor(int(event))
        else:
            {"readback": mux.fail_readback, "repair": mux.repair, "reset": mux.reset}[event]()
    assert (mux.alarm, mux.shut_down) == (alarm, shut_down)


def test_the_stored_form_of_failed_processors_is_one_bit_each():
    mux = MuxHealth()
    mux.fail_processor(1), mux.fail_processor(3)
    assert mux.failed_processors == 0b101


@pytest.mark.parametrize(("echo", "accepted"), [(100, 0), (101, 1)])
def test_the_last_4096_numbers_are_remembered(echo, accepted):
    link = Link(Kind.MUX, "A", Settings(), 100)
    link.skip_sending([0.0] * 4097)
    link.judge(Telegram(Kind.MUX.format, 2, 1, HEALTHY, 1, echo), 0.0)
    assert link.accepted == accepted


def test_each_gap_and_each_broken_telegram_adds_to_its_count():
    wire = Wire()
    for _ in range(2):
        wire.deliver(wire.compose()[:10])
        wire.exchange()
    assert wire.counts == {"lost": 2, "rejected_crc": 2, "noise_bytes": 20}


def test_recovery_starts_again_at_the_instant_that_its_last_telegram_expires():
    wire = exact(up=False)
    for _ in range(3):
        wire.deliver(wire.compose())
    wire.tick(1.5)
    wire.deliver(wire.compose(echo=0))
    wire.tick(0)
    assert wire.last_sent.echo == wire.sequence
    wire = exact(up=False)
    for _ in range(3):
        wire.deliver(wire.compose())
    wire.tick(1.5)
    wire.deliver(wire.compose())
    assert not wire.link.up
