"""Answers that a browser saves as files."""

from urllib.parse import quote

from fastapi import Response

_TYPES = {"csv": "text/csv", "zip": "application/zip"}


def attachment(name: str, content: bytes, headers: dict[str, str] | None = None) -> Response:
    escaped = quote(name)
    filename = f'filename="{name}"' if escaped == name else f"filename*=UTF-8''{escaped}"
    disposition = {"Content-Disposition": f"attachment; {filename}"}
    return Response(content, media_type=_TYPES[name.rpartition(".")[2]], headers=disposition | (headers or {}))
