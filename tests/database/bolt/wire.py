"""Inspect and modify Bolt messages as they pass through a proxy."""

import re
import struct
import threading
from base64 import b64decode
from functools import reduce

from tests.proxy import COMMIT

BEGIN, RUN = b"\xb1\x11", b"\xb3\x10"
SUCCESS, FAILURE = b"\xb1\x70", b"\xb1\x7f"


def pack_string(text):
    """Return text in PackStream, Bolt's encoding: a marker with the length, then the bytes."""
    data = text.encode()
    if len(data) < 16:
        return bytes([0x80 + len(data)]) + data
    if len(data) < 256:
        return struct.pack(">BB", 0xD0, len(data)) + data
    return struct.pack(">BH", 0xD1, len(data)) + data


def split_messages(data):
    """Yield the complete one-chunk messages in `data`. Skip other bytes, such as a handshake."""
    while len(data) > 2:
        end = 2 + int.from_bytes(data[:2])
        is_framed = data[2] >> 4 == 0xB and data[end : end + 2] == bytes(2)
        if is_framed:
            yield data[2:end]
            data = data[end + 2 :]
        else:
            data = data[1:]


def frame_message(message):
    """Return a message as one chunk: its length, its bytes and the end marker."""
    return len(message).to_bytes(2) + message + bytes(2)


def replacing_hook(old, new):
    """Return a proxy hook that replaces a whole string, or raw bytes, in every message."""
    old, new = (pack_string(value) if isinstance(value, str) else value for value in (old, new))

    def hook(data):
        if old not in data:
            return data
        for message in list(split_messages(data)):
            data = data.replace(frame_message(message), frame_message(message.replace(old, new)))
        return data

    return hook


def replacing_query(marker, query):
    """Return an `on_send` hook that runs `query` in place of each query that contains `marker`."""

    def hook(data):
        if marker.encode() not in data:  # Splitting a large message is slow.
            return data
        for message in list(split_messages(data)):
            if message.startswith(RUN) and marker.encode() in message:
                size_bytes = {0xD0: 1, 0xD1: 2}[message[2]]
                end = 3 + size_bytes + int.from_bytes(message[3 : 3 + size_bytes])
                replaced = RUN + pack_string(query) + message[end:]
                data = data.replace(frame_message(message), frame_message(replaced))
        return data

    return hook


def chain_hooks(*hooks):
    """Return a hook that applies several in turn."""
    return lambda data: reduce(lambda changed, hook: hook(changed) or changed, hooks, data)


def failure_message(code, reason):
    """Return a FAILURE message, with the fields that any version of Bolt 5 or 6 reads."""
    fields = {"code": code, "neo4j_code": code, "message": reason}
    fields |= {"gql_status": "50N42", "description": reason}
    entries = b"".join(pack_string(name) + pack_string(text) for name, text in fields.items())
    return FAILURE + bytes([0xA0 + len(fields)]) + entries


def replacing_failure(marker, code, reason):
    """Return an `on_answer` hook that replaces each failure whose text contains `marker`."""

    def hook(data):
        for message in list(split_messages(data)):
            if message.startswith(FAILURE) and marker.encode() in message:
                replaced = failure_message(code, reason)
                data = data.replace(frame_message(message), frame_message(replaced))
        return data

    return hook


class FailedCommits:
    """Hooks that let the server apply a commit, and then tell the client that it failed.

    Only transactions that contain `marker` are affected, and only the first `limit` of them.
    """

    def __init__(self, code, marker, limit=1):
        self._failure = frame_message(failure_message(code, "The commit was not confirmed."))
        self._marker, self._limit, self.count = marker, limit, 0
        self._connection = threading.local()  # The proxy has a thread for each connection.

    def on_send(self, data):
        state = vars(self._connection)
        state["has_marker"] = state.get("has_marker") or self._marker in data
        state["is_committing"] = COMMIT in data and state.pop("has_marker")

    def on_answer(self, data):
        if not vars(self._connection).pop("is_committing", False) or self.count >= self._limit:
            return data
        assert data[2:].startswith(SUCCESS)
        self.count += 1
        return self._failure


def with_time_limit(data, milliseconds):
    """Add a timeout to the map of each BEGIN message. Its third byte has the map's size."""
    entry = pack_string("tx_timeout") + struct.pack(">Bh", 0xC9, milliseconds)
    for begin in [message for message in split_messages(data) if message.startswith(BEGIN)]:
        if pack_string("tx_timeout") in begin:  # An idle transaction asks for no limit.
            continue
        data = data.replace(
            frame_message(begin), frame_message(BEGIN + bytes([begin[2] + 1]) + entry + begin[3:])
        )
    return data


class RequestLog(list):
    """An `on_send` hook that lists each message that starts a transaction: BEGIN, or a lone RUN."""

    def __call__(self, data):
        for message in split_messages(data):
            if message.startswith((BEGIN, RUN)) and pack_string("client") in message:
                self.append(message)


def is_read_mode(request):
    """Return whether a request is in read mode, which a cluster may route to a follower."""
    return pack_string("mode") + pack_string("r") in request


def newest_bookmarked_commit(request):
    """Return the number of the newest commit that a request's bookmarks name, or 0.

    Each bookmark contains a database's id, followed by a commit number.
    """
    numbers = [0]
    for match in re.finditer(rb"\xd0(.)FB:", request, re.DOTALL):
        length = match[1][0] - len("FB:")
        number = b64decode(request[match.end() : match.end() + length])[19:-1]
        numbers.append(int.from_bytes(number[1:] or number))  # A large one starts with its size.
    return max(numbers)
