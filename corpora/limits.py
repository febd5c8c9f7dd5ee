"""Bounds, far above real use, that keep a damaged file from filling memory. docs/reference/inputs.md lists them."""

MAX_LINE = 4_000_000  # characters in a line, a table cell, a JSON record or an SGML unit
MAX_WHOLE_FILE = 16_000_000  # characters in a file that is read at once, such as a recipe
MAX_EXPANSION = 200  # bytes out of an archive for each byte in; text gives 3 to 10
FREE_EXPANSION = 32 * 2**20  # bytes that an archive may give at any ratio
MAX_DEPTH = 50  # lists and objects inside one another in JSON
MAX_COMMENTED = 20_000  # characters in a sentence whose brackets are compared with its correction's
MAX_COLUMNS = 1_000
MAX_CELL_LINES = 200  # lines that the quoted cells of one row may span
MAX_VERSION = 2_000_000  # bytes in one version of a document in a history
MAX_REVISION = 64_000_000  # characters of XML in one revision of a wiki's export
MAX_MEMBERS = 100_000  # entries in an archive
