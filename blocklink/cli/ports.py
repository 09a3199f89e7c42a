"""`blocklink ports`: this computer's serial ports."""

from pathlib import Path

from blocklink.text import printable

BY_ID = Path("/dev/serial/by-id")


def command() -> None:
    """List the serial ports, with their USB names."""
    from serial.tools.list_ports import comports

    ports = sorted(comports())
    if not ports:
        print("No serial ports found. Check the cable, and that the adapter's driver is installed.")
        return
    lasting_names = {str(link.resolve()): link for link in BY_ID.glob("*")}
    width = max(len(port.device) for port in ports)
    for port in ports:
        facts = [port.description, port.manufacturer]
        if port.vid is not None and port.pid is not None:
            facts.append(f"USB {port.vid:04x}:{port.pid:04x}")
        if port.serial_number:
            facts.append(f"serial number {port.serial_number}")
        known = ", ".join(fact for fact in facts if fact and fact not in ("n/a", port.name))
        print(printable(f"{port.device:{width}}  {known}".rstrip()))
        if link := lasting_names.get(port.device):
            print(printable(f"{'':{width}}  the same after replugging: {link}"))
