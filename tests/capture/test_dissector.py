import runpy
import subprocess
from random import Random

from blocklink.capture import words
from blocklink.capture.framing import Packet
from blocklink.instruments import PANELS, relay_fields
from blocklink.wire import decode
from tests.capture.traffic import PROTOCOL, VECTORS, capture_of, telegram
from tests.capture.tshark import dissect
from tests.support.tools import require

TRUE, FALSE = ("1", "True"), ("0", "False")  # before and since Wireshark 4.2


def capture(frames):
    return capture_of([Packet(frame, 1.0) for frame in frames])


def vectors(kind):
    return capture(bytes.fromhex(vector["hex"]) for vector in VECTORS[kind])


def test_its_relay_words_are_the_declared_ones():
    up_to_date = runpy.run_path(str(PROTOCOL / "dissector_tables.py"))["up_to_date"]
    lua = (PROTOCOL / "blocklink.lua").read_text("utf-8")
    assert lua == up_to_date(lua), "run: python protocol/dissector_tables.py"
    assert up_to_date(lua.replace('"sender"', '"renamed"')) == lua


def test_good_vectors_give_every_field():
    rows = dissect(vectors("good"), "crc_ok", *VECTORS["good"][0]["fields"])
    for row, vector in zip(rows, VECTORS["good"], strict=True):
        assert row.pop("crc_ok") in TRUE
        assert {name: int(value, 0) for name, value in row.items()} == vector["fields"]


def test_bad_vectors_are_rejected_and_show_no_relays():
    rows = dissect(vectors("bad"), "crc_ok", "relays", "_ws.col.Info")
    for row, vector in zip(rows, VECTORS["bad"], strict=True):
        assert row["relays"] == "" and row["_ws.col.Info"].startswith("REJECTED")
        assert (row["crc_ok"] in FALSE) == vector["hex"].startswith("b71c")


def test_streams_give_their_telegrams():
    for row, vector in zip(dissect(vectors("streams"), "crc"), VECTORS["streams"], strict=True):
        crcs = [int.from_bytes(bytes.fromhex(t)[-4:], "little") for t in vector["telegrams"]]
        assert [int(crc, 0) for crc in row["crc"].split(",") if crc] == crcs


def test_each_instruments_relays_read_as_decode_reads_them():
    random, cases = Random(1), []
    for panel in PANELS.values():
        used = sum((1 << f.width) - 1 << f.first - 1 for f in relay_fields(panel))
        for _ in range(20):
            relays = random.getrandbits(16) & used
            cases.append((panel, relays, telegram(format=panel.kind.format, relays=relays)))
    names = {f"relay.{field.name}" for panel in PANELS.values() for field in relay_fields(panel)}
    rows = dissect(capture(frame for *_, frame in cases), "_ws.col.Info", *names)
    for row, (panel, relays, frame) in zip(rows, cases, strict=True):
        assert row["_ws.col.Info"] == words.describe(decode(frame))
        for field in relay_fields(panel):
            value = relays >> field.first - 1 & (1 << field.width) - 1
            assert row[f"relay.{field.name}"] in (str(value), str(bool(value)))


def test_random_bytes_raise_no_lua_error():
    random = Random(2)
    pieces = [b"\xb7", b"\x1c", b"\xb7\x1c", telegram(), telegram()[:27], bytes(26)]
    packets = [b"".join(random.choices(pieces, k=random.randint(1, 6))) for _ in range(200)]
    assert all(row["_ws.col.Info"] for row in dissect(capture(packets), "_ws.col.Info"))


def test_telegrams_are_found_on_any_tcp_port():
    text2pcap = [require("text2pcap", "tshark"), "-q", "-T", "7100,50123", "-", "-"]
    dump = f"0000 {telegram(77).hex(' ')}\n".encode()
    over_tcp = subprocess.run(text2pcap, input=dump, capture_output=True, check=True).stdout
    assert dissect(over_tcp, "sequence") == [{"sequence": "77"}]
