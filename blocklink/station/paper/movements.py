"""Enters each movement into or out of the section, and reports arrivals (SER 3.14, 3.15)."""

from blocklink.errors import Refused
from blocklink.instruments import BlockInstrument
from blocklink.instruments.entries import EntryKind, Side
from blocklink.instruments.paper import BlockStatus
from blocklink.station.paper.counting import MODULUS
from blocklink.station.paper.numbers import spelt
from blocklink.station.paper.safety import NOT_ARRIVED
from blocklink.station.paper.working import PaperWorking
from blocklink.station.register import Entry
from blocklink.station.register.book import clear
from blocklink.station.register.entry import booked, booked_time


def train_enters(
    paper: PaperWorking, axles: int, line: str, status: BlockStatus, *, on_signal: bool
) -> None:
    held, movements = paper.held, paper.movements
    form = f"on {held.form} No. {held.serial}" if held.entry else ""
    in_rear = line == "receive" and not paper.one_line and not held.relief
    if in_rear and not held.shunting:
        _shunt(paper, "Movement entered the section in rear", axles)
        movements.shunting_on = line
        return
    if on_signal and not paper.hooks.automatic:
        paper.trains.line_clear_used()
    # A far end that does not count would never clear a signalled train. Its instrument does.
    if not (in_rear or (on_signal and paper.trains.far_silent)):
        paper.trains.leaves(on_paper=bool(form))
    if held.shunting or (status.shunt_key_out and not form):
        _shunt(paper, f"Shunting movement entered the section {form or 'on the key'}", axles)
        movements.shunting_on = line
    else:
        how = form or ("" if on_signal else "past the LSS at on, with no written authority")
        text = f"Train entered the section {how}".strip() + f" ({axles} axles)"
        details = {"number": number} if (number := paper.numbers.received.use()) else None
        entry = paper.register.write(
            EntryKind.ENTERED, text, Side.DISPATCH, red=bool(how), details=details
        )
        movements.last_left, movements.train_ahead = _train_and_time(entry), True
        movements.shunting_on, movements.relief_axles = "", axles * held.relief
        paper.working.last_form_sent = held.form
        paper.since_departure.start()
    clear(held)


def train_exits(paper: PaperWorking, axles: int, line: str, status: BlockStatus) -> None:
    movements, trains = paper.movements, paper.trains
    if _is_the_shunt(paper, line):
        if paper.one_line or line == "dispatch":
            trains.comes_back()
        movements.shunting_on = ""
        _shunt(paper, "Shunting movement returned from the section", axles)
        return
    if movements.relief_axles and trains.count.out:
        alone, movements.relief_axles = axles <= movements.relief_axles, 0
        trains.comes_back()
        _shunt(paper, "Relief engine came back" + " with the train" * (not alone), axles)
        if alone:
            return
    if _came_back(paper, line, status):
        trains.comes_back()
        _shunt(paper, "Train came back from the section ahead", axles)
    else:
        _arrive(paper, axles, line, status)


def clear_if_line_clear_given(paper: PaperWorking, instrument: BlockInstrument) -> None:
    by_eye = paper.panel.lines == 1 and not paper.panel.detects_vehicles
    if by_eye and paper.trains.count.out and paper.hooks.status(instrument).receiving:
        paper.trains.line_clear_used()


def forget_shunt_if_proved_out(paper: PaperWorking, instrument: BlockInstrument) -> None:
    """Otherwise the next train that the instrument does not announce would be taken for it."""
    if paper.movements.shunting_on == "receive" and paper.panel.detects_vehicles:
        tally = instrument.receive.tally
        if not (tally.occupied or tally.failed):
            paper.movements.shunting_on = ""
            text = "The section in rear shows no vehicle, so the movement is taken to be out"
            paper.register.write(EntryKind.SHUNTING, text, red=True)


