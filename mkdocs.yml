site_name: pdlpx
site_description: A solver for large sparse linear and convex quadratic programs
site_dir: build/site
use_directory_urls: false # so that the built site also opens from a folder

theme:
  name: material
  font: false # no request to a font server
  features: [navigation.tabs, navigation.footer, content.code.copy]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
      toggle: { icon: material/weather-night, name: Dark mode }
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
      toggle: { icon: material/weather-sunny, name: Light mode }
extra_css: [style.css]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            allow_inspection: false # the site builds without the compiled modules
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            line_length: 90
            separate_signature: true
            members_order: source
            filters: ["!^_"]
            docstring_section_style: list
            docstring_options: # the options of `solve` are the keys of a TypedDict
              warn_unknown_params: false
              warn_missing_types: false

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Start:
      - Install: index.md
      - tutorial.md
      - troubleshooting.md
      - benchmarks.md
  - Guides:
      - guides/problems.md
      - guides/files.md
      - guides/interfaces.md
      - guides/quadratic.md
      - guides/resolving.md
      - guides/infeasibility.md
      - guides/vertices.md
      - guides/checkpoints.md
      - guides/distributed.md
      - guides/embedding.md
  - Reference:
      - reference/options.md
      - reference/results.md
      - reference/optimality.md
      - reference/api.md
      - reference/command-line.md
      - reference/solutions.md
      - Reading MPS and LP: reference/formats.md
      - Writing MPS and LP: reference/writing.md
      - reference/binary.md
      - reference/generators.md
  - Algorithms:
      - algorithms/methods.md
      - algorithms/interior.md
      - algorithms/admm.md
      - algorithms/eclipse.md
      - algorithms/presolve.md
      - algorithms/highs.md
  - Contributing:
      - contributing/architecture.md
      - contributing/kernels.md
      - contributing/testing.md
      - contributing/platforms.md
