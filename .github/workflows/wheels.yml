# Builds the wheels and the sdist, and tests each one installed. It publishes nothing.
name: wheels

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  checks:
    runs-on: ubuntu-latest
    env:
      RUSTUP_TOOLCHAIN: "1.95.0"
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      # A newer clippy brings new lints, so the toolchain changes only by a commit here.
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal --component clippy,rustfmt
      - run: .ci/run

  package:
    name: ${{ matrix.kind }} on ${{ matrix.runner }}
    runs-on: ${{ matrix.runner }}
    strategy:
      fail-fast: false
      matrix:
        include:
          - { kind: wheel, runner: ubuntu-latest }
          - { kind: wheel, runner: ubuntu-24.04-arm }
          - { kind: wheel, runner: macos-latest }
          - { kind: wheel, runner: windows-latest }
          - { kind: sdist, runner: ubuntu-latest }
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.13"
      - uses: PyO3/maturin-action@v1
        with:
          command: ${{ matrix.kind == 'wheel' && 'build' || 'sdist' }}
          args: --out dist ${{ matrix.kind == 'wheel' && '--release --locked' || '' }}
          manylinux: auto
      - name: Install it
        run: python -m pip install dist/* pytest hypothesis
      - name: Run the main job in an empty folder
        working-directory: ${{ runner.temp }}
        run: >-
          greenwave sweep --r-c 0.34 --r-delta 0:1:101 --density 0.1,0.5,0.9
          --out sweep.nc --plot sweep.png
      # The other tests use POSIX signals and limits.
      - name: Test the kernels, the theory and the release's promises
        run: python -m pytest tests/ring --ignore tests/ring/test_interrupt.py tests/theory tests/release
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.kind }}-${{ matrix.runner }}
          path: dist
