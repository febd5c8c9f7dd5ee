"""One crawl, in a process of its own because Twisted's reactor starts only once.

Reads its job as a line of JSON. Writes an empty line for each page, then its report as a line of JSON.
"""

import json
import os
import sys
import threading
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter
from scrapy.crawler import CrawlerProcess

from crawlers.settings import CrawledSource, QuestionSource
from crawlers.spiders.base import QuestionSpider
from crawlers.spiders.middlewares import Fence, RobotsFaults, Throttle
from crawlers.spiders.site import SiteSpider, ZhidaoSpider
from crawlers.spiders.stackexchange import StackExchangeSpider
from crawlers.state import CrawlState
from gecmine.web import PASSING_FAULTS

SPIDERS = {"site": SiteSpider, "zhidao": ZhidaoSpider, "stackexchange": StackExchangeSpider}


def scrapy_settings(source: CrawledSource, lang: str) -> dict[str, Any]:
    return {
        "USER_AGENT": source.user_agent,
        "DEFAULT_REQUEST_HEADERS": {"Accept": "text/html,application/json,*/*;q=0.8", "Accept-Language": lang},
        "ROBOTSTXT_OBEY": True,
        "RETRY_TIMES": source.retries,
        "RETRY_HTTP_CODES": PASSING_FAULTS,
        "REDIRECT_MAX_TIMES": 5,
        "DOWNLOAD_TIMEOUT": source.timeout,
        "DOWNLOAD_MAXSIZE": source.max_page_bytes,
        "DOWNLOAD_VERIFY_CERTIFICATES": True,
        "DOWNLOAD_HANDLERS": dict.fromkeys(["data", "file", "ftp", "s3"]),
        "URLLENGTH_LIMIT": 0,
        # Fence comes before robots.txt (100) is fetched; RobotsFaults sees what retrying (550) gave up on; Throttle
        # sees every try, unpacked (590).
        "DOWNLOADER_MIDDLEWARES": {Fence: 40, RobotsFaults: 110, Throttle: 560},
        # Each of these two would listen on a port.
        "TELNETCONSOLE_ENABLED": False,
        "REMOTE_CONTROL_ENABLED": False,
        "LOG_LEVEL": "ERROR",
    }


def _end_with_parent() -> None:
    """A crawl whose parent was killed must not go on unseen, holding the state that the next run needs."""
    while os.read(0, 1024):
        pass
    os._exit(1)


def main() -> None:
    job = json.loads(sys.stdin.readline())
    threading.Thread(target=_end_with_parent, daemon=True).start()
    source: Any = TypeAdapter(QuestionSource).validate_python(job["source"])
    state = CrawlState(source, Path(job["folder"]))
    process = CrawlerProcess(scrapy_settings(source, job["lang"]))
    crawler = process.create_crawler(SPIDERS[source.kind])
    process.crawl(
        crawler, source=source, queries=job["queries"], lang=job["lang"], state=state, on_page=lambda: print(flush=True)
    )
    process.start(install_signal_handlers=False)
    state.close()
    spider = crawler.spider
    if not (isinstance(spider, QuestionSpider) and spider.finished):
        sys.exit(1)
    print(json.dumps({"notices": spider.notices(), "stopped": spider.stop_reason is not None}))


if __name__ == "__main__":
    main()
