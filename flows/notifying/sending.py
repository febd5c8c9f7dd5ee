"""Sends a run's report to webhooks and Prefect's notification blocks. Nothing that goes wrong here fails the run."""

import asyncio
import html
import inspect
import time
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext

import httpx

from corpora.files.text import print_warning
from flows.notifying.targets import Target
from flows.publishing.report import RunReport
from gecmine.errors import GecmineError
from gecmine.web import PASSING_FAULTS, adapt_proxies, retry_after

_SECONDS = 10
"""For an answer, and for a pause that the server asks for. The next run may be waiting."""
_PAUSES = (1, 3)


def notify(
    targets: Sequence[Target], report: RunReport, server: Callable[[], AbstractContextManager[object]] = nullcontext
) -> None:
    """`server` connects Prefect, which keeps the blocks. Within a flow it is connected already."""
    for number, target in enumerate(targets, 1):
        if not target.wants(report):
            continue
        try:
            if target.block:
                with server():
                    _call_block(target.block, report)
            else:
                _post(target, report)
        except Exception as error:
            # A library's own words may repeat the secret address.
            reason = str(error).rstrip(".") if isinstance(error, GecmineError) else type(error).__name__
            print_warning(f"[[notify]] number {number} was not told of this run: {reason}.")


def _post(target: Target, report: RunReport) -> None:
    if name := target.missing_variable:
        raise GecmineError(f"the environment variable {name} is not set")
    adapt_proxies()
    # Chat services show `text`, and would take <…> in it for a link or a mention.
    body = {"text": html.escape(f"{report.headline}\n{report.summary()}", quote=False), **report.as_json()}
    for pause in (*_PAUSES, None):
        try:
            # The answer's body is not read, so an endless one holds nothing up.
            with httpx.stream("POST", target.address, json=body, timeout=_SECONDS) as response:
                status, asked = response.status_code, retry_after(response.headers.get("Retry-After"))
        except (httpx.ConnectError, httpx.ConnectTimeout):
            # After a later fault the message may have arrived, so it is not sent again.
            if pause is None:
                raise GecmineError("its server cannot be reached") from None
            time.sleep(pause)
            continue
        if httpx.codes.is_success(status):
            return
        if pause is None or status not in PASSING_FAULTS or asked > _SECONDS:
            raise GecmineError(f"its server answers {status}")
        time.sleep(asked or pause)


def _call_block(name: str, report: RunReport) -> None:
    from prefect.blocks.abstract import NotificationBlock
    from prefect.blocks.core import Block

    try:
        block = Block.load(name)
    except ValueError:
        raise GecmineError(f"the Prefect server has no usable block {name}") from None
    if not isinstance(block, NotificationBlock):
        raise GecmineError(f"{name} is no notification block")
    with block.raise_on_failure():
        # Prefect's own blocks finish in the call. Those of its integrations may be coroutines.
        if inspect.iscoroutine(sending := block.notify(report.summary(), report.headline)):
            asyncio.run(sending)
