"""The rules that keep trains on paper apart. Each gives what stands in the way, or nothing."""

from collections.abc import Mapping

from blocklink.instruments.base import unmet
from blocklink.instruments.entries import Side
from blocklink.station.paper.choice import Circumstances
from blocklink.station.paper.rules import Rule
from blocklink.station.paper.working import PaperWorking

ALL_IN = "exchange private numbers, then 'authority restored all arrived'"
NOT_ARRIVED = "the last train from here has not arrived"
_COMING = "a train from the far end has an authority or Line Clear, and has not arrived"
_IF_NOT_COMING = "if it is not coming, 'authority cancel' at each end"


def train_behind(paper: PaperWorking, rule: Rule, case: Circumstances) -> list[str]:
    """No Line Clear is asked or used until the last train is out (SER 2.07(3)(b), 3.15)."""
    needs_clear = not rule.may_follow and (case.one_line or case.shunting != "block back")
    count = paper.trains.count
    # Trains that left before the wrong line came into use are on the other line.
    new_wrong_line = case.line == "wrong" and paper.working.line != "wrong"
    ahead = paper.trains.live and count.out > count.stranded and not new_wrong_line
    return unmet((not (needs_clear and ahead), f"{NOT_ARRIVED} (SER 3.15)"))


def train_against(paper: PaperWorking, rule: Rule, case: Circumstances) -> list[str]:
    """Nothing goes towards a train that is coming on the same line (SER 3.19(d), 6.25)."""
    if case.purpose == "enquiry" or not (case.one_line or case.shunting == "block back"):
        return []
    trains = paper.trains
    signalled = paper.register.trains[Side.RECEIVE].running
    # With its counts heard, the far end knows better than this station's register.
    coming = trains.count.coming if trains.live else max(trains.count.coming, signalled)
    if case.line == "right":
        coming -= signalled  # it left on the other line
    # A conditional Line Clear holds only once the engine that bears it has got back.
    promised = paper.working.trains_expected and not rule.conditional
    return unmet((coming <= 0 and not promised, f"{_COMING}; {_IF_NOT_COMING}"))


def trains_in_section(paper: PaperWorking) -> list[str]:
    """Normal working waits until the section is clear (SER 6.26; TI I.17, II.23)."""
    trains, working = paper.trains, paper.working
    report = "" if trains.live else ": record the far end's report with 'received_arrival NN'"
    return unmet(
        (
            not (working.engine_out or working.trains_out),
            f"not every train or engine is known to be in (TI I.17, II.23): {ALL_IN}",
        ),
        (trains.all_in, NOT_ARRIVED + report),
        (
            not (trains.count.coming if trains.live else working.trains_expected),
            f"{_COMING}; {_IF_NOT_COMING}",
        ),
    )


def equipment_failed(paper: PaperWorking, failures: Mapping[str, str]) -> list[str]:
    """Nothing is brought back into use until it is repaired (SER 3A.27, 4.15, 5.16)."""
    own = [f"{part} still failed: {cause}" for part, cause in failures.items()]
    return own + unmet((not paper.trains.far_failed, "the far end's block equipment has failed"))


def lss_bars(paper: PaperWorking) -> tuple[str, ...]:
    """The instrument knows nothing of a train on paper, and would clear the LSS in spite of it."""
    bars: tuple[str, ...] = ()
    if paper.trains.count.on_paper:
        bars += ("a movement on written authority has not arrived",)
    if paper.unannounced and paper.panel.lines == 1:
        bars += ("the far end has a movement in the section, or has authorised one",)
    return bars
