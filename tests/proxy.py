"""A TCP proxy on loopback, in the place of a load balancer or a long way to Neo4j.

It also lets a test act at an exact point of a conversation.
"""

from __future__ import annotations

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
    """`on_send(data)` sees what a client sends. It may return other bytes, or a way to cut.

    `on_answer(data)` gives what the client gets. Each round trip takes `delay` seconds more.
    A connection idle for `idle_limit` seconds is cut or, if the proxy `is_silent`, ignored.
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
        _shut(self._listener)
        self._listener.close()

    def uri_as(self, scheme: str) -> str:
        return self.uri.replace("bolt", scheme)

    def cut_all(self) -> None:
        _shut(*self._clients, *self._servers)

    def cut_clients(self) -> None:
        """The server is not told, and so keeps their transactions."""
        clients, self._clients = self._clients, []
        _shut(*clients)

    def _accept(self) -> None:
        with suppress(OSError):
            while True:
                client, _ = self._listener.accept()
                threading.Thread(target=self._serve, args=(client,), daemon=True).start()

    def _serve(self, client: socket.socket) -> None:
        self._servers.append(server := socket.socket())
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
            _shut(server)

    def _relay(self, client: socket.socket, server: socket.socket) -> None:
        is_answered, verdict = True, None
        while ready := select([client, server], [], [], self._idle_limit)[0]:
            if not (data := ready[0].recv(1 << 20)) or self.refusing:
                return
            if ready[0] is server:
                if verdict == self.LOSE_ANSWER:
                    return
                self.round_trips += not is_answered
                is_answered = True
                client.sendall(self.on_answer(data))
                continue
            if is_answered:
                is_answered = False
                time.sleep(self._delay)
            if (verdict := self.on_send(data)) == self.LOSE_REQUEST:
                return
            server.sendall(verdict if isinstance(verdict, bytes) else data)
        self.idle_cuts += 1
        while self._is_silent and client.recv(1 << 20):
            pass


def _shut(*sockets: socket.socket) -> None:
    for end in sockets:
        with suppress(OSError):
            end.shutdown(socket.SHUT_RDWR)
