import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from blocklink.errors import BadInput
from blocklink.text import printable
from blocklink.transports import make_transport
from blocklink.transports.broker import PASSWORD_VARIABLE, USERNAME_VARIABLE, Broker
from blocklink.transports.url import SCHEMES


@pytest.mark.parametrize(
    ("url", "name"),
    [
        (" TCP://station_b:7000/ ", "tcp://station_b:7000/"),
        ("listen://[::1]:7000", "listen://[::1]:7000"),
        ("COM3", "COM3"),
        ("com12?baud=9600&parity=E&stopbits=2&dtr=off&rts=0", "com12"),
        (r"\\.\COM10", r"\\.\COM10"),
        ("serial://COM3", "COM3"),
        ("serial:///COM3", "COM3"),
        ("/dev/serial/by-path/pci-0:1.0", "/dev/serial/by-path/pci-0:1.0"),
        ("serial:///dev/ttyUSB0?baud=2400", "/dev/ttyUSB0"),
        ("pty:a", "pty:a"),
        ("pty:///tmp/a", "pty:/tmp/a"),
        ("mqtts://sm:se/cr?et#@x@lab/yard/1?end=b", "mqtts://lab/yard/1"),
    ],
)
def test_names(url, name):
    assert make_transport(url).name == name


@pytest.mark.parametrize(
    ("url", "words"),
    [
        ("", "not a link URL"),
        ("localhost:7000", "not a link URL"),
        ("lisen://localhost:7000", "did you mean 'listen'"),
        ("tcp://localhost", "a port from 1 to 65535"),
        ("tcp://localhost:70000", "a port from 1 to 65535"),
        ("tcp://a..b:7000", "needs a host"),
        ("listen://:7000", "needs a host"),
        ("tcp://localhost:7000/x", "only HOST:PORT"),
        ("socket://localhost:7000?baud=9600", "takes no options"),
        ("tcp://localhost:7000\x1b[2J", "control characters"),
        ("pty:", "needs a path"),
        ("COM3?buad=9600", "did you mean 'baud'"),
        ("COM3?baud=fast", "baud must be a whole number"),
        ("COM3?baud=1200&baud=2400", "twice"),
        ("COM3?parity=evn", "did you mean 'even'"),
        ("COM3?stopbits=3", "choose from 1, 1.5, 2"),
        ("mqtt://lab/x", r"needs \?end=A"),
        ("mqtt://lab/x?end=C", "choose from A, B"),
        ("mqtt://lab/x/#?end=A", "topic prefix"),
        ("mqtt://lab/x?end=A&ca=ca.pem", "write mqtts://"),
        ("mqtts://lab/x?end=A&ca=missing.pem", "missing.pem: no such file"),
        (f"mqtts://lab/x?end=A&ca={__file__}", "no PEM certificate"),
        ("mqtt://:secret@lab/x?end=A", "no username"),
    ],
)
def test_bad_urls_name_the_cause(url, words):
    with pytest.raises(BadInput, match=words):
        make_transport(url)


@pytest.mark.parametrize(
    "url",
    [
        "sm:secret@lab/x",
        "mqt://sm:secret@lab/x",
        "mqtt:/sm:secret@lab/x",
        "mqtt://sm:secret/x",
        "mqtt://sm:secret@lab:0/x",
        "mqtt://sm:secret@lab/x",
        "mqtt://lab/x?password=secret",
        "tcp://sm:secret@lab:7000",
    ],
)
def test_no_error_shows_a_password(url):
    with pytest.raises(BadInput) as error:
        make_transport(url)
    assert "secret" not in str(error.value)


def test_the_urls_credentials_come_before_the_environments(monkeypatch):
    monkeypatch.setenv(USERNAME_VARIABLE, "guard")
    monkeypatch.setenv(PASSWORD_VARIABLE, "secret")
    brokers = [Broker.parse(f"mqtt://{login}lab") for login in ("", "sm@", "sm:a%40b@")]
    logins = [(broker.username, broker.password) for broker in brokers]
    assert logins == [("guard", "secret"), ("sm", "secret"), ("sm", "a@b")]
    assert (brokers[0].port, brokers[0].prefix) == (1883, "blocklink")
    assert "secret" not in repr(brokers)


@settings(max_examples=200, derandomize=True, deadline=None, database=None)
@given(st.sampled_from(SCHEMES), st.text("a1:/@?&=%[].#\\ \0é", max_size=16))
def test_any_url_is_accepted_or_refused_in_printable_words(scheme, rest):
    try:
        words = make_transport(f"{scheme}://{rest}", end="A").name
    except BadInput as error:
        words = str(error)
    assert words == printable(words)


def test_tcp_imports_neither_pyserial_nor_aiomqtt():
    program = (
        "import sys; from blocklink.transports import make_transport;"
        "make_transport('tcp://localhost:7000'); print({'serial', 'aiomqtt'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "set()\n"
