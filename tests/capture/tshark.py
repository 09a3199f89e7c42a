import subprocess

from tests.capture.traffic import PROTOCOL
from tests.support.tools import require


def dissect(capture, *fields):
    """For each packet, what the dissector makes of these fields. A Lua error fails the test."""
    command = [require("tshark", "tshark"), "-r", "-", "-T", "fields", "-e", "_ws.lua.error"]
    command += ["-X", f"lua_script:{PROTOCOL / 'blocklink.lua'}"]
    for name in fields:
        command += ["-e", name if name.startswith(("frame.", "_ws.")) else f"blocklink.{name}"]
    output = subprocess.run(command, input=capture, capture_output=True, check=True).stdout
    rows = [line.split("\t") for line in output.decode().splitlines()]
    assert not any(row[0] for row in rows)
    return [dict(zip(fields, row[1:], strict=True)) for row in rows]
