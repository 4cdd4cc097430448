"""Makes Ctrl-C and SIGTERM stop Snakemake at once, whatever its threads are doing."""

import importlib
import os
import signal
import threading


def take_over_interrupts(for_slurm: bool = False) -> None:
    """Have both signals raise KeyboardInterrupt. This works on the main thread only.

    dask-jobqueue seizes Ctrl-C on import. And on SIGTERM Snakemake would wait for all the jobs it
    has handed over, which here is the whole study.
    """
    if threading.current_thread() is not threading.main_thread():
        return
    if for_slurm:  # Now, since its import fails on any other thread.
        importlib.import_module("dask_jobqueue")
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    signal.signal(signal.SIGURG, lambda *_: None)
    reader, writer = os.pipe()
    os.set_blocking(writer, False)
    signal.set_wakeup_fd(writer)
    threading.Thread(target=_wake_main, args=(reader, threading.get_ident()), daemon=True).start()


def _wake_main(reader: int, main: int) -> None:
    """A signal may land on any thread, and Python acts on it only once the main one wakes."""
    while number := os.read(reader, 1):
        if number[0] != signal.SIGURG:
            signal.pthread_kill(main, signal.SIGURG)
