"""The three sources of Dask workers: this machine, Slurm, and a scheduler already running."""

import asyncio
import contextlib
import logging
import shutil
import warnings
from collections.abc import AsyncIterator, Awaitable, Callable, Coroutine
from dataclasses import dataclass
from typing import Any

import dask
from distributed import Client, Scheduler, Worker
from distributed.comm import inproc
from snakemake_interface_common.exceptions import ApiError

from .settings import ExecutorSettings

Demand = Callable[[], int]

_DASK_LOGGERS = (
    "asyncio",
    "distributed",
    "distributed.client",
    "distributed.gc",
    "tornado.application",
)
_DASK_CONFIG: dict[str, Any] = {
    # The dispatcher decides on retries: Dask would blame every task sent to a lost worker.
    "distributed.scheduler.allowed-failures": 0,
    "distributed.scheduler.active-memory-manager.start": False,
    # A user's Dask configuration must not end a run that waits in a queue, or lasts long.
    "distributed.scheduler.idle-timeout": None,
    "distributed.scheduler.no-workers-timeout": None,
    "distributed.worker.lifetime.duration": None,
    "distributed.worker.profile.enabled": False,
    # Unless asked for, the web servers are stopped; their pages would only load pandas and NumPy.
    "distributed.worker.http.routes": [],
}


async def _never_excused(worker: str) -> bool:
    return False


@dataclass(frozen=True)
class Cluster:
    """An open cluster.

    Attributes
    ----------
    cores
        Counts those connected.
    tend
        Runs while the cluster is in use.
    is_excused
        Tells whether a lost worker, given by name, went through no fault of its tasks.
    """

    address: str
    client: Client
    cores: Callable[[], int]
    tend: Callable[[], Coroutine[Any, Any, Any]]
    is_excused: Callable[[str], Awaitable[bool]] = _never_excused


@contextlib.asynccontextmanager
async def open_cluster(
    settings: ExecutorSettings, cores: int, demand: Demand, logger: logging.Logger, rounds: int = 3
) -> AsyncIterator[Cluster]:
    """The cluster that the settings ask for. `cores` sizes a local one; for `rounds`, see Fleet."""
    if not logger.isEnabledFor(logging.DEBUG):  # Dask's own account of events is for --verbose.
        for name in _DASK_LOGGERS:
            logging.getLogger(name).handlers = [logging.NullHandler()]
            logging.getLogger(name).propagate = False
        # A closing cluster may drop a message, which Python would report below the run's last line.
        warnings.filterwarnings("ignore", "coroutine .* was never awaited", RuntimeWarning)
    with dask.config.set(_DASK_CONFIG):
        if settings.address:
            opening = _attached(settings.address, settings.connect_timeout, logger)
        elif settings.cluster == "slurm":
            opening = _slurm(settings, demand, logger, rounds)
        else:
            opening = _local(settings, cores, logger)
        async with opening as cluster:
            yield cluster


@contextlib.asynccontextmanager
async def _local(
    settings: ExecutorSettings, cores: int, logger: logging.Logger
) -> AsyncIterator[Cluster]:
    """Scheduler and worker live in this process, so there is no port for other users to reach."""
    inproc.global_manager._ip = "127.0.0.1"  # Only a label, but Dask warns if it finds no network.
    # With one worker there is nothing to balance, and no reason to hold tasks back.
    alone = {"work-stealing": False, "worker-saturation": "inf", "worker-ttl": None}
    with dask.config.set({f"distributed.scheduler.{key}": value for key, value in alone.items()}):
        async with (
            _scheduler(settings, logger, protocol="inproc") as scheduler,
            Worker(
                scheduler.address, nthreads=cores, memory_limit=0, dashboard_address="127.0.0.1:0"
            ) as worker,
            _client(scheduler.address) as client,
        ):
            worker.http_server.stop()
            yield Cluster(scheduler.address, client, lambda: cores, asyncio.Event().wait)


@contextlib.asynccontextmanager
async def _slurm(
    settings: ExecutorSettings, demand: Demand, logger: logging.Logger, rounds: int
) -> AsyncIterator[Cluster]:
    from .slurm.cleanup import Cleanup
    from .slurm.commands import COMMANDS, Slurm
    from .slurm.fleet import Fleet
    from .slurm.network import host_address
    from .slurm.request import LOGS, Request
    from .slurm.trouble import not_installed

    async def submit() -> str | None:
        job_id = await slurm.submit(*request.words_and_script(server.address, cleanup.folder))
        await cleanup.note_submission()
        return job_id

    for command in COMMANDS:
        if shutil.which(command) is None:
            raise not_installed(command)
    request = Request(settings)
    slurm = Slurm(request.name, request.clusters)
    nodes = [] if settings.interface else await slurm.node_addresses(settings.partition)
    host = await asyncio.to_thread(host_address, settings.interface, nodes)
    LOGS.mkdir(parents=True, exist_ok=True)
    async with (
        Cleanup(slurm, logger) as cleanup,
        _scheduler(
            settings, logger, protocol="tls", host=host, security=cleanup.security
        ) as server,
        _client(server.address, security=cleanup.security) as client,
    ):
        fleet = Fleet(settings, slurm, submit, server, demand, logger, rounds)
        yield Cluster(
            server.address, client, lambda: server.total_nthreads, fleet.tend, fleet.is_excused
        )


@contextlib.asynccontextmanager
async def _attached(address: str, timeout: int, logger: logging.Logger) -> AsyncIterator[Cluster]:
    cores = 0

    async def watch() -> None:
        nonlocal cores
        told = False
        while True:
            try:
                cores = sum((await client.nthreads()).values())
            except (OSError, RuntimeError, AttributeError):
                raise ApiError(f"Lost the Dask scheduler at {address}.") from None
            if not cores and not told:
                logger.warning(f"Waiting for workers: the Dask scheduler at {address} has none.")
            told = not cores
            await asyncio.sleep(1)

    try:
        client = await _client(address, timeout=min(timeout, 10))
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise ApiError(f"Cannot reach a Dask scheduler at {address}: {error}") from None
    async with client:
        yield Cluster(address, client, lambda: cores, watch)


@contextlib.asynccontextmanager
async def _scheduler(
    settings: ExecutorSettings, logger: logging.Logger, **options: Any
) -> AsyncIterator[Scheduler]:
    port = settings.dashboard
    with dask.config.set({} if port else {"distributed.scheduler.http.routes": []}):
        scheduler = Scheduler(
            port=0, dashboard=bool(port), dashboard_address=f"127.0.0.1:{port or 0}", **options
        )
    if port:
        logger.info(f"Dask dashboard: http://127.0.0.1:{scheduler.http_server.port}/status")
    else:
        scheduler.http_server.stop()
    await scheduler
    try:
        yield scheduler
    finally:
        # Dask may raise this if it is still dialling a worker, and so hide why the run has ended.
        with contextlib.suppress(RuntimeError):
            await scheduler.close()


def _client(address: str, **options: Any) -> Client:
    return Client(address, asynchronous=True, set_as_default=False, **options)
