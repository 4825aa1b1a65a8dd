# SPDX-License-Identifier: GPL-2.0-only
"""A running guest, driven through guest/agent.c.

Guest time races ahead between two calls, so whatever must happen at a given
time after something else belongs in one script.
"""

import os
import re
import signal
import socket
import struct
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path
from typing import Iterator, Sequence

TESTING = Path(__file__).resolve().parents[1]
TOP = TESTING.parents[1]

RUN, READ, WRITE = range(3)
# Host seconds. Only a guest that hangs gets near it.
HANG_SECONDS = 300

SPLAT = re.compile(
    r"BUG|WARNING:|Oops|Call trace|INFO: |KASAN|kmemleak: \d+ new|rule broken|OF: ERROR"
    r"|Unbalanced|underflow|nobody cared"
)


class GuestGone(Exception):
    """The guest has crashed or hung."""


class Guest:
    def __init__(self, flavour: str, cpus: int = 1, options: Sequence[str] = (),
                 hang_seconds: int = HANG_SECONDS, tuned: bool = False) -> None:
        self.alive = True
        self._console = tempfile.TemporaryFile()
        self._socket, theirs = socket.socketpair()
        self._socket.settimeout(hang_seconds)
        with theirs:
            self._qemu = subprocess.Popen(
                ["setpriv", "--pdeathsig", "KILL",
                 str(TESTING / "vm/boot"), flavour, "agent",
                 "-chardev", f"socket,id=agent,fd={theirs.fileno()}",
                 "-device", "virtio-serial-device", "-device", "virtserialport,chardev=agent",
                 *options],
                stdin=subprocess.DEVNULL, stdout=self._console, stderr=subprocess.STDOUT,
                pass_fds=[theirs.fileno()],
                env={**os.environ, "CPUS": str(cpus), "TUNED": "1" if tuned else ""})
        self._replies = self._socket.makefile("rb")
        # QEMU drops what is sent before the agent has opened its port.
        self._receive(1)

    def close(self) -> None:
        self.alive = False
        self._qemu.kill()
        self._qemu.wait()
        self._replies.close()
        self._socket.close()
        self._console.close()

    def _receive(self, count: int) -> bytes:
        try:
            data = self._replies.read(count)
        except OSError:
            data = b""
        if len(data) < count:
            self._console.seek(0)
            console = self._console.read().decode(errors="replace")
            self.close()
            raise GuestGone(console[-8000:])
        return data

    @contextmanager
    def awake(self) -> Iterator[None]:
        """Left running, an idle guest would race through its timers on a whole host CPU."""
        self._qemu.send_signal(signal.SIGCONT)
        try:
            yield
        finally:
            self._qemu.send_signal(signal.SIGSTOP)

    def _call(self, operation: int, text: str, data: bytes = b"") -> tuple[int, bytes]:
        encoded = text.encode()
        with self.awake():
            self._socket.sendall(struct.pack("<III", operation, len(encoded), len(data))
                                 + encoded + data)
            status, length = struct.unpack("<iI", self._receive(8))
            reply = self._receive(length)
        if status < 0:
            raise OSError(-status, os.strerror(-status), text)
        return status, reply

    def run(self, script: str) -> str:
        """Run a script under "sh -e", and return all that it printed."""
        status, output = self._call(RUN, script)
        text = output.decode(errors="replace")
        if status:
            raise RuntimeError(f"exit status {status} from\n{script}\nwhich printed\n{text}")
        return text.strip()

    def read_bytes(self, path: str) -> bytes:
        return self._call(READ, path)[1]

    def read(self, path: str) -> str:
        return self.read_bytes(path).decode().strip()

    def write(self, path: str, value: object) -> None:
        self._call(WRITE, path, value if isinstance(value, bytes) else f"{value}\n".encode())

    def take_log(self) -> list[str]:
        """The kernel's messages since the last call."""
        return [line.partition("] ")[2] for line in self.run("dmesg -c").splitlines()]

    def leaks(self) -> str:
        """What kmemleak finds, on a kernel that has it."""
        # An object is reported once it is 5 s old, and unchanged between two scans.
        return self.run("""
            leaks=/sys/kernel/debug/kmemleak
            [ -e $leaks ] || exit 0
            sleep 6; echo scan >$leaks; echo scan >$leaks; cat $leaks; echo clear >$leaks""")
