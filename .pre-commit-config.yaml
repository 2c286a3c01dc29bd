# The hooks run the tools of the active environment, so their versions are those of `make lint`.
exclude: ^tests/release/a344cda/
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: ruff check --fix --force-exclude
        language: system
        types_or: [python, jupyter]
        require_serial: true
      - id: ruff-format
        name: ruff format
        entry: ruff format --force-exclude
        language: system
        types_or: [python, jupyter, markdown]
        require_serial: true
      - id: merge-markers
        name: no merge markers
        entry: '^(<{7}|>{7}) '
        language: pygrep
        types: [text]
      - id: manual
        name: links and contents of the manual
        entry: pytest -q tests/project/test_manual.py
        language: system
        files: \.(md|ipynb)$
        pass_filenames: false
