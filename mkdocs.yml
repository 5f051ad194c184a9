site_name: rollcast
site_description: How often a ship rolls past a dangerous angle, from about an hour of simulated sea
copyright: BSD 3-clause licence, the rollcast developers
site_dir: out/manual
use_directory_urls: false  # so that the pages open from disk, with no server
strict: true

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false  # no request leaves the reader's machine
  features: [navigation.sections, navigation.footer, content.code.copy]

extra_css: [tables.css]

markdown_extensions:
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            docstring_style: numpy
            docstring_section_style: list
            heading_level: 3
            members_order: source
            show_root_heading: true
            show_bases: false
            show_source: false

nav:
  - Overview: index.md
  - Tutorial:
      - Installing: install.md
      - From a mesh to a year's risk: first-study.md
  - How-to guides:
      - Choosing a method: choosing.md
      - A ship from its mesh: hull.md
      - Checking a ship: ship-report.md
      - Your own solver: solvers.md
      - Correcting a hull with your solver: corrected-hull.md
      - OpenFOAM: openfoam.md
      - xdyn: xdyn.md
      - A Slurm cluster: slurm.md
      - Dangerous headings and speeds: polar.md
      - A year's risk: long-term.md
      - Lateral acceleration: acceleration.md
      - IMO's criteria: imo.md
      - Learning a ship from records: learn.md
      - In a notebook: notebook.md
      - FORM and related methods: form.md
      - Extremes of a record: extremes.md
      - Comparing samplers: comparing.md
  - Reference:
      - The config: config.md
      - Built-in ships: ships.md
      - Input files: input-files.md
      - Output folders: study-folder.md
      - Warnings: warnings.md
      - Python API: api.md
      - Glossary: glossary.md
  - Theory and evidence:
      - The wave-group method: method.md
      - The trace sampler: trace.md
      - Rare rates: rare-rates.md
      - VHGP-Seq: vhgp.md
      - Path integration: path-integration.md
      - Validation: validation.md
      - Speed and memory: speed.md
      - Comparison with Gong and Pan: gong-pan.md
      - Bibliography: bibliography.md
  - Development:
      - Contributing: contributing.md
      - Architecture: architecture.md
