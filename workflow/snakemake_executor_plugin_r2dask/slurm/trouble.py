"""Why a worker does not come: how far it got, and which key of the profile mends that."""

import re
from enum import Enum
from pathlib import Path

from snakemake_interface_common.exceptions import ApiError

from .commands import QueueEntry
from .states import HELD, Phase
from .worker import CONNECTING, NO_KEY

# The controller has not answered, and may have taken the job all the same.
_UNANSWERED = r"timed out|unable to contact|zero bytes|connection (failure|refused|reset)"
# Refusals that say nothing about the request, and so pass.
_PASSING = re.compile(
    rf"{_UNANSWERED}|try again|temporarily|standby mode|submissions disabled|(Max|Grp)Submit",
    re.IGNORECASE,
)
# Slurm gives these words for a submit limit and for an oversized job alike.
_POLICY = "violates accounting/QOS policy"
# Reasons for waiting that only another request can cure: in any partition, and in the job's own.
_HOPELESS_ANYWHERE = re.compile(
    r"Invalid(Account|QOS)|DependencyNeverSatisfied|ReservationDeleted|RESV_DEL_HOLD"
)
_HOPELESS = re.compile(
    rf"{_HOPELESS_ANYWHERE.pattern}|PartitionTimeLimit|NotAllowed|use this partition"
    r"|Max\w*Per(Job|Node)|MaxMemPerLimit|QOSMin"
)
# These too, unless the request has run before: they are also given while nodes are down.
_HOPELESS_AT_FIRST = re.compile(r"PartitionNodeLimit|PartitionConfig|BadConstraints")
# A hold shows in the state, or only in the reason: JobHeldUser, "launch failed requeued held", …
_HELD = re.compile(r"JobHeld|JobHoldMaxRequeue|\bheld\b")
# Reasons that last until the site acts: a closed partition, or an allocation that is used up.
_UP_TO_THE_SITE = re.compile(
    r"Partition(Down|Inactive)|Grp(?!\w*RunMinutes)\w*(Minutes|Wall)|QOSUsageThreshold"
)
# By the first pattern that Slurm's words match. Those that may quote a name, like `bigmem`, lead.
_KEYS = {
    r"invalid partition": "r2dask-partition",
    r"account(?!ing).* partition|InvalidAccount|AccountNot": "r2dask-account and r2dask-partition",
    r"QOS not|option|reservation|RESV_DEL_HOLD": "r2dask-sbatch",
    r"time ?limit|wall|minutes": "r2dask-walltime",
    r"mem": "r2dask-memory",
    r"cpu|processors": "r2dask-cores",
    r"PartitionConfig|node configuration": "r2dask-cores, r2dask-memory and r2dask-partition",
    r"qos|constraint|feature|dependency|cluster": "r2dask-sbatch",
    r"account": "r2dask-account",
    r"partition": "r2dask-partition",
}
_WITHOUT_NETWORK = "If a firewall forbids it, use --profile profiles/slurm-jobs."


class Stage(Enum):
    """What must work, in this order, before a worker is of use."""

    SUBMITTING = "Submitting"
    FOLDER = "Shared folder"
    PYTHON = "Python environment"
    INWARD = "Node to this host"
    OUTWARD = "This host to node"


class Trouble(ApiError):
    """A stage that fails. Those before it work, unless it `is_foreseen` before any is tried."""

    def __init__(self, stage: Stage, problem: str, remedy: str, is_foreseen: bool = False) -> None:
        super().__init__(f"{problem} {remedy}")
        self.stage, self.problem, self.remedy = stage, problem, remedy
        self.is_foreseen = is_foreseen


def will_pass(refusal: str, accepted_before: bool) -> bool:
    if _PASSING.search(refusal):
        return True
    return accepted_before and _POLICY in refusal and not _HOPELESS.search(refusal)


def may_have_submitted(refusal: str) -> bool:
    return bool(re.search(_UNANSWERED, refusal, re.IGNORECASE))


