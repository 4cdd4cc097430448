"""A warm process: reads commands from standard input, and answers each with its exit code.

A study's step that runs a user's code gets a fork, which starts with the libraries loaded and takes
all that the code changed with it when it ends. The `calls` of a single search share the process.
"""

import contextlib
import functools
import json
import mmap
import os
import shlex
import signal
import subprocess
import sys
from typing import NoReturn, TextIO

from . import calls


def main() -> None:
    # Move the conversation to private descriptors, out of reach of the jobs' own reads and prints.
    requests, replies = os.fdopen(os.dup(0)), os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    for request in requests:
        folder, command, shell = json.loads(request)
        os.chdir(folder)
        if shell:
            code = subprocess.call(command, shell=True)
        elif command.startswith(calls.PREFIX):
            code = calls.answer(command)
        elif ".py:" in command:  # It names a problem or an algorithm as FILE.py:NAME.
            code = _step_in_fork(command, requests, replies)
        else:
            code = _step(command)
        sys.stdout.flush()
        sys.stderr.flush()
        print(code, file=replies, flush=True)


def _step(command: str) -> int:
    from r2core import cli

    try:
        return cli.main(shlex.split(command)[3:])
    except SystemExit as stop:
        return stop.code if isinstance(stop.code, int) else int(stop.code is not None)


def _step_in_fork(command: str, *conversation: TextIO) -> int:
    _load_libraries()
    # The exit code alone would not tell a step that ended from one that called `exit` in C.
    with mmap.mmap(-1, 2) as answer:
        if (fork := os.fork()) == 0:
            for stream in conversation:
                stream.close()
            answer[:] = bytes([True, _step(command)])
            sys.exit()  # Not `os._exit`: the user's open files and exit handlers are due.
        ending = os.waitstatus_to_exitcode(os.waitpid(fork, 0)[1])
        answered, code = answer[:]
    return code if answered else _end_likewise(ending)


@functools.cache
def _load_libraries() -> None:
    from r2core.cli import step

    step.warm_up()


def _end_likewise(ending: int) -> NoReturn:
    """To the worker, a fork's crash is this process's: it tries again and names the cause."""
    if ending < 0:
        with contextlib.suppress(OSError):  # SIGKILL has no handler.
            signal.signal(-ending, signal.SIG_DFL)
        os.kill(os.getpid(), -ending)
    os._exit(ending)


if __name__ == "__main__":
    main()
