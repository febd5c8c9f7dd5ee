# Both run the gecmine that is on PATH, from either distribution.
- id: gecmine
  name: gecmine
  description: Check the grammar and spelling of documents.
  entry: gecmine check
  language: system
  files: &documents (?i)\.(txt|text|md|markdown|mdown|mkd|qmd|rmd|mdx|rst|rest|x?html|htm|tex|ltx|latex|srt|vtt|adoc|asciidoc|ipynb)$
  exclude: &not-prose (^|/)(([^/]*[-_])?(requirements|constraints)[^/]*|CMakeLists|CMakeCache|robots|runtime)\.txt$
  require_serial: true

- id: gecmine-fix
  name: gecmine --fix
  description: Correct the grammar and spelling of documents.
  entry: gecmine check --fix
  language: system
  files: *documents
  exclude: *not-prose
  require_serial: true
