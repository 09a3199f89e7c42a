"""The two stations count the trains between them, as they would by block telephone.

Each telegram carries how many trains have left this station and how many have arrived here,
modulo 5. The first telegram after a link failure therefore tells the whole story. Trains are
counted, not axles, so a miscounted train is still an arrival.

The sending station also keeps `out`: the most of its trains that can be in the section. The far
end's count only ever lowers it. If the two disagree, the sender corrects the number that it
sends, so no error outlasts the next exchange. The layout is in protocol/README.md.
"""

from dataclasses import dataclass

from blocklink.instruments import BlockInstrument

MODULUS = 5
_COUNTS = range(1, 26)  # 1 + 5 * left + arrived; 0 is sent by a station that does not count
_FAILED = range(26, 31)  # 26 + arrived: no train is out, and the block equipment has failed


@dataclass(slots=True)
class TrainCount:
    left: int = 0
    arrived: int = 0
    out: int = 0
    coming: int = 0  # from the far end, as last known; one that only holds an authority counts
    on_paper: bool = False  # a train that is out went on a written authority
    reported: bool = False  # the far station master has said that the last train is in
    unreported: bool = False  # a train has arrived here since the last arrival report
    stranded: int = 0  # of `out`, those on the closed line of a temporary single line
    epoch: bool = False  # of the last reset that was taken as proof of a clear section
    blanked: bool = False  # since then, the block state has been lost or the epoch has changed


class TrainCounter:
    def __init__(self) -> None:
        self.count = TrainCount()
        self._far_arrived: int | None = None
        self.far_silent = False  # the far end is heard, and does not count
        self.far_failed = False
        self.reset_in_doubt = False  # a reset has been made with a train out on paper

    @property
    def live(self) -> bool:
        """The far end is heard, and it counts."""
        return self._far_arrived is not None

    @property
    def all_in(self) -> bool:
        """Every train from here is known to be in. The count prevails over the telephone."""
        return not self.count.out or (self.count.reported and not self.live)

    def flags(self, *, authority_held: bool, failed: bool) -> int:
        count = self.count
        if failed and not (count.out or authority_held):
            return _FAILED[count.arrived]
        return _COUNTS[(count.left + authority_held) % MODULUS * MODULUS + count.arrived]

    def hear(self, flags: int | None) -> None:
        """`None` while the link is failed."""
        count, arrived_before = self.count, self._far_arrived
        self.far_failed = flags in _FAILED
        self.far_silent = flags is not None and flags not in _COUNTS and not self.far_failed
        self._far_arrived = None
        if flags and not self.far_silent:
            far_left, self._far_arrived = divmod(flags - 1, MODULUS)
            count.coming = 0 if self.far_failed else (far_left - count.arrived) % MODULUS
            if arrived_before is None:
                self._lower_to((count.left - self._far_arrived) % MODULUS)
            else:
                self._lower_to(max(0, count.out - (self._far_arrived - arrived_before) % MODULUS))
        elif self.far_silent:
            count.coming = 0
            if count.reported:
                self._lower_to(0)

    def check_with(self, instrument: BlockInstrument) -> None:
        """Vehicle detection proves the section clear. So does a reset, unless paper denies it."""
        count, line = self.count, instrument.dispatch
        # The epoch is one bit, so it may change back before the line can be trusted again.
        reset = count.blanked = count.blanked or line.tally.epoch != count.epoch
        if line.tally.failed or not line.in_step:
            return
        self.reset_in_doubt = reset and count.on_paper
        proved = instrument.panel.detects_vehicles and line.free and instrument.receive.free
        if (reset or proved) and not self.reset_in_doubt:
            count.epoch, count.blanked = line.tally.epoch, False
            self._lower_to(0)

    def start_blank(self) -> None:
        """The trains stay known until the two ends are in step: by a reset, or both being blank."""
        count = self.count
        count.blanked, count.on_paper, count.unreported, count.stranded = True, False, False, 0

    def line_clear_used(self) -> None:
        """Whoever gives Line Clear has seen that the line is clear of all that has no paper.

        Otherwise a trolley that was lifted off the line would be waited for for ever.
        """
        if not self.count.on_paper:
            self._lower_to(0)

    def leaves(self, *, on_paper: bool) -> None:
        count = self.count
        count.left, count.out = (count.left + 1) % MODULUS, count.out + 1
        count.on_paper, count.reported = count.on_paper or on_paper, False

    def comes_back(self) -> None:
        count = self.count
        if count.out:
            count.left = (count.left - 1) % MODULUS
            self._lower_to(count.out - 1)

    def arrives(self, *, on_line_used_from_here: bool) -> None:
        count = self.count
        if on_line_used_from_here and not count.coming:
            # Trains cannot pass: this one is ours come back, or ours had arrived before it left.
            self._lower_to(max(count.stranded, count.out - 1))
        count.arrived, count.coming = (count.arrived + 1) % MODULUS, max(0, count.coming - 1)
        count.unreported = True

    def take_report(self) -> None:
        """The far station master says that the last train from here is in."""
        self.count.reported = True
        if self.reset_in_doubt:
            self._lower_to(0)

    def _lower_to(self, most: int) -> None:
        count = self.count
        if most < count.out:
            count.out = most
        if count.out < count.stranded:
            count.stranded = count.out
        count.on_paper = count.on_paper and count.out > 0
        if self._far_arrived is not None:
            count.left = (self._far_arrived + count.out) % MODULUS
