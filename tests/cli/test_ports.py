from serial.tools.list_ports_common import ListPortInfo

from blocklink.cli import ports


def listing(monkeypatch, capsys, *found):
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: found)
    ports.command()
    return capsys.readouterr().out.splitlines()


def test_no_ports_is_said_in_words(monkeypatch, capsys):
    assert listing(monkeypatch, capsys)[0].startswith("No serial ports found.")


def test_ports_are_in_natural_order_with_their_usb_names_as_plain_text(monkeypatch, capsys):
    uno = ListPortInfo("COM10")
    uno.description, uno.vid, uno.pid, uno.serial_number = "Uno\x1b[2J", 0x2341, 0x43, "7563"
    assert listing(monkeypatch, capsys, uno, ListPortInfo("COM3")) == [
        "COM3",
        r"COM10  Uno\x1b[2J, USB 2341:0043, serial number 7563",
    ]


def test_the_name_that_survives_replugging_is_shown(monkeypatch, capsys, tmp_path):
    monkeypatch.setattr(ports, "BY_ID", tmp_path)
    (tmp_path / "usb-Uno").symlink_to("/dev/ttyACM7")
    lines = listing(monkeypatch, capsys, ListPortInfo("/dev/ttyACM7"))
    assert lines[1].endswith(f"the same after replugging: {tmp_path}/usb-Uno")
