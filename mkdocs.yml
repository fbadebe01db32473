site_name: hdeed-opt
strict: true
theme:
  name: readthedocs
  highlightjs: false
validation:
  omitted_files: warn
  anchors: warn
nav:
  - Start: index.md
  - Case format: case-format.md
  - Reading your files: reading-files.md
  - Model: model.md
  - Unit commitment: commitment.md
  - Methods: methods.md
  - Bounds: bounds.md
  - Exact layer: exact.md
  - Case studies: case-studies.md
  - Comparing methods: comparing.md
  - Commands: commands.md
  - Python API: api.md
  - Reproduction: reproduction.md
  - Benchmarks: benchmarks.md
  - Architecture: architecture.md
  - Contributing: contributing.md
