"""A TCP proxy on loopback that stands in for a load balancer or a slow network.

It also lets a test act at an exact point of the exchange between the driver and the server.
"""

from __future__ import annotations

import itertools
import socket
import ssl
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from select import select
from typing import Self
from urllib.parse import urlsplit

COMMIT = b"\x00\x02\xb0\x12\x00\x00"  # the whole Bolt message


class Proxy:
    """Forwards connections to the server at `uri`, for the length of a `with` block.

    Args:
        uri: The address of the real server.
        on_send: Called with the bytes that a client sends. It returns None to forward them, other
            bytes to forward instead, or LOSE_REQUEST or LOSE_ANSWER to close the connection before
            or after the server receives them.
        on_answer: Called with the bytes that the server sends, and returns what the client gets.
        delay: The seconds that are added to each round trip.
        idle_limit: A connection that is idle for this many seconds is closed.
        is_silent: An idle connection is not closed, but nothing more is forwarded on it.
        tls: The context with which the proxy terminates TLS.
    """

    LOSE_REQUEST, LOSE_ANSWER = "lose the request", "lose the answer"

    def __init__(
        self,
        uri: str,
        on_send: Callable[[bytes], object] = lambda data: None,
        on_answer: Callable[[bytes], bytes] = lambda data: data,
        *,
        delay: float = 0,
        idle_limit: float | None = None,
        is_silent: bool = False,
        tls: ssl.SSLContext | None = None,
    ) -> None:
        self.upstream = ("127.0.0.1", urlsplit(uri).port)
        self.on_send, self.on_answer, self.refusing = on_send, on_answer, False
        self.round_trips = self.idle_cuts = 0
        self._idle_limit, self._is_silent = idle_limit, is_silent
        self._delay, self._tls = delay, tls
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.uri = f"bolt://127.0.0.1:{self._listener.getsockname()[1]}"
        self._clients: list[socket.socket] = []
        self._servers: list[socket.socket] = []

    def __enter__(self) -> Self:
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *exception: object) -> None:
        self.cut_all()
        _shut_down(self._listener)
        self._listener.close()

    def uri_as(self, scheme: str) -> str:
        """Return the proxy's address with another scheme, such as `neo4j`."""
        return self.uri.replace("bolt", scheme)

    def cut_all(self) -> None:
        """Close every connection, on both sides."""
        _shut_down(*self._clients, *self._servers)

    def cut_clients(self) -> None:
        """Close only the clients' side, so that the server keeps their transactions open."""
        clients, self._clients = self._clients, []
        _shut_down(*clients)

    def _accept(self) -> None:
        with suppress(OSError):
            while True:
                client, _ = self._listener.accept()
                threading.Thread(target=self._serve, args=(client,), daemon=True).start()

    def _serve(self, client: socket.socket) -> None:
        """Connect one client to the server, and forward their traffic until either stops."""
        server = socket.socket()
        self._servers.append(server)
        for end in (client, server):
            end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if self._tls:
            client = self._tls.wrap_socket(client, True, do_handshake_on_connect=False)
        self._clients.append(client)
        with client, suppress(OSError, ValueError):
            if isinstance(client, ssl.SSLSocket):
                client.do_handshake()
            server.connect(self.upstream)
            self._relay(client, server)
        if client in self._clients:
            _shut_down(server)

    def _relay(self, client: socket.socket, server: socket.socket) -> None:
        """Forward bytes both ways, applying the callbacks, the delay and the idle limit."""
        is_answered, action = True, None
        while ready := select([client, server], [], [], self._idle_limit)[0]:
            data = ready[0].recv(1 << 20)
            if not data or self.refusing:
                return
            if ready[0] is server:
                if action == self.LOSE_ANSWER:
                    return
                if not is_answered:
                    self.round_trips += 1
                is_answered = True
                client.sendall(self.on_answer(data))
                continue
            if is_answered:
                is_answered = False
                time.sleep(self._delay)
            action = self.on_send(data)
            if action == self.LOSE_REQUEST:
                return
            server.sendall(action if isinstance(action, bytes) else data)
        self.idle_cuts += 1
        while self._is_silent and client.recv(1 << 20):
            pass


def at_commit(number: int, action: Callable[[], object]) -> Callable[[bytes], object]:
    """Return an `on_send` hook that calls `action` at one commit, counting from 1."""
    numbers = itertools.count(1)
    return lambda data: action() if COMMIT in data and next(numbers) == number else None


def _shut_down(*sockets: socket.socket) -> None:
    for end in sockets:
        with suppress(OSError):
            end.shutdown(socket.SHUT_RDWR)