def is_hopeless(entry: QueueEntry, ran_before: bool) -> bool:
    if "," in entry.partition:  # The reason is that of one partition; another may take the job.
        return bool(_HOPELESS_ANYWHERE.search(entry.cause))
    return bool(
        _HOPELESS.search(entry.cause) or (not ran_before and _HOPELESS_AT_FIRST.search(entry.cause))
    )


def stuck(jobs: dict[str, QueueEntry], ran_before: bool) -> list[str]:
    """Say which of these jobs will wait until somebody acts, and what to do."""
    groups: dict[tuple[str, str], list[str]] = {}
    for job_id, entry in jobs.items():
        if is_hopeless(entry, ran_before):
            remedy = _check_key(entry.cause)
        elif entry.state in HELD or _HELD.search(entry.reason):
            remedy = "A hold is lifted by `scontrol release`; a job that you cancel is replaced."
        elif "," not in entry.partition and _UP_TO_THE_SITE.search(entry.reason):
            remedy = "Ask the site, or choose another r2dask-partition or r2dask-account."
        else:
            continue
        groups.setdefault((entry.cause, remedy), []).append(job_id)
    return [
        f"Slurm job{'s' * (len(ids) > 1)} {','.join(ids)} cannot start for now ({cause}). {remedy}"
        for (cause, remedy), ids in groups.items()
    ]


def not_installed(command: str) -> Trouble:
    remedy = "Run this on a login node of a Slurm cluster, or use --profile profiles/local."
    return Trouble(Stage.SUBMITTING, f"Cannot find `{command}`.", remedy)


def refused(refusal: str) -> Trouble:
    remedy = "Try again later." if _PASSING.search(refusal) else _check_key(refusal)
    return Trouble(Stage.SUBMITTING, f"Slurm refused a worker ({refusal}).", remedy)


def never_starts(reasons: str) -> Trouble:
    problem = f"Slurm will never start the workers ({reasons})."
    return Trouble(Stage.SUBMITTING, problem, _check_key(reasons))


def never_connected(job_id: str, entry: QueueEntry, log: Path, scheduler: str) -> Trouble:
    """For a job that has ended, or run for too long, without its worker. Its log shows why."""
    job = f"Slurm job {job_id}" + (f" on {entry.node}" if entry.node else "")
    how = (
        "started, but its worker never connected"
        if entry.phase is Phase.RUNNING
        else (f"ended ({entry.state}) before its worker connected")
    )
    try:
        text = log.read_text(errors="replace").strip()
    except OSError:
        text = None
    if entry.state in ("CANCELLED", "DEADLINE") and text is None:
        return Trouble(Stage.SUBMITTING, f"{job} {how}.", "Ask the site what it objects to.")
    if text is None or NO_KEY in text:
        return Trouble(
            Stage.FOLDER,
            f"{job} {how}: the node cannot see {Path.cwd()}, or cannot write there.",
            "Move the study to a file system that the nodes share.",
        )
    if CONNECTING in text and entry.state not in ("CANCELLED", "OUT_OF_MEMORY"):
        return Trouble(
            Stage.INWARD,
            f"{job} cannot reach this host at {scheduler}; see {log}.",
            f"Set r2dask-interface to one that the nodes can reach. {_WITHOUT_NETWORK}",
        )
    ending = f"ends in {text.splitlines()[-1]!r}." if text else "is empty."
    remedy = {
        "OUT_OF_MEMORY": "Raise r2dask-memory.",
        "RUNNING": "Check r2dask-setup, or raise r2dask-connect-timeout if the start is that slow.",
    }.get(entry.state, "Check r2dask-setup, and that the nodes see this Python at the same path.")
    return Trouble(Stage.PYTHON, f"{job} {how}. Its log, {log}, {ending}", remedy)


def unreachable(address: str) -> Trouble:
    return Trouble(
        Stage.OUTWARD,
        f"A worker has connected, but this host cannot reach it at {address}.",
        f"Try another r2dask-interface. {_WITHOUT_NETWORK}",
    )


def _check_key(words: str) -> str:
    words = words.partition(f"Job {_POLICY}")[0]  # That sentence names every limit there is.
    keys = (key for pattern, key in _KEYS.items() if re.search(pattern, words, re.IGNORECASE))
    return f"Check {next(keys, 'the r2dask keys')} in the profile."
