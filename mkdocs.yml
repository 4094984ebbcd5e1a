site_name: hybridwave
use_directory_urls: false
hooks: [docs/hooks/api_reference.py, docs/hooks/navigation.py]
exclude_docs: "*.py\n__pycache__/"

theme:
  name: readthedocs
  highlightjs: false
  navigation_depth: 3

extra_css: [site.css]

markdown_extensions:
  - pymdownx.highlight: { noclasses: true }
  - pymdownx.superfences
  - attr_list
  - tables
  - toc: { permalink: true, toc_depth: 3 }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            filters: ["!^_", "!^key$"]
            heading_level: 3
            members_order: source
            show_attribute_values: false
            show_labels: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false

validation:
  anchors: warn