def note_news(paper: PaperWorking, instrument: BlockInstrument, out_before: int) -> None:
    """Enters what the far end's counts have just told this station."""
    count, working, movements = paper.trains.count, paper.working, paper.movements
    if working.suspension and count.out < out_before and not count.reported:
        _enter_arrival_ahead(paper, "as told over the link")
    if paper.trains.all_in and working.last_form_sent:
        working.form_proved = working.last_form_sent
    unshown = count.coming > 0 and not paper.hooks.status(instrument).receiving
    paper.unannounced = unshown and not instrument.receive.tally.occupied
    # One arrival too many looks like MODULUS - 1 trains, until the far end corrects it.
    if unshown and count.coming < MODULUS - 1 and not movements.far_movement:
        movements.far_movement = True
        text = "The far end has sent or authorised a movement without the instrument"
        paper.register.write(EntryKind.SHUNTING, text, red=True)
    elif movements.far_movement and not count.coming:
        movements.far_movement = False
        text = "The far end's movement is out of the section, or is cancelled"
        paper.register.write(EntryKind.SHUNTING, text, red=True)


def report_arrival(paper: PaperWorking) -> str:
    count, train = paper.trains.count, paper.movements.last_arrived
    if not count.unreported:
        raise Refused("no train has arrived here since the last report")
    if count.coming and paper.trains.live:
        raise Refused("another train from the far end has not arrived (SER 3.15)")
    count.unreported = False
    paper.numbers.give(f"arrival report for {train}")
    number = paper.numbers.given.use()  # it cannot also give Line Clear (SER 2.02(11))
    return f"train out of section: {train}. Private number {spelt(number)}"


def receive_arrival(paper: PaperWorking, number: int) -> str:
    trains, train = paper.trains, paper.movements.last_left
    if not (train or trains.count.out):
        raise Refused("no train has left this station")
    if trains.live and trains.count.out > trains.count.stranded and not trains.reset_in_doubt:
        raise Refused(f"{NOT_ARRIVED}: the far end has not recorded it")
    if number == paper.numbers.received.value:
        raise Refused(
            f"{spelt(number)} is the last number received, and an arrival report needs its own "
            "(SER 2.02(11)): ask the far end for a fresh one"
        )
    paper.numbers.receive(number, "arrival report")
    paper.numbers.received.use()
    trains.take_report()
    _enter_arrival_ahead(paper, f"reported under private number {spelt(number)}")
    return f"the last train from here has arrived, under private number {spelt(number)}"


def _enter_arrival_ahead(paper: PaperWorking, how: str) -> None:
    paper.register.write(EntryKind.ARRIVED, f"Train out of the section, {how}", Side.DISPATCH)


def _is_the_shunt(paper: PaperWorking, line: str) -> bool:
    entered_on, count = paper.movements.shunting_on, paper.trains.count
    # On a single line, a shunt that has come out at the far end is not waited for.
    ours = bool(entered_on and count.out) if paper.one_line else entered_on == line
    return ours and not (line == "receive" and paper.register.trains[Side.RECEIVE].running)


def _came_back(paper: PaperWorking, line: str, status: BlockStatus) -> bool:
    trains, count = paper.trains, paper.trains.count
    if not (status.failure or paper.working.suspension):
        set_ahead = status.sending if paper.panel.lines == 1 else line == "dispatch"
        return set_ahead and bool(count.out or not count.coming)
    own_line = not count.coming if paper.one_line else line == "dispatch"
    return trains.live and own_line and count.out > count.stranded and paper.working.telephone


def _arrive(paper: PaperWorking, axles: int, line: str, status: BlockStatus) -> None:
    working, register = paper.working, paper.register
    details = {"number": number} if (number := paper.numbers.given.use()) else None
    text = f"Train arrived ({axles} axles)"
    entry = register.write(EntryKind.ARRIVED, text, Side.RECEIVE, details=details)
    paper.movements.last_arrived = _train_and_time(entry)
    paper.trains.arrives(on_line_used_from_here=paper.one_line or line == "dispatch")
    working.trains_expected = max(0, working.trains_expected - 1)
    if paper.one_line:
        paper.numbers.lapse()  # no Line Clear can be older than a train the other way
        paper.withdraw("a train has arrived from the far end")
        paper.movements.train_ahead = working.engine_out = False
        register.trains[Side.DISPATCH].running = False
    working.in_contact = bool(status.failure or working.suspension)


def _shunt(paper: PaperWorking, text: str, axles: int) -> None:
    paper.register.write(EntryKind.SHUNTING, f"{text} ({axles} axles)", red=True)


def _train_and_time(entry: Entry) -> str:
    at = booked(entry.at)
    when = f"{booked_time(at)} on {at.date()}"
    return f"{entry.train or 'Not described'}, at {when}"
