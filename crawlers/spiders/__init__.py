"""The Scrapy side of a crawl. Only the crawl's own process imports this package."""
