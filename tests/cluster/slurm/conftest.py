"""The throw-away cluster of with-slurm.sh. Its tests share it, and run side by side."""

import os
import subprocess

import psutil
import pytest


class Site:
    """The cluster, as one study sees it."""

    def __init__(self, study):
        self._study = study

    def __call__(self, *words, **options):
        done = subprocess.run(words, capture_output=True, text=True, **options)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def configure(self, **keys):
        keys = {f"r2dask_{name}": value for name, value in keys.items()}
        self._study.configure("profiles/slurm/config.yaml", **keys)

    def shorten(self, **seconds):
        """Set some of the fleet's long waits, for the study's next runs."""
        lines = [f"fleet._{name.upper()}_SECONDS = {value}" for name, value in seconds.items()]
        self._study.add_rules("from snakemake_executor_plugin_r2dask.slurm import fleet", *lines)

    def jobs(self, state="pending,running,completing", fields="%i"):
        """The study's own jobs."""
        table = self("squeue", "--noheader", "--states", state, "--format", f"{fields}|%Z")
        rows = (row.rpartition("|") for row in table.splitlines())
        return [cells for cells, _, folder in rows if folder == str(self._study.folder)]

    def job_of(self, pid):
        return psutil.Process(pid).environ()["SLURM_JOB_ID"]

    def node_of(self, pid):
        return psutil.Process(pid).environ()["SLURMD_NODENAME"]

    def listening(self, pid):
        """The addresses on which a process on a node accepts connections."""
        table = self(*self.on(self.node_of(pid)), "ss", "--no-header", "-ltnp")
        rows = (row.split() for row in table.splitlines() if f"pid={pid}," in row)
        return {tuple(row[3].rsplit(":", 1)) for row in rows}

    def credentials(self):
        return sorted(self._study.folder.glob(".snakemake/r2dask/*/*.pem"))

    def is_clean(self):
        return not self.credentials() and not self.jobs()

    def on(self, host):
        """The words that run a command in a host's network."""
        return ["nsenter", f"--net=/run/netns/{host}"]

    def cut_off(self, host):
        """Lose every packet to and from the host, in silence."""
        chains = [
            f"add chain ip cut {hook} {{ type filter hook {hook} priority 0; }}; "
            f"add rule ip cut {hook} meta {side} cluster counter drop"
            for hook, side in (("input", "iifname"), ("output", "oifname"))
        ]
        self(*self.on(host), "nft", "; ".join(["add table ip cut", *chains]))

    def has_lost_packets(self, host):
        return "packets 0 " not in self(*self.on(host), "nft", "list table ip cut")

    def reconnect(self, host):
        self(*self.on(host), "nft", "delete table ip cut")


@pytest.fixture(autouse=True)
def throw_away_cluster():
    assert "R2CORE_TEST_SLURM" in os.environ, "not on a real cluster: use `make test-slurm`"


@pytest.fixture
def slurm(study):
    site = Site(study)
    site.configure(workers=1)
    return site
