site_name: psyloop
site_description: Closed-loop EEG experiments for PsychoPy
strict: true
validation: {omitted_files: warn, anchors: warn, unrecognized_links: warn}

theme:
  name: material
  font: false  # nothing is fetched from the web
  palette: {primary: blue grey, accent: teal}
  features: [content.code.copy, navigation.sections, navigation.footer, search.highlight]

extra:
  generator: false
  polyfills: [assets/iframe-worker.js]

markdown_extensions:
  - toc: {permalink: true, toc_depth: 2}
  - pymdownx.highlight
  - pymdownx.superfences
  - pymdownx.tasklist

plugins:
  - search
  - offline
  - mkdocstrings:
      handlers:
        python:
          options:
            show_root_heading: true
            show_source: false
            show_bases: false
            separate_signature: true
            docstring_section_style: list
            docstring_options: {ignore_init_summary: true, warn_unknown_params: false, warn_missing_types: false}
            filters: ["!^_"]

nav:
  - Start:
      - index.md
      - Tutorial: tutorial.md
      - setup.md
      - session-day.md
      - safety.md
  - How to:
      - how-to/questionnaire.md
      - how-to/control-group.md
      - how-to/change-a-trial.md
      - Write a paradigm: own-paradigm.md
      - how-to/neurofeedback-trial.md
      - how-to/exclude.md
      - how-to/share.md
      - how-to/openbci.md
      - how-to/biosemi.md
      - how-to/brain-products.md
  - Paradigms:
      - speller.md
      - fast-speller.md
      - vep.md
      - imagery.md
      - neurofeedback.md
      - duel.md
      - workload.md
      - cvsa.md
      - tacs.md
      - closed-loops.md
  - Running a study:
      - protocols.md
      - design.md
      - questionnaires.md
      - console.md
      - lab.md
      - equipment.md
      - faults.md
  - Analysis:
      - analysis.md
      - revising.md
      - data.md
  - Your own code:
      - own-experiment.md
      - own-decoder.md
      - builder.md
  - Reference:
      - reference.md
      - commands.md
      - api/scripts.md
      - api/paradigms.md
      - api/decoders.md
      - api/live.md
      - api/parts.md
      - performance.md
      - architecture.md
