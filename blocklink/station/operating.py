"""Carries out the commands that work the equipment, or break it."""

from blocklink.link import MuxHealth
from blocklink.station import commands
from blocklink.station.buttons import PRESS_TIME
from blocklink.station.equipment import Equipment
from blocklink.station.events import Reply
from blocklink.station.faults import StagedFaults


def operate(
    command: commands.Command,
    equipment: Equipment,
    mux: MuxHealth,
    faults: StagedFaults,
    now: float,
) -> Reply:
    instrument, block, buttons = equipment.instrument, equipment.block, equipment.buttons
    text, done_at = "done", now
    match command:
        case commands.Move(control, position):
            instrument.move(control, position)
            return Reply(text, done_at)
        case commands.Train(axles, line) if block:
            block.pass_axles(axles, line)
            return Reply(text, done_at)
        case commands.Buttons("release", names):
            buttons.release(names)
        case commands.Buttons("hold", names):
            buttons.hold(names)
        case commands.Buttons(_, names):
            buttons.hold(names, until=(done_at := now + PRESS_TIME))
        case commands.Bell(groups) if instrument.panel.bell_button:
            done_at = buttons.ring(instrument.panel.bell_button, groups, now)
        case commands.Fault("cpu", processor):
            mux.fail_processor(processor)
        case commands.Fault("readback"):
            mux.fail_readback()
        case commands.Fault("axle_counter", line=line) if block:
            block.fail_detection(line)
        case commands.Fault(part, lamp=lamp):
            faults.stage(faults.names | {f"{part} {lamp}".strip()})
            faults.apply(equipment)
        case commands.Repair():
            mux.repair()
            faults.stage(())
            faults.apply(equipment)
            if block:
                block.repair()
        case commands.ResetMux():
            mux.reset()
            text = "the MUX stays down: repair it first" if mux.shut_down else text
    equipment.apply_buttons(now)
    equipment.advance(now)
    return Reply(text, done_at)
