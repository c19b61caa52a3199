"""Temporary folders and processes that go when this process does, however it ends.

One small process is told of them. When its input closes, it ends and removes those that are left.
"""

from __future__ import annotations

import os
import shutil
import sys
import tempfile
import threading
import weakref
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import subprocess

_PROGRAM = """
import sys, _signal as signal
for name in {"SIGINT", "SIGTERM", "SIGHUP"} & set(dir(signal)):
    signal.signal(getattr(signal, name), signal.SIG_IGN)
left = set()
for line in sys.stdin.buffer:
    (left.add if line.startswith(b"+") else left.discard)(line[1:].decode())
import ast, contextlib, os, shutil, time
left = list(map(ast.literal_eval, left))
for pid, moment in (each for each in left if isinstance(each, tuple)):
    sys.path[:] = sys.argv[1:]
    import psutil
    with contextlib.suppress(psutil.Error):
        if (process := psutil.Process(pid)).create_time() < moment + 2:
            process.kill()
for pause in 0, 0.1, 0.5, 2:
    if left := [each for each in left if isinstance(each, str) and os.path.exists(each)]:
        time.sleep(pause)
    for folder in left:
        shutil.rmtree(folder, ignore_errors=True)
"""

Charge = str | tuple[int, float]
"""A folder, or a process with a moment of its life, which tells it from a later one with the same id."""


def start_python(flags: list[str], program: str, **options: Any) -> subprocess.Popen[bytes]:
    """With `sys.path` as its arguments, and out of reach of Ctrl-C: the parent says when the work is over."""
    import subprocess

    python = sys.executable or ""
    if sys.platform == "win32":
        # That of a virtual environment only launches the real one, which could then be neither measured nor ended.
        python = getattr(sys, "_base_executable", python)
        options["creationflags"] = subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW
    else:
        options["start_new_session"] = True
    if "python" not in os.path.basename(python).lower():  # A program that embeds it, such as a web server.
        python = os.path.join(sys.exec_prefix, "python.exe" if sys.platform == "win32" else "bin/python3")
    command = [python, *flags, "-c", program, *map(str, sys.path), str(Path(__file__).parents[2])]
    return subprocess.Popen(command, stdout=subprocess.DEVNULL, **options)


class _Janitor:
    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._charges: set[Charge] = set()
        self._process: subprocess.Popen[bytes] | None = None

    def add(self, charge: Charge) -> None:
        import subprocess

        with self._lock, suppress(OSError):
            self._charges.add(charge)
            self._process = self._process or start_python(["-I", "-S"], _PROGRAM, stdin=subprocess.PIPE, bufsize=0)
            self._tell("+", charge)

    def discard(self, charge: Charge) -> None:
        with self._lock, suppress(OSError):
            self._charges.discard(charge)
            if self._charges:
                self._tell("-", charge)
            elif process := self._process:
                self._process = None
                with process:
                    process.kill()

    def leave_to_parent(self) -> None:
        if self._process and self._process.stdin:
            self._process.stdin.close()
            self._process.returncode = 0
        _Janitor.__init__(self)

    def _tell(self, sign: str, charge: Charge) -> None:
        if self._process and self._process.stdin:
            self._process.stdin.write(f"{sign}{charge!a}\n".encode())


JANITOR = _Janitor()
if sys.platform != "win32":
    os.register_at_fork(after_in_child=JANITOR.leave_to_parent)


class Scratch:
    """A private temporary folder. It goes with `remove`, or with this object."""

    def __init__(self, inside: str | None = None) -> None:
        self.path = tempfile.mkdtemp(prefix="sparql2xq-", dir=inside)
        self.remove = weakref.finalize(self, _remove, self.path, os.getpid())
        JANITOR.add(self.path)


class LateScratch:
    """A `Scratch` for `tempfile.tempdir`, made when first used. A plain query then starts no second process."""

    def __init__(self) -> None:
        self.inside = tempfile.gettempdir()
        self.made: Scratch | None = None
        self._lock = threading.Lock()

    def __fspath__(self) -> str:
        # If this fails, whatever needs a temporary file reports its own error.
        with self._lock, suppress(OSError):
            self.made = self.made or Scratch(self.inside)
        return self.made.path if self.made else self.inside


class ScratchFile:
    """As `Scratch`, for a file in a folder that is seen to otherwise."""

    def __init__(self) -> None:
        descriptor, self.path = tempfile.mkstemp(prefix="sparql2xq-")
        os.close(descriptor)
        self.remove = weakref.finalize(self, remove_own_file, self.path, os.getpid())


def remove_own_file(name: str, owner: int) -> None:
    """Unless this is a forked child of the process that still uses it."""
    if os.getpid() == owner:
        with suppress(OSError):
            # Emptying it frees the space even if a library still holds it open. That can wait for the disk.
            if sys.platform == "win32" or os.path.getsize(name) > 1 << 16:
                os.truncate(name, 0)
            os.unlink(name)


def _remove(folder: str, owner: int) -> None:
    if os.getpid() == owner:
        shutil.rmtree(folder, ignore_errors=True)
        if not os.path.exists(folder):  # Windows keeps a file that is still open.
            JANITOR.discard(folder)
