"""Runs docker-compose.yml's services as near as can be without a Docker engine.

Each has its own network and mounts, and a root of its own that holds this machine's /usr, the
installed wheel and the service's volumes. The namespaces have no names to clash or be left behind:
each lasts as long as a `cat` that reads a pipe from this process.
"""

import json
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

import pytest
import yaml

from tests.support.installs import ROOT, dockerfile
from tests.support.net import wait_until
from tests.support.tools import require

_PACKAGES = {
    "ip": "iproute2",
    "mount": "mount",
    "nsenter": "util-linux",
    "setpriv": "util-linux",
    "unshare": "util-linux",
    "mosquitto": "mosquitto",
    "mosquitto_pub": "mosquitto-clients",
}
_SYSTEM = ("/usr", "/bin", "/sbin", "/lib", "/lib64", "/etc/ld.so.cache")


def read_services(project=ROOT, **variables):
    """As Compose itself reads them: anchors merged, variables filled in and paths made whole."""
    with tempfile.NamedTemporaryFile() as empty:  # in place of a developer's own .env
        command = [require("docker-compose", "docker-compose"), "--env-file", empty.name]
        command += ["--profile", "test", "--profile", "mqtt", "config"]
        text = _output(*command, cwd=project, env={"PATH": os.environ["PATH"], **variables})
    return yaml.safe_load(text)["services"]


class Project(ExitStack):
    """A copy of the compose file and its folders, with a network for its services."""

    def __init__(self, folder, venv, **variables):
        super().__init__()
        for tool, package in _PACKAGES.items():
            require(tool, package)
        if subprocess.run(["unshare", "--net", "--mount", "true"], capture_output=True).returncode:
            pytest.skip("needs root, to make namespaces")
        self.folder, self.venv = folder, venv
        shutil.copy(ROOT / "docker-compose.yml", folder)
        for name in ("endpoints", "reports"):
            shutil.copytree(ROOT / name, folder / name)
        self.services = read_services(folder, **variables)
        self.addresses = {name: f"192.0.2.{n}" for n, name in enumerate(self.services, start=2)}
        self.switch = self.enter_context(_Namespaces())
        self.switch.shell("ip link add name switch up type bridge")

    def up(self, *names):
        """Starts them and all that they depend on, and waits until each is healthy."""
        needed = [n for name in names for n in self.services[name].get("depends_on", ())]
        containers = {name: Container(self, name).start() for name in {*needed, *names}}
        for container in containers.values():
            container.wait_until_healthy()
        return [containers[name] for name in names]


class Container:
    def __init__(self, project, name):
        self.name, self._project, self._service = name, project, project.services[name]
        self._root = project.folder / "roots" / name
        self._log = project.folder / f"{name}.log"
        self._cable = f"cable{list(project.services).index(name)}"
        self._namespaces = project.enter_context(_Namespaces())
        self._lay_out_files()
        project.switch.shell(
            f"ip link add {self._cable} master switch up type veth"
            f" peer name eth0 netns {self._namespaces.pid}"
        )
        self._namespaces.shell(
            f"ip address add {project.addresses[name]}/24 dev eth0",
            "ip link set eth0 up",
            "ip link set lo up",
        )

    def start(self):
        entrypoint = self._service.get("entrypoint") or json.loads(dockerfile("ENTRYPOINT")[-1])
        command = [*_words(entrypoint), *_words(self._service.get("command", []))]
        with self._log.open("wb") as log:
            self.process = subprocess.Popen(self._inside(command), stdout=log, stderr=log)
        self._project.callback(self.process.wait)
        self._project.callback(self.process.kill)
        return self

    def stop(self):
        """SIGTERM, with Docker's 10 s of grace. Returns the exit status."""
        self.process.terminate()
        return self.process.wait(10)

    def run(self, *command):
        """As `docker compose exec`."""
        return subprocess.run(self._inside(command), capture_output=True, text=True, timeout=60)

    def is_healthy(self):
        form, *command = self._service["healthcheck"]["test"]
        assert form == "CMD"
        return self.run(*command).returncode == 0

    def wait_until_healthy(self):
        wait_until(lambda: self.process.poll() is not None or self.is_healthy(), self.name, 90)
        assert self.process.poll() is None, self.log

    def plug(self, joined):
        """Unplugged, its packets vanish, and neither side is told."""
        place = "master switch" if joined else "nomaster"
        self._project.switch.shell(f"ip link set {self._cable} {place}")

    @property
    def log(self):
        return self._log.read_text("utf-8", "replace")

    @property
    def port(self):
        (published,) = self._service["ports"]
        return int(str(published).rpartition(":")[2].partition("/")[0])

    def _inside(self, command):
        user, group = (self._service.get("user") or dockerfile("USER")[-1]).split(":")
        image = shlex.split(" ".join(dockerfile("ENV")))
        service = [f"{key}={value}" for key, value in self._service.get("environment", {}).items()]
        return [
            *self._namespaces.enter,
            *("chroot", self._root, "setpriv", "--no-new-privs", "--pdeathsig=KILL"),
            *(f"--reuid={user}", f"--regid={group}", "--clear-groups", "--bounding-set=-all"),
            *("env", "-i", *image, *service, *command),
        ]

    def _lay_out_files(self):
        """Python and the environment also keep their own paths, which their scripts name."""
        root, project = self._root, self._project
        for folder in ("etc", "tmp", "dev"):
            (root / folder).mkdir(parents=True)
        hosts = {"localhost": "127.0.0.1", **project.addresses}
        (root / "etc/hosts").write_text("".join(f"{ip} {name}\n" for name, ip in hosts.items()))
        (root / "tmp").chmod(0o1777)
        (installed_at,) = [c.split()[-1] for c in dockerfile("COPY") if c.startswith("--from")]
        shared = [*filter(os.path.exists, _SYSTEM), sys.base_prefix, project.venv.folder]
        mounts = [(path, path, "ro") for path in shared]
        mounts += [(project.venv.folder, installed_at, "ro")]
        mounts += [(device, device, "rw") for device in ("/dev/null", "/dev/urandom")]
        mounts += [self._volume(*text.split(":")) for text in self._service.get("volumes", ())]
        commands = []
        for source, target, mode in mounts:
            point = root / Path(target).relative_to("/")
            point.parent.mkdir(parents=True, exist_ok=True)
            point.mkdir(exist_ok=True) if Path(source).is_dir() else point.touch()
            commands.append(shlex.join(["mount", "--bind", "-o", mode, str(source), str(point)]))
        self._namespaces.shell(*commands)

    def _volume(self, source, target, mode):
        if not source.startswith("/"):
            # Docker gives a new volume the owner of the image's folder.
            source = self._project.folder / "volumes" / source
            (making,) = [line.split() for line in dockerfile("RUN") if line.endswith(f" {target}")]
            _output(*making[:-1], source)
        return source, target, mode


class _Namespaces(subprocess.Popen):
    def __init__(self):
        command = ["unshare", "--net", "--mount", "sh", "-c", "echo made; exec cat"]
        super().__init__(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        assert self.stdout.readline() == b"made\n"
        self.enter = ["nsenter", f"--target={self.pid}", "--net", "--mount"]

    def shell(self, *commands):
        return _output(*self.enter, "sh", "-ec", "\n".join(commands))


def _words(command):
    return shlex.split(command) if isinstance(command, str) else command


def _output(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, timeout=60, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout
