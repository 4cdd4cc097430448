"""The Dask worker inside a Slurm job.

Dask's own `--lifetime` drops the tasks that are running. This worker takes no new ones, and ends
when those are delivered. It also ends when it has been idle, or has lost its scheduler.
"""

import argparse
import asyncio
import sys
import time
from pathlib import Path

import dask
from distributed import Security, Status, Worker
from distributed.comm import get_address_host
from distributed.utils import get_ip

# In a job's log, these show how far its worker got.
NO_KEY = "Cannot read the run's key"
CONNECTING = "Connecting to the scheduler"


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("scheduler")
    parser.add_argument("--name")
    parser.add_argument("--nthreads", type=int, default=1)
    parser.add_argument("--death-timeout", type=float)
    parser.add_argument("--credentials", type=Path, required=True)
    parser.add_argument("--retire-after", type=float, required=True)
    parser.add_argument("--idle-timeout", type=float, default=30)
    # dask-jobqueue adds options that do not apply here: Slurm limits the memory, for one.
    args, _ = parser.parse_known_args()
    if not (args.credentials / "key.pem").exists():
        sys.exit(f"{NO_KEY}: the run is over, or this node does not share its folder.")
    dask.config.set(
        {
            "distributed.worker.profile.enabled": False,
            "distributed.worker.http.routes": [],
            "distributed.worker.lifetime.duration": None,
        }
    )
    print(f"{CONNECTING} at {args.scheduler}.", flush=True)
    try:
        asyncio.run(_serve(args))
    except TimeoutError:
        sys.exit(f"No answer from {args.scheduler}.")


async def _serve(args: argparse.Namespace) -> None:
    retirement = time.monotonic() + args.retire_after
    cert, key = str(args.credentials / "cert.pem"), str(args.credentials / "key.pem")
    async with Worker(
        args.scheduler,
        # Listen only on the interface that leads to the scheduler.
        host=get_ip(get_address_host(args.scheduler)),
        protocol="tls",
        name=args.name,
        nthreads=args.nthreads,
        memory_limit=0,
        death_timeout=args.death_timeout,
        dashboard_address="127.0.0.1:0",
        security=Security(tls_ca_file=cert, tls_worker_cert=cert, tls_worker_key=key),
    ) as worker:
        worker.http_server.stop()
        await _until_due(worker, retirement, args.idle_timeout)
        await _retire(worker)


async def _until_due(worker: Worker, retirement: float, idle_timeout: float) -> None:
    last_busy, executed = time.monotonic(), 0
    while worker.status == Status.running:
        await asyncio.sleep(0.5)
        if worker.state.executing or worker.state.executed_count > executed:
            last_busy, executed = time.monotonic(), worker.state.executed_count
        # However long the set-up took, a worker is of some use before it goes.
        if time.monotonic() > last_busy + idle_timeout or (
            time.monotonic() > retirement and (executed or worker.state.executing)
        ):
            return


async def _retire(worker: Worker) -> None:
    if worker.status == Status.running:
        print("Retiring: idle, or close to the walltime.", flush=True)
        worker.status = Status.closing_gracefully  # From now on it starts no task.
    while worker.status == Status.closing_gracefully and (worker.state.executing or worker.data):
        await asyncio.sleep(0.1)


if __name__ == "__main__":
    main()
