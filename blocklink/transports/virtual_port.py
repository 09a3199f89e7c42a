"""`pty:PATH`: a virtual serial port for another program to open. POSIX only."""

import asyncio
import contextlib
import os
import termios
import tty
from pathlib import Path

from blocklink.errors import BadInput
from blocklink.transports.base import CHUNK, Transport, explain
from blocklink.transports.url import Url

_PTY_NAMES = ("/dev/pts/", "/dev/ttys")  # Linux, macOS
_LOOK_EVERY = 0.05


class VirtualPort(Transport):
    """Connected only while a program has the port open, so no stale bytes await the next one."""

    def __init__(self, url: Url) -> None:
        super().__init__(url.name)
        url.options()
        self._link = Path(url.path).absolute()
        self._device = ""
        self._master = -1
        self._unwritten = b""

    async def _open(self) -> None:
        try:
            self._remove_stale_link()
            self._master, slave = os.openpty()
            tty.setraw(slave)
            self._device = os.ttyname(slave)
            os.close(slave)
            os.set_blocking(self._master, False)
            self._link.symlink_to(self._device)
        except OSError as error:
            await self.close()
            raise BadInput(f"cannot make {self.name}: {explain(error)}") from None
        self._report(f"waiting for a program to open {self.name}")
        self._task = asyncio.create_task(self._watch())

    def _remove_stale_link(self) -> None:
        """A killed process leaves its link behind, and its pty's number may since be reused."""
        link = self._link
        if not (link.is_symlink() and str(link.readlink()).startswith(_PTY_NAMES)):
            return
        if link.exists() and link.stat().st_ctime_ns <= link.lstat().st_mtime_ns:
            raise BadInput(f"cannot make {self.name}: another program has a port there")
        link.unlink()

    async def close(self) -> None:
        await super().close()
        if self._master >= 0:
            self._stop_listening()
            with contextlib.suppress(OSError):
                if self._link.readlink() == Path(self._device):
                    self._link.unlink()
            os.close(self._master)
            self._master = -1

    async def _watch(self) -> None:
        """Nothing signals that a pty has been opened, except that reading it stops failing."""
        while True:
            if not self.connected:
                self._read()
            await asyncio.sleep(_LOOK_EVERY)

    def _read(self) -> None:
        try:
            data = os.read(self._master, CHUNK)
            opened = bool(data)
        except BlockingIOError:
            data, opened = b"", True
        except OSError:
            data, opened = b"", False
        if opened and not self.connected:
            asyncio.get_running_loop().add_reader(self._master, self._read)
            self._came_up()
            self._report(f"a program opened {self.name}")
        elif self.connected and not opened:
            self._stop_listening()
            self._went_down()
            self._discard_unread()
            self._report(f"the program closed {self.name}")
        if data:
            self._on_bytes(data)

    def _write(self, data: bytes) -> None:
        try:
            self._unwritten = data[os.write(self._master, data) :]
        except OSError:  # full; or closed, which `_read` is about to find
            self._unwritten = data
        if self._unwritten:
            self._writable = False
            asyncio.get_running_loop().add_writer(self._master, self._write_the_rest)

    def _write_the_rest(self) -> None:
        asyncio.get_running_loop().remove_writer(self._master)
        self._write(self._unwritten)
        if not self._unwritten:
            self._drained()

    def _stop_listening(self) -> None:
        loop = asyncio.get_running_loop()
        loop.remove_reader(self._master)
        loop.remove_writer(self._master)

    def _discard_unread(self) -> None:
        with contextlib.suppress(OSError, termios.error):
            slave = os.open(self._device, os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)
            try:
                termios.tcflush(slave, termios.TCIFLUSH)
            finally:
                os.close(slave)
