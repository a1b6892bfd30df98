"""Checks addresses before Ray gets them, since it retries a wrong one for minutes."""

import errno
import ipaddress
import os
import socket

from tspd_ray.model.errors import InputError, TspdError

CHECKLIST = (
    "check that the head is running, that this is its GCS port (6379 by default) and no firewall blocks it"
)
_CONNECT_SECONDS = 5


def host_and_port(address: str, otherwise: str = "") -> tuple[str, int]:
    host, _, port = address.rpartition(":")
    if "://" in address or not host or not port.isdecimal() or int(port) > 65535:
        raise InputError(f"address must be HOST:PORT of the cluster's head{otherwise}, not {address!r}")
    return host.strip("[]"), int(port)


def joined(ip: str, port: int) -> str:
    return f"[{ip}]:{port}" if ":" in ip else f"{ip}:{port}"


def reach(host: str, port: int) -> tuple[str, str]:
    """The IP addresses of this machine and of the host, on a connection between them."""
    try:
        with socket.create_connection((host, port), _CONNECT_SECONDS) as connection:
            return connection.getsockname()[0], connection.getpeername()[0]
    except OSError as error:
        raise TspdError(
            f"cannot reach a Ray cluster at {joined(host, port)} ({error}); {CHECKLIST}"
        ) from None


def check_own(ip: str, port: int) -> None:
    """Raise unless a server could listen there."""
    try:
        parsed = ipaddress.ip_address(ip)
    except ValueError:
        raise InputError(f"ip must be one of this machine's IP addresses, not {ip!r}") from None
    if parsed.is_unspecified or (parsed.is_loopback and ip != "127.0.0.1"):
        raise InputError(f"ip must be an address that the other machines can reach, not {ip}")
    try:
        socket.create_server((ip, port), family=socket.AF_INET6 if ":" in ip else socket.AF_INET).close()
    except OSError as error:
        if error.errno == errno.EADDRNOTAVAIL:
            raise InputError(f"{ip} is not an address of this machine") from None
        raise InputError(f"cannot listen on {joined(ip, port)}: {os.strerror(error.errno or 0)}") from None
