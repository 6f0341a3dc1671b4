# Zensical's settings. __main__.py adds the pages and their order.
site_name: hsbench
site_description: A benchmark of solvers for dynamic hospital appointment scheduling

theme:
  font: false # they would come from the network
  icon:
    logo: lucide/calendar-clock
  features: [navigation.tabs, navigation.footer, navigation.indexes, content.code.copy]

extra:
  generator: false
  # Under this name it takes the place of the one that the offline plugin would fetch.
  polyfills: [assets/iframe-worker.js]
extra_css: [assets/site.css]
extra_javascript: [assets/search.js]

markdown_extensions:
  - md_in_html
  - tables
  - toc:
      permalink: true
      toc_depth: 3
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } } # anchors as on GitHub
  - pymdownx.highlight
  - pymdownx.superfences

plugins:
  - offline
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [!ENV HSBENCH_SOURCE]
          options:
            docstring_style: google
            docstring_section_style: list
            docstring_options:
              warn_missing_types: false
              returns_multiple_items: false
              returns_named_value: false
            heading_level: 2
            members_order: source
            merge_init_into_class: true
            filters: ["!^_"]
            separate_signature: true
            show_signature_annotations: true
            show_root_heading: true
            show_root_full_path: false
            show_source: false
