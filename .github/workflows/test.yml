name: test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  linux:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        include:
          - { python: "3.11", targets: lint test }
          - { python: "3.11", targets: docs test-manual }
          - { python: "3.11", targets: test-lowest }
          - { python: "3.12", targets: test }
          - { python: "3.13", targets: test }
          - { python: "3.14", targets: demo test }
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: sudo python3 -P fem_forage/mesher/libraries.py
      - run: make ${{ matrix.targets }}

  plain-install:
    runs-on: ubuntu-latest
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.14"
      - run: sudo python3 -P fem_forage/mesher/libraries.py
      - run: .ci/plain-install

  other-systems:
    runs-on: ${{ matrix.system }}
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        system: [macos-latest, macos-15-intel, windows-latest]
    env:
      PYTHONUTF8: "1" # the tests read their files with the default encoding
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: python -m pip install ".[test]"
      - run: python -m pytest -n auto --maxprocesses 4 --dist loadfile
