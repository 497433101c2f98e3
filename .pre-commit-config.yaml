# The hooks run the pinned tools in .venv, so they download nothing. `make lint` installs those tools.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: .venv/bin/ruff check --fix --force-exclude
        language: system
        types: [python]
      - id: ruff-format
        name: ruff format
        entry: .venv/bin/ruff format --force-exclude
        language: system
        types: [python]
      - id: snakefmt
        name: snakefmt
        entry: bash -c 'PATH="$PWD/.venv/bin:$PATH" snakefmt "$@"' --
        language: system
        files: ^(Snakefile|rules/.*\.smk)$
      - id: import-linter
        name: import-linter
        entry: .venv/bin/lint-imports
        language: system
        files: ^(src/.*\.py|pyproject\.toml)$
        pass_filenames: false
      - id: generated-files
        name: generated files
        entry: make docs
        language: system
        files: ^(src/wattif/study/|envs/)
        pass_filenames: false
