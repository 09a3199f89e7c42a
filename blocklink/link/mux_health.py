"""The multiplexer's two-out-of-three processors and its relay read-back, as states."""

from dataclasses import dataclass


@dataclass(slots=True)
class MuxHealth:
    failed_processors: int = 0  # one bit each
    readback_fault: bool = False
    shut_down: bool = False

    @property
    def alarm(self) -> bool:
        return bool(self.failed_processors) or self.readback_fault

    @property
    def fit_to_run(self) -> bool:
        return self.failed_processors.bit_count() < 2 and not self.readback_fault

    def fail_processor(self, number: int) -> None:
        self.failed_processors |= 1 << (number - 1)
        self.shut_down |= not self.fit_to_run

    def fail_readback(self) -> None:
        self.readback_fault = self.shut_down = True

    def repair(self) -> None:
        self.failed_processors, self.readback_fault = 0, False

    def reset(self) -> None:
        self.shut_down = not self.fit_to_run
