"""The address at which the nodes are to reach this host."""

import contextlib
import ipaddress
import socket

import psutil

from .trouble import Stage, Trouble

_NODES_TRIED = 3


def host_address(interface: str | None, nodes: list[str]) -> str:
    """This host's address on `interface`; by default, the one from which it reaches the nodes.

    A login node's name often stands for its public address, so that comes second.
    """
    addresses = interfaces()
    if interface:
        if interface in addresses:
            return addresses[interface][0]
        raise Trouble(
            Stage.INWARD,
            f"This host has no {interface!r}, only {', '.join(sorted(addresses))}.",
            "Set r2dask-interface to one of these.",
            is_foreseen=True,
        )
    outward = [
        address
        for group in addresses.values()
        for address in group
        if not ipaddress.ip_address(address).is_loopback
    ]
    if len(outward) > 1:
        for host in (*nodes[:_NODES_TRIED], socket.gethostname()):
            with contextlib.suppress(OSError):
                if (address := _source_towards(host)) in outward:
                    return address
    return outward[0] if outward else "127.0.0.1"


def interfaces() -> dict[str, list[str]]:
    """The IPv4 addresses of each interface that is up and has any."""
    up = {name for name, state in psutil.net_if_stats().items() if state.isup}
    addresses = {
        name: [entry.address for entry in entries if entry.family == socket.AF_INET]
        for name, entries in psutil.net_if_addrs().items()
    }
    return {name: group for name, group in addresses.items() if name in up and group}


def _source_towards(host: str) -> str:
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.connect((host, 9))  # This sends nothing: it only looks up the route.
        return probe.getsockname()[0]
