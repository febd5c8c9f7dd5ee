"""What people touch: the command line and the web page."""

import gc

# At Python's own 700, the collector takes a fifth of a short check's time, most of it during imports.
gc.set_threshold(50_000)
