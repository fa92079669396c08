# `make site` copies the manual's pages to build/manual, where they lie as they do here, and builds them strictly.
site_name: aclasso
docs_dir: build/manual
site_dir: build/site
use_directory_urls: false # The pages' <img> tags have paths that start from the Markdown file.
theme: {name: readthedocs, highlightjs: false}
validation: {omitted_files: warn, unrecognized_links: warn, anchors: warn}
nav:
  - README.md
  - docs/glossary.md
  - A study:
      - docs/sweeps.md
      - config/README.md
      - docs/own-code.md
      - docs/rivals.md
      - docs/large-studies.md
      - docs/schedulers.md
      - docs/workflow.md
  - The method:
      - docs/method.md
      - docs/comparison.md
      - docs/paper.md
      - docs/theory.md
  - One table:
      - docs/tutorial.md
      - docs/command-line.md
      - docs/input-files.md
      - docs/families.md
      - docs/checks.md
      - docs/findings.md
      - docs/associations.md
      - docs/models.md
      - docs/stability.md
      - docs/real-data.md
  - In Python:
      - docs/estimators.md
      - docs/api.md
  - The project:
      - docs/performance.md
      - docs/one-job.md
      - docs/development.md
      - CHANGELOG.md
