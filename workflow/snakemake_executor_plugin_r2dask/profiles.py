"""The executor's settings for r2core's own commands: from a profile, and from `--r2dask-` flags."""

import argparse
import dataclasses
import os
from pathlib import Path
from typing import Any

from snakemake_interface_common.exceptions import ApiError

from .settings import ExecutorSettings

FLAGS = {
    field.name: f"--r2dask-{field.name.replace('_', '-')}"
    for field in dataclasses.fields(ExecutorSettings)
}


def add_flags(parser: argparse.ArgumentParser) -> None:
    """Offer a flag for each key of a profile."""
    group = parser.add_argument_group("keys of the profile, to change for this call")
    for field in dataclasses.fields(ExecutorSettings):
        group.add_argument(
            FLAGS[field.name],
            dest=f"r2dask_{field.name}",
            nargs=field.metadata.get("nargs", 1),
            metavar="VALUE",
            help=field.metadata["help"],
        )


def given_flags(args: argparse.Namespace) -> list[str]:
    """The flags of `add_flags` that were used, as Snakemake takes them."""
    words: list[str] = []
    for name, flag in FLAGS.items():
        if values := getattr(args, f"r2dask_{name}"):
            words += [flag, *values] if len(values) > 1 else [f"{flag}={values[0]}"]
    return words


def read_profile(args: argparse.Namespace) -> tuple[ExecutorSettings, Any]:
    """Return the settings of `args.profile` under the flags, and all of Snakemake's arguments."""
    from snakemake_interface_executor_plugins.registry import ExecutorPluginRegistry

    from r2core.study.workflow import Internals

    given = Internals(None).arguments([f"--profile={_located(args.profile)}", *given_flags(args)])
    try:
        return ExecutorPluginRegistry().get_plugin("r2dask").get_settings(given), given
    except ApiError as error:
        raise ValueError(str(error)) from None


def _located(profile: str) -> str:
    """Outside a study's folder, and unless the user has one, `slurm` is the one that we ship."""
    from r2core.study.workflow import TEMPLATE

    homes = [os.environ.get("XDG_CONFIG_HOME") or "~/.config"]
    homes += (os.environ.get("XDG_CONFIG_DIRS") or "/etc/xdg").split(os.pathsep)
    folders = [Path(), *(Path(home, "snakemake").expanduser() for home in homes)]
    if profile != "slurm" or any((folder / profile).exists() for folder in folders):
        return profile
    return str(TEMPLATE / "profiles" / profile)
