# For scripts/site, which puts the pages beside a copy of this file.
site_name: tspd-ray
docs_dir: pages
use_directory_urls: false  # so that links work in a page that is opened from a file
theme:
  name: readthedocs
  highlightjs: false  # it would be loaded from another host
  navigation_depth: 2
extra_css: [tables.css]
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - README.md
  - Getting started:
      - docs/install.md
      - docs/planner-tutorial.md
      - docs/researcher-tutorial.md
      - docs/glossary.md
  - Planning a day:
      - docs/your-data.md
      - docs/roads.md
      - docs/fleets.md
      - docs/sheets.md
      - docs/planning-again.md
  - The model and its methods:
      - docs/model.md
      - docs/algorithms.md
      - docs/proofs.md
      - docs/vrplib.md
  - Running a study:
      - docs/sweeps.md
      - docs/cluster.md
      - docs/reports.md
      - docs/your-method.md
      - docs/results.md
  - How good it is:
      - docs/performance.md
      - docs/reproduction.md
  - Reference:
      - docs/interface.md
      - docs/api.md
      - docs/upgrading.md
  - For contributors:
      - docs/architecture.md
      - docs/adding-a-constraint.md
