site_name: epitwin
site_description: Can an ODE stand in for your agent-based epidemic model, and if not, why not?
use_directory_urls: false  # so that the site opens from disk, with no server
exclude_docs: |
  *.py
  __pycache__/

theme:
  name: material
  font: false  # nothing is loaded from outside
  palette:
    primary: white
    accent: blue
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            preload_modules: [abm, scenarios]
            filters:
              - "!^_"
              - "!^(add_later|attachments|has_report|main_verdict|other_panels|sources|stamp|twin_name)$"
            heading_level: 3
            separate_signature: true
            show_labels: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false

nav:
  - Start: index.md
  - Tutorial: tutorial.md
  - Guides:
      - guides/own-agents.md
      - guides/explain.md
      - guides/learn.md
      - guides/ages.md
      - guides/networks.md
      - guides/forecast.md
      - guides/policies.md
      - guides/equations.md
      - guides/live.md
      - guides/extending.md
  - Reference:
      - reference/words.md
      - reference/commands.md
      - reference/python.md
      - reference/api.md
      - Scenarios:
          - reference/scenarios.md
          - reference/populations.md
          - reference/networks.md
          - reference/network-files.md
      - Agents:
          - reference/engines.md
          - reference/mesa-model.md
          - reference/outside-agents.md
          - reference/batches.md
          - reference/app.md
      - ODEs:
          - reference/equations.md
          - reference/twins.md
          - reference/learning.md
          - reference/export.md
      - Judging:
          - reference/verdict.md
          - reference/explain.md
          - reference/results.md
      - Case data:
          - reference/data.md
          - reference/fitting.md
      - reference/limits.md
  - Studies:
      - studies/when-an-ode-works.md
      - studies/performance.md
      - studies/gallery.md
      - studies/gallery-data.md
  - architecture.md
