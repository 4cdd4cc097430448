"""A Python call as a task's command, and its result as a line of that task's output."""

import base64
import pickle
from collections.abc import Callable
from typing import Any

PREFIX = "call "
_ANSWER = "\nr2dask-answer "


def command_for(call: Callable[[], Any]) -> str:
    return PREFIX + _as_text(call)


def answer(command: str) -> int:
    """Make the call, in a warm process, and print its result."""
    try:
        result = _from_text(command.removeprefix(PREFIX))()
    except (Exception, SystemExit) as error:
        print(f"{type(error).__name__}: {error}")
        return 1
    print(f"{_ANSWER}{_as_text(result)}")
    return 0


def split_output(output: str) -> tuple[str, Any]:
    """Return what the call has printed, and its result."""
    printed, _, rest = f"\n{output}".rpartition(_ANSWER)
    return printed.strip(), _from_text(rest.partition("\n")[0])


def _as_text(value: Any) -> str:
    return base64.b64encode(pickle.dumps(value)).decode()


def _from_text(text: str) -> Any:
    return pickle.loads(base64.b64decode(text))
