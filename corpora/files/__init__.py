"""From a path or an address to lines of text: downloads, archives and charsets."""
