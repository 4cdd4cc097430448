"""A warm process: reads commands from standard input, and answers each with its exit code."""

import json
import os
import shlex
import subprocess
import sys


def main() -> None:
    # Move the conversation to private descriptors, out of reach of the jobs' own reads and prints.
    requests, replies = os.fdopen(os.dup(0)), os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    for request in requests:
        folder, command, shell = json.loads(request)
        os.chdir(folder)
        code = subprocess.call(command, shell=True) if shell else _step(command)
        sys.stdout.flush()
        sys.stderr.flush()
        print(code, file=replies, flush=True)


def _step(command: str) -> int:
    from r2core import cli

    try:
        return cli.main(shlex.split(command)[3:])
    except SystemExit as stop:
        return stop.code if isinstance(stop.code, int) else int(stop.code is not None)


if __name__ == "__main__":
    main()
