"""A TCP proxy on loopback that lets a test act at an exact point of a conversation with Neo4j."""

import socket
import threading
from contextlib import suppress
from urllib.parse import urlsplit

COMMIT = b"\x00\x02\xb0\x12\x00\x00"  # the whole Bolt message


class Proxy:
    """`on_send(data)` sees what a client sends, and may return one of the two ways to cut."""

    LOSE_REQUEST, LOSE_ANSWER = "lose the request", "lose the answer"

    def __init__(self, uri, on_send=lambda data: None):
        self._upstream = ("127.0.0.1", urlsplit(uri).port)
        self.on_send, self.refusing = on_send, False
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.uri = f"bolt://127.0.0.1:{self._listener.getsockname()[1]}"
        self._sockets = []

    def __enter__(self):
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *exception):
        self.cut_all()
        _close(self._listener)

    def cut_all(self):
        _close(*self._sockets)

    def _accept(self):
        with suppress(OSError):
            while True:
                client, _ = self._listener.accept()
                threading.Thread(target=self._serve, args=(client,), daemon=True).start()

    def _serve(self, client):
        server, muted = socket.socket(), threading.Event()
        self._sockets += [client, server]
        with suppress(OSError):
            server.connect(self._upstream)
            for end in (client, server):
                end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            threading.Thread(target=_answer, args=(server, client, muted), daemon=True).start()
            while (data := client.recv(1 << 20)) and not self.refusing:
                verdict = self.on_send(data)
                if verdict == self.LOSE_REQUEST:
                    break
                if verdict == self.LOSE_ANSWER:
                    muted.set()
                server.sendall(data)
        _close(client, server)


def _answer(server, client, muted):
    with suppress(OSError):
        while (data := server.recv(1 << 20)) and not muted.is_set():
            client.sendall(data)
    _close(client, server)


def _close(*sockets):
    for end in sockets:
        with suppress(OSError):
            end.shutdown(socket.SHUT_RDWR)
        end.close()
