"""Formatting of the commands that messages suggest, quoted for the user's shell."""

import os
import re
import shlex
import sys
from pathlib import Path


def command_line(*words: object) -> str:
    """Join the words into one command line, quoting each where necessary."""
    return " ".join(shell_quote(str(word)) for word in words)


def shell_quote(word: str) -> str:
    """Quote one argument for a POSIX shell, or on Windows for cmd.exe and PowerShell."""
    if not _is_windows_shell():
        return shlex.quote(word)
    if re.fullmatch(r"[\w+=:./\\-]+", word):
        return word
    if not re.search(r'[$`"%“”„]|\\$', word):  # cmd.exe and PowerShell parse these alike.
        return f'"{word}"'
    return "'" + re.sub("(['‘’‚‛])", r"\1\1", word) + "'"  # Only PowerShell accepts this.


def export_command(env_file: Path) -> str:
    """Return the shell command that exports the variables in an env file."""
    name = shell_quote(str(env_file))
    if _is_windows_shell():
        set_variable = '$name, $value = $_ -split "=", 2; Set-Item "env:$name" $value'
        return f"Get-Content {name} | ForEach-Object {{ {set_variable} }}"
    return f"set -a; . {name}; set +a"


def _is_windows_shell() -> bool:
    """Return whether the shell is a Windows one. Git Bash, which sets MSYSTEM, is POSIX."""
    return sys.platform == "win32" and "MSYSTEM" not in os.environ
