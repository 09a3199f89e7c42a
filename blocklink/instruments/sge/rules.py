"""The SGE three-position lock and block instrument, for a double line (SER 5.03-5.19)."""

from dataclasses import dataclass
from typing import Annotated, NamedTuple

from blocklink.instruments import block
from blocklink.instruments.base import Transition, unmet
from blocklink.instruments.block import HOME_REVERSED, SM_KEY_OUT, BlockInstrument
from blocklink.instruments.panel import Button, Control, Indication, Panel, Value, lamp
from blocklink.instruments.relay_word import RelayWord
from blocklink.instruments.section import Change, Section
from blocklink.settings import Settings
from blocklink.wire import Kind

LINE_CLOSED, LINE_CLEAR, TRAIN_ON_LINE = POSITIONS = ("line_closed", "line_clear", "train_on_line")

TURNS = {
    (LINE_CLOSED, LINE_CLEAR): "give Line Clear",  # 5.09
    (LINE_CLEAR, TRAIN_ON_LINE): "train entering section; locks",  # 5.05(iii)
    (TRAIN_ON_LINE, LINE_CLOSED): "if locked, train out and home control normal",  # 5.06(2)
    (LINE_CLEAR, LINE_CLOSED): "cancel",  # 5.14
    (LINE_CLOSED, TRAIN_ON_LINE): "block back, block forward or trolley; stays free",  # 5.11, 5.15
}


def _needle(name: str, meaning: str, question: str) -> Indication:
    return Indication(
        name, POSITIONS, meaning, LINE_CLOSED, train_on_line=TRAIN_ON_LINE, explained_by=question
    )


PANEL = Panel(
    Kind.SGE_DOUBLE,
    "SGE lock and block, double line",
    "SER 5.03-5.19",
    lines=2,
    buttons=(Button("plunger", "One beat; held, frees the commutator"), *block.RESTORING_BUTTONS),
    controls=(*block.CONTROLS, Control("turn", "commutator", POSITIONS, "Works the line in rear")),
    indications=(
        _needle("upper_needle", "The far end's commutator", "far commutator"),
        _needle("lower_needle", "This end's commutator", "commutator"),
        Indication("commutator", POSITIONS, "The pointer on the commutator", None),
        *block.INDICATIONS,
        *block.RESTORING_INDICATIONS,
    ),
    bell_button="plunger",
    questions={"commutator": "the commutator is free", **block.QUESTIONS},
)


class Relays(NamedTuple):
    """One relay for each position, so that bare contacts can work it through a `mux`."""

    line_closed: Annotated[bool, "The commutator is at Line Closed"]
    line_clear: Annotated[bool, "The commutator is at Line Clear"]
    train_on_line: Annotated[bool, "The commutator is at Train on Line"]
    plunger: Annotated[bool, "The plunger is pressed; from a mux, each rise is a bell beat"]


WORD = RelayWord(Relays)
_POSITION_SHOWN = {tuple(relay == at for relay in POSITIONS): at for at in POSITIONS}
_SPENT = "this Line Clear is not a new one: the far end must turn back, and give it again"


@dataclass(slots=True)
class Locks:
    # Only the sight of another position makes the next Line Clear a new one.
    line_clear_unused: bool = True
    train_expected: bool = False  # Line Clear was given, and the block is not yet closed
    train_arrived: bool = False


class Sge(BlockInstrument):
    WORD = WORD

    def __init__(self, panel: Panel, end: str, settings: Settings) -> None:
        super().__init__(panel, end, settings)
        self.block = self.parts["block"] = Locks()

    @classmethod
    def diagrams(cls, panel: Panel) -> dict[str, list[Transition]]:
        return {"Commutator": [Transition(*turn, cause) for turn, cause in TURNS.items()]}

    @property
    def commutator(self) -> str:
        return self.positions["commutator"]

    @property
    def far_commutator(self) -> str | None:
        """Unknown unless exactly one of its three relays is up."""
        return _POSITION_SHOWN.get(WORD.unpack(self.far_bits)[:3])

    def bell_contact(self, relays: int) -> bool:
        return WORD.unpack(relays).plunger

    def locks(self, control: str, position: str) -> list[str]:
        if control != "commutator":
            return []
        possible = (self.commutator, position) in TURNS
        return self.why_commutator() + unmet((possible, "it must go to line_closed first"))

    def why_commutator(self) -> list[str]:
        locked = self.commutator == TRAIN_ON_LINE and self.block.train_expected
        return unmet(
            (self.sm_key_in, SM_KEY_OUT),
            ("plunger" in self.held, "the plunger is not held"),
            (not locked or self.block.train_arrived, "it is locked until a train arrives under it"),
            (not locked or self.home_normal, HOME_REVERSED),
        )

    def _lss_blockers(self) -> list[str]:
        return (
            self._link_blockers()
            or unmet((self.far_commutator == LINE_CLEAR, "the upper needle is not at Line Clear"))
            or unmet((self.block.line_clear_unused, _SPENT))
        )

    def _moved(self, control: str, position: str) -> None:
        super()._moved(control, position)
        if control == "commutator" and position != TRAIN_ON_LINE:
            self.block.train_expected, self.block.train_arrived = position == LINE_CLEAR, False

    def _departed(self) -> None:
        self.block.line_clear_unused = False

    def _arrived(self, on_signal: bool) -> None:
        # Whatever arrives before the commutator is turned cannot be the train that it locks for.
        self.block.train_arrived = self.block.train_expected and self.commutator == TRAIN_ON_LINE

    def _section_changed(self, section: Section, change: Change) -> None:
        self.block.line_clear_unused = self.block.train_arrived = False
        self.block.train_expected = self.commutator == LINE_CLEAR

    def _apply_block_rules(self) -> None:
        if self.far_commutator in (LINE_CLOSED, TRAIN_ON_LINE):
            self.block.line_clear_unused = True

    def _relays(self) -> Relays:
        at = self.commutator
        return Relays(
            at == LINE_CLOSED, at == LINE_CLEAR, at == TRAIN_ON_LINE, "plunger" in self.held
        )

    def _block_indications(self) -> dict[str, Value]:
        return {
            "upper_needle": self.far_commutator or LINE_CLOSED,
            "lower_needle": self.commutator,
            "commutator": self.commutator,
            "reset_needed": lamp(self.receive.tally.failed, "red"),
        }


INSTRUMENTS = [(PANEL, Sge)]
