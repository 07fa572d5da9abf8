site_name: signomial
site_description: A fast solver for geometric and signomial programs
strict: true
# Pages are plain files, so that the site can be read and searched with no server.
use_directory_urls: false
hooks: [docs/site_hooks.py]
exclude_docs: "/site_hooks.py"
not_in_nav: |
  /examples/
  /rust/
  /LICENSE.md

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections, navigation.footer, search.highlight]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }

plugins:
  - search
  - offline
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            docstring_style: null
            filters: ["!^_", "^__(call|getitem)__$"]
            heading_level: 3
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_if_no_docstring: true
            show_root_full_path: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false

nav:
  - Overview: index.md
  - Getting started:
      - installing.md
      - Tutorial: tutorial.md
      - terms.md
      - interop.md
      - upgrading.md
  - Writing a model:
      - modelling.md
      - units.md
      - discrete.md
      - fitting.md
      - formats.md
  - Solving it:
      - solving.md
      - results.md
      - proofs.md
      - multistart.md
      - sweeps.md
      - plots.md
      - limits.md
  - Reference:
      - api.md
      - cli.md
      - embedding.md
      - The Rust crate: rust/solver/README.md
  - How it works:
      - performance.md
      - benchmark-tables.md
      - algorithm.md
      - paper.md
      - architecture.md
      - developing.md
