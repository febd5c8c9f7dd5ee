"""What all our HTTP clients share: when to ask again, and which proxy to take."""

import os
import re
import time
from email.utils import parsedate_to_datetime

PASSING_FAULTS = (408, 429, 500, 502, 503, 504, 522, 524)
"""The statuses after which the same request may succeed."""
LOOPBACK = ("127.0.0.1", "localhost")
LONGEST_PAUSE = 7 * 86400
"""A garbled or hostile Retry-After must not shut a source out for ever."""


def retry_after(header: str | None) -> float:
    """Seconds, from either form of the header; 0 if there is none that makes sense."""
    text = (header or "").strip()
    try:
        seconds = (
            float(text) if re.fullmatch(r"[\d.]+", text) else parsedate_to_datetime(text).timestamp() - time.time()
        )
    except (ValueError, OverflowError):
        return 0
    return min(max(seconds, 0), LONGEST_PAUSE)


def adapt_proxies() -> None:
    """Put the environment's proxy settings in a form that httpx takes, and keep loopback out of the proxy.

    httpx builds no client at all if one proxy has a scheme that it lacks, such as the `socks://` that GNOME sets. It
    speaks SOCKS 5 alone, which nearly every SOCKS server does too.
    """
    for name, value in os.environ.items():
        if name.lower() in ("all_proxy", "http_proxy", "https_proxy"):
            os.environ[name] = re.sub(r"(?i)^socks(?:4a?)?://", "socks5://", value)
    direct = os.environ.get("no_proxy") or os.environ.get("NO_PROXY") or ""
    if direct != "*":
        os.environ["no_proxy"] = ",".join(dict.fromkeys(filter(None, [*direct.split(","), *LOOPBACK])))
