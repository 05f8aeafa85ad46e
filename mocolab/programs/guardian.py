"""A small process that ends a worker's programs if the worker is killed. It imports next to nothing until then.

Each line of its input is the process group and the folder of a program that has started, or the group alone once that
has ended. When its input closes, the worker is gone.
"""

import contextlib
import os
import shutil
import signal
import sys

MARK = "MOCOLAB_RUN"  # in the environment of a program, and so of all that it starts


def end_all(group: int, folder: str) -> None:
    """Kill a program's group and whatever has left it, and remove its folder, whose name is its mark."""
    with contextlib.suppress(OSError):
        os.killpg(group, signal.SIGKILL)
    import psutil

    for _ in range(20):  # one may have started another meanwhile
        found = False
        for process_id in psutil.pids():
            with contextlib.suppress(psutil.Error, OSError):
                if (process := psutil.Process(process_id)).environ().get(MARK) == folder:
                    process.kill()
                    found = True
        if not found:
            break
    shutil.rmtree(folder, ignore_errors=True)


def main() -> None:
    running = {}
    for line in sys.stdin.buffer:
        group, _, folder = os.fsdecode(line).rstrip("\n").partition(" ")
        running[int(group)] = folder
        running = {key: value for key, value in running.items() if value}
    for key, folder in running.items():
        end_all(key, folder)


if __name__ == "__main__":
    main()
