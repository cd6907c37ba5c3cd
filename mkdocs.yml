site_name: preictal
site_description: Patient-specific seizure prediction from EEG
use_directory_urls: false
hooks: [scripts/site_hooks.py]

theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true}

# With --strict, each of these fails the build.
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Home: index.md
  - Guides:
      - guides/predictable.md
      - guides/compare.md
      - guides/reproduce.md
      - guides/device-study.md
      - guides/review.md
      - guides/forecast.md
  - Input:
      - data.md
      - channels.md
      - features.md
      - datasets.md
  - Evaluation:
      - methods.md
      - settings.md
      - scores.md
      - verdict.md
      - experiments.md
      - running.md
  - Output:
      - live.md
      - device.md
      - formats.md
      - model-file.md
  - Look-up:
      - commands.md
      - python.md
      - reference.md
      - glossary.md
      - bibliography.md
      - upgrading.md
  - Development:
      - benchmarks.md
      - architecture.md
      - CONTRIBUTING.md
