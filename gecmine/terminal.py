"""Lets a program print any text, whatever its system takes the encoding of a pipe to be."""

import io
import sys


def print_any_text() -> None:
    """Pipes and files get UTF-8, where Windows would give cp1252. A terminal gets escapes for what it cannot show."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            encoding = stream.encoding if stream.isatty() else "utf-8"
            keeps_names = stream.errors == "surrogateescape" and encoding.lower() == "utf-8"
            stream.reconfigure(encoding=encoding, errors=stream.errors if keeps_names else "backslashreplace")
