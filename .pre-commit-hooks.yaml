- id: gecmine
  name: gecmine
  description: Check the grammar and spelling of documents.
  entry: gecmine check
  language: python
  files: &documents (?i)\.(md|markdown|mdx|rst|html?|tex|srt|vtt|txt)$
  exclude: &not-prose (^|/)([^/]*(requirements|constraints)[^/]*|CMakeLists|robots)\.txt$
  require_serial: true

- id: gecmine-fix
  name: gecmine --fix
  description: Correct the grammar and spelling of documents.
  entry: gecmine check --fix
  language: python
  files: *documents
  exclude: *not-prose
  require_serial: true
