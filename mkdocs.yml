site_name: hdeed-opt
strict: true
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false
  navigation_depth: 2
extra_css: [manual.css]
exclude_docs: hooks/
hooks: [docs/hooks/lessons.py, docs/hooks/typesetting.py]
markdown_extensions:
  - md_in_html
  - pymdownx.arithmatex: {generic: true}
  - pymdownx.highlight: {noclasses: true, pygments_style: friendly}
  - pymdownx.superfences
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_options: {warn_missing_types: false}
            docstring_section_style: list
            heading_level: 3
            members: false
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
validation:
  omitted_files: warn
  anchors: warn
nav:
  - Start: index.md
  - Concepts: concepts.md
  - Guides:
      - student.md
      - researcher.md
      - analyst.md
      - troubleshooting.md
      - glossary.md
  - The course: []  # filled in by docs/hooks/lessons.py
  - Cases:
      - case-format.md
      - plant-tables.md
      - reading-files.md
      - pglib-uc.md
      - built-in-cases.md
  - Studies:
      - case-studies.md
      - constraints.md
      - comparing.md
  - How it works:
      - model.md
      - commitment.md
      - fleets.md
      - methods.md
      - bounds.md
      - exact.md
  - Reference:
      - commands.md
      - output.md
      - api.md
  - Results:
      - reproduction.md
      - benchmarks.md
  - The code:
      - architecture.md
      - contributing.md
