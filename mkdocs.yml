site_name: gpusolve
site_description: A GPU-parallel population solver for routing with several objectives
site_dir: build/site
use_directory_urls: false  # so that the built manual opens from disk

theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]

validation:
  omitted_files: warn
  anchors: warn
  unrecognized_links: warn

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            heading_level: 3
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
            filters: ["!^_"]

markdown_extensions:
  - pymdownx.superfences
  - toc: {permalink: true}

nav:
  - Start here: index.md
  - Tutorials:
      - A week of refuse collection: first-map.md
      - Gritting, main roads first: gritting.md
      - Deliveries, and the next morning: deliveries.md
      - From an idea to a paper: first-study.md
  - Guides:
      - Read tables and export routes: streets.md
      - Read a map or a GIS layer: maps.md
      - Turns, tips and shifts: rounds.md
      - Breaks, shipments, days and more: rules.md
      - Today's rounds, and planning again: today.md
      - The sheets and the page: sheets.md
      - Solve from Python: python.md
      - Write your own objectives: own-objectives.md
      - Write your own algorithm: own-algorithm.md
      - Run a parameter study: studies.md
      - The report of a study: reports.md
      - Work in a notebook: notebooks.md
      - Stop, resume and repeat a run: checkpoints.md
      - Compare fronts: indicators.md
      - Bound or prove a front: exact.md
      - Use a GPU: devices.md
  - Reference:
      - Problems and objectives: problems.md
      - Commands: commands.md
      - Options: options.md
      - Algorithms: algorithms.md
      - Baselines and fair budgets: baselines.md
      - Settings: settings.md
      - File formats: formats.md
      - Python API: api.md
      - Performance: performance.md
      - Glossary: glossary.md
  - The papers:
      - Mandal (2014): mandal2014.md
      - Rabbani and others (2016): rabbani2016.md
      - Afshar-Nadjafi and Razmi-Farooji (2014): afshar2014.md
      - Rabbani and Mohammadi (2015): rabbani2015.md
      - Limon (2015): limon2015.md
  - Inside:
      - Architecture: architecture.md
