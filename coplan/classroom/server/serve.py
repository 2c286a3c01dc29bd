"""Starts the server, and says how to reach it."""

import contextlib
import ipaddress
import socket
from collections.abc import Callable, Iterable
from pathlib import Path

import ifaddr
import uvicorn

from coplan.api import PAPER
from coplan.classroom.lesson import Lesson
from coplan.classroom.server import rounds
from coplan.classroom.server.descriptions import describe_protocols
from coplan.classroom.server.room import Room
from coplan.classroom.server.store import Store
from coplan.classroom.server.web import create_app
from coplan.errors import InputError
from coplan.scenario import Scenario

PROTOCOLS = (
    *PAPER,
    "auction",
    "bargain",
    "bargain,max_offers=4",
    "capped-quotes",
    "exchange",
    "flexible-due",
    "hold-departure",
    "round-table",
)


def serve(
    scenario: Scenario,
    folder: Path,
    *,
    host: str,
    port: int,
    extra: Iterable[str],
    say: Callable[[str], object],
    lesson: Lesson | None = None,
) -> None:
    """Run until Ctrl-C. ``extra`` names more protocols for the teacher to choose from.

    Without a ``lesson``, the class goes on with the one that its folder holds, if any.
    """
    protocols = describe_protocols(scenario, [*PROTOCOLS, *extra])
    with _listen(host, port) as listener, contextlib.closing(Store(folder, scenario)) as store:
        bound, port = listener.getsockname()[:2]
        addresses = [_url(address, port) for address in room_addresses(bound)]
        anywhere = ipaddress.ip_address(bound).is_unspecified
        own = _url(("::1" if ":" in bound else "127.0.0.1") if anywhere else bound, port)
        room = Room(store, scenario, protocols)
        if lesson:
            rounds.follow(room, lesson)
        if lesson := rounds.lesson_of(room):
            for protocol in lesson.protocols:
                with contextlib.suppress(InputError):  # its round is refused when it comes
                    protocols |= describe_protocols(scenario, [protocol])
        say(f"Teacher's link (keep it private): {own}/teacher#{room.teacher_token}")
        say(f"Students go to {' or '.join(addresses) or own}")
        say(f"Join code: {store.settings['code']}")
        if addresses:
            say("Anyone on this network can reach the server, and its traffic is not encrypted.")
        elif anywhere:
            say("This computer has no network address. Connect it to the room's, and start again.")
        else:
            say("Only this computer can connect. To open it to the room, add --host 0.0.0.0")
        resumed = f"Resumed {len(room.groups)} groups from" if room.groups else "Games are kept in"
        say(f"{resumed} {folder}. Ctrl-C stops; the same command goes on.")
        config = uvicorn.Config(
            create_app(room, addresses),
            log_level="warning",
            proxy_headers=False,  # or a guesser could claim a new address each time
            http="h11",  # which bounds the size of headers
            ws="none",
            timeout_graceful_shutdown=2,
        )
        with contextlib.suppress(KeyboardInterrupt):
            uvicorn.Server(config).run([listener])


def room_addresses(bound: str) -> list[str]:
    """Where other machines reach a socket bound to this address, the likeliest first."""
    address = ipaddress.ip_address(bound)
    if not address.is_unspecified:
        return [] if address.is_loopback else [bound]
    found = [
        (
            adapter.nice_name.lower(),
            ipaddress.ip_address(ip.ip if isinstance(ip.ip, str) else ip.ip[0]),
        )
        for adapter in ifaddr.get_adapters()
        for ip in adapter.ips
    ]
    virtual = ("docker", "br-", "veth", "virbr", "vmnet", "vbox", "tun", "utun", "wg", "hyper-v")
    found.sort(key=lambda entry: (entry[0].startswith(virtual), not entry[1].is_private))
    return [
        str(ip)
        for _, ip in found
        if ip.version == address.version and not (ip.is_loopback or ip.is_link_local)
    ]


def _listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=512)
    except OSError as error:
        cause = str(error.strerror).partition(" (")[0]
        raise InputError(
            f"cannot listen on {host}, port {port}: {cause}. Try another --port or --host."
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # connections inherit it
    return listener


def _url(address: str, port: int) -> str:
    return f"http://{f'[{address}]' if ':' in address else address}:{port}"
