site_name: Kerbwork
site_dir: out/manual
use_directory_urls: false
strict: true

theme:
  name: readthedocs
  highlightjs: false  # It would be loaded from the internet.

extra_css: [site.css]

validation:
  omitted_files: warn
  anchors: warn

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            show_root_heading: true
            show_source: false
            show_bases: false
            show_if_no_docstring: true
            inherited_members: true
            merge_init_into_class: true
            filters: ["!^_", "!^(Problem|model_config|message|valid_objective)$"]
            separate_signature: true
            show_signature_annotations: true

nav:
  - index.md
  - Start here: [installing.md, walk-through.md, from-tickets.md, glossary.md]
  - Supervisors: [app.md, live.md, schedule.md, formats.md]
  - Planners:
      - tables.md
      - import.md
      - files.md
      - addresses.md
      - patrol.md
      - criticality.md
      - sectors.md
      - collect.md
      - forecast.md
      - cover.md
      - vehicles.md
      - commands.md
  - Administrators: [service.md, access.md, personal-data.md, http.md, workspace.md]
  - Researchers: [api.md, reference.md, studies.md, benchmarks.md]
  - Contributors: [architecture.md, kernels.md]
