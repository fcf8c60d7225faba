"""Commands that are offered to the user, spelt for their shell."""

import os
import re
import shlex
import sys
from pathlib import Path


def command_line(*words: object) -> str:
    return " ".join(shell_quote(str(word)) for word in words)


def shell_quote(word: str) -> str:
    if not _is_windows_shell():
        return shlex.quote(word)
    if re.fullmatch(r"[\w+=:./\\-]+", word):
        return word
    if not re.search(r'[$`"%“”„]|\\$', word):  # cmd.exe and PowerShell read these alike
        return f'"{word}"'
    return "'" + re.sub("(['‘’‚‛])", r"\1\1", word) + "'"  # PowerShell alone


def export_command(env_file: Path) -> str:
    """The command that sets a file's variables in the shell."""
    name = shell_quote(str(env_file))
    if _is_windows_shell():
        each = '$name, $value = $_ -split "=", 2; Set-Item "env:$name" $value'
        return f"Get-Content {name} | ForEach-Object {{ {each} }}"
    return f"set -a; . {name}; set +a"


def _is_windows_shell() -> bool:
    """Git Bash sets MSYSTEM, and is a POSIX shell."""
    return sys.platform == "win32" and "MSYSTEM" not in os.environ
