"""What squeue's job states mean for a worker. They are those of JOB STATE CODES in squeue(1)."""

from enum import Enum, auto


class Phase(Enum):
    """Where a job is in its life. Only one that has `ENDED` has left the queue for good."""

    WAITING = auto()
    RUNNING = auto()
    ENDING = auto()  # Its script is over, but Slurm may yet requeue it.
    ENDED = auto()


FORGOTTEN = "FORGOTTEN"  # Our own word for a job that Slurm no longer lists.
HELD = {"REQUEUE_HOLD", "RESV_DEL_HOLD", "SPECIAL_EXIT"}
# How a job ends through no fault of its own.
TAKEN_AWAY = {"PREEMPTED", "NODE_FAIL", "BOOT_FAIL"}
# How a job ends when an experiment brings it down. Slurm may also cancel it, for its memory.
BROUGHT_DOWN = {"FAILED", "OUT_OF_MEMORY", "TIMEOUT", "CANCELLED", FORGOTTEN}

_PHASES = {
    # A job is revoked when another cluster of the federation has started it.
    Phase.RUNNING: {"RUNNING", "RESIZING", "SIGNALING", "REVOKED"},
    Phase.ENDING: {"COMPLETING", "STAGE_OUT"},
    Phase.ENDED: {"COMPLETED", "DEADLINE", *TAKEN_AWAY, *BROUGHT_DOWN},
}


def phase_of(state: str) -> Phase:
    """PENDING, CONFIGURING, REQUEUED, REQUEUE_FED, SUSPENDED, STOPPED and the held states wait.

    So does a state of a later Slurm. If that is in fact an end, Slurm soon forgets the job.
    """
    return next((phase for phase, states in _PHASES.items() if state in states), Phase.WAITING)
