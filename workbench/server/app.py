"""The application: its routes, its page, and how failures become answers."""

import mimetypes
from pathlib import Path
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp

from gecmine.errors import GecmineError, InputError
from workbench.server import editor, exports, languagetool, queries, reviews, rules, runs, searching
from workbench.server.guard import Guard, refusal
from workbench.server.library import Library


def create_app(library: Library, *, token: str | None = None, widen_insertions: bool = True) -> ASGIApp:
    # The generated API pages load their scripts from other sites.
    app = FastAPI(openapi_url=None)
    app.include_router(languagetool.routes(library, widen_insertions=widen_insertions))
    for screen in (editor, searching, rules, reviews, runs, queries, exports):
        app.include_router(screen.routes(library), prefix="/api")
    for failure in (GecmineError, HTTPException, RequestValidationError):
        app.add_exception_handler(failure, _explain)
    # Some Windows machines call scripts text/plain, and browsers then refuse them.
    mimetypes.add_type("text/javascript", ".js")
    app.mount("/", StaticFiles(directory=Path(__file__).parent / "static", html=True))
    return Guard(app, token=token)


def _explain(request: Request, error: Any) -> Response:
    if isinstance(error, HTTPException):
        return refusal(error.status_code, error.detail)
    if isinstance(error, RequestValidationError):
        first = error.errors()[0]
        return refusal(400, f"{first['loc'][-1]}: {first['msg']}.")
    return refusal(400 if isinstance(error, InputError) else 503, str(error))
