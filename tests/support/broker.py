"""A real mosquitto on a free loopback port.

    with Mosquitto(tmp_path, login=("sm", "secret"), tls=True) as broker:
        broker.url("prefix"), broker.kill(), broker.start()

With `started=False` the port is chosen but nothing listens until `start()`.
"""

import getpass
import signal
import subprocess
from urllib.parse import quote

from tests.support.net import free_port, is_listening, wait_until
from tests.support.tools import require


class Mosquitto:
    def __init__(self, folder, *, login=None, tls=False, started=True):
        self._program = require("mosquitto", "mosquitto")
        self.port = free_port()
        self.login = login
        self._started = started
        self._process = None
        self._folder = folder / f"mosquitto-{self.port}"
        self._folder.mkdir()
        self.ca_file = self._make_certificate() if tls else None
        lines = [
            f"user {getpass.getuser()}",  # as root it would change user, and lose its files
            f"listener {self.port} 127.0.0.1",
            f"allow_anonymous {'false' if login else 'true'}",
            "set_tcp_nodelay true",
        ]
        if login:
            self._run(require("mosquitto_passwd", "mosquitto"), "-b", "-c", "passwords", *login)
            lines.append("password_file passwords")
        if tls:
            lines += ["certfile cert.pem", "keyfile key.pem"]
        (self._folder / "mosquitto.conf").write_text("\n".join(lines) + "\n")

    def __enter__(self):
        if self._started:
            self.start()
        return self

    def __exit__(self, *_):
        self.kill()

    def url(self, prefix="test", *, login=True, **options):
        """With the right login and CA file, unless given another `login` (or None) or `ca`."""
        login = self.login if login is True else login
        credentials = ":".join(quote(part, safe="") for part in login) + "@" if login else ""
        options = {"ca": self.ca_file, **options}
        query = "&".join(f"{key}={quote(str(value))}" for key, value in options.items() if value)
        scheme = "mqtts" if self.ca_file else "mqtt"
        return f"{scheme}://{credentials}127.0.0.1:{self.port}/{prefix}?{query}".rstrip("?")

    def client(self):
        """An `aiomqtt.Client` that may log in, for use in `async with`."""
        import aiomqtt

        username, password = self.login or (None, None)
        tls = aiomqtt.TLSParameters(ca_certs=str(self.ca_file)) if self.ca_file else None
        return aiomqtt.Client(
            "127.0.0.1", self.port, username=username, password=password, tls_params=tls
        )

    def start(self):
        log = self._folder / "log"
        with log.open("ab") as output:
            self._process = subprocess.Popen(
                [self._program, "-c", "mosquitto.conf"],
                cwd=self._folder,
                stdout=output,
                stderr=output,
            )
        wait_until(lambda: self._process.poll() is not None or is_listening(self.port), "mosquitto")
        assert self._process.poll() is None, log.read_text()

    def kill(self):
        if self._process:
            self._process.kill()
            self._process.wait()

    def restart(self):
        self.kill()
        self.start()

    def freeze(self):
        """Its connections stay open, but nothing answers."""
        self._process.send_signal(signal.SIGSTOP)

    def _make_certificate(self):
        request = (
            "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 "
            "-keyout key.pem -out cert.pem -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
        )
        self._run(require("openssl", "openssl"), *request.split())
        return self._folder / "cert.pem"

    def _run(self, *command):
        subprocess.run(command, cwd=self._folder, check=True, capture_output=True)
