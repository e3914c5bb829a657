site_name: testexec
site_dir: build/site
use_directory_urls: false # so that the site opens from a folder
strict: true
validation: {omitted_files: warn, anchors: warn}
theme: {name: readthedocs, highlightjs: false} # which would be fetched from the network
markdown_extensions: [{toc: {permalink: true}}]
hooks: [manual/site.py]
nav:
  - Overview: index.md
  - tutorial.md
  - How to:
      - how-to/set-up-a-station.md
      - how-to/work-at-the-bench.md
      - how-to/run-lots.md
      - how-to/judge-lots.md
      - how-to/cut-test-time.md
      - how-to/rehearse-on-foundry-models.md
      - how-to/analyse-files.md
      - how-to/add-a-test.md
      - how-to/add-a-plugin.md
      - how-to/add-a-driver.md
  - Reference:
      - reference/recipes.md
      - reference/keys.md
      - reference/standard-tests.md
      - reference/commands.md
      - reference/instruments.md
      - reference/simulator.md
      - reference/performance.md
      - reference/architecture.md
  - Methods:
      - methods/mismatch.md
      - methods/temperature.md
      - methods/two-ports.md
extra_css: [tables.css]
