site_name: gecmine
# Plain .html links, so that the site also opens from the disk.
use_directory_urls: false
theme:
  name: readthedocs
  # It would be loaded from another host.
  highlightjs: false
extra_css: [site.css]
hooks: [docs/command_help.py]
exclude_docs: |
  *.py
  __pycache__/
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - index.md
  - Tutorial: tutorial.md
  - How-to guides:
      - how-to/data.md
      - how-to/check.md
      - how-to/ci.md
      - how-to/editor.md
      - how-to/review.md
      - how-to/crawl.md
      - how-to/schedule.md
      - how-to/transformer.md
      - how-to/cluster.md
      - how-to/extend.md
      - how-to/develop.md
  - Reference:
      - reference/commands.md
      - reference/recipes.md
      - reference/python.md
      - reference/inputs.md
      - reference/documents.md
      - reference/bundles.md
      - reference/views.md
      - reference/exports.md
      - reference/server.md
      - reference/metrics.md
      - benchmarks.md
  - Explanation:
      - explanation/architecture.md
      - explanation/mining.md
      - explanation/templates.md
      - explanation/engines.md
      - explanation/safety.md
      - explanation/papers.md
      - explanation/glossary.md
