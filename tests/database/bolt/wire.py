"""Inspect and modify Bolt messages as they pass through a proxy."""

import re
import struct
from base64 import b64decode

BEGIN, RUN = b"\xb1\x11", b"\xb3\x10"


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


def with_time_limit(data, milliseconds):
    """Add a timeout to the map of each BEGIN message. Its third byte has the map's size."""
    entry = pack_string("tx_timeout") + struct.pack(">Bh", 0xC9, milliseconds)
    for begin in [message for message in split_messages(data) if message.startswith(BEGIN)]:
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
