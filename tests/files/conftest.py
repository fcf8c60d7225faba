"""Fixtures for the tests of file input and output."""

import pytest


@pytest.fixture
def write_file(tmp_path):
    """Return a function that writes text or bytes, exactly as given, and returns the path."""

    def write(content, name="edges.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write
