# Builds the command, the wheel and the Blender extension for each system.
name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-22.04, windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Build the command
        run: |
          rustup update stable
          cargo install --locked --path . --root dist
      - name: Build the wheel
        uses: PyO3/maturin-action@v1
        with:
          args: --release --locked -m bindings/python/Cargo.toml -o dist --target-dir wheel-target
          manylinux: "2_28"
      - name: Build the Blender extension
        run: python bindings/blender/build.py --wheel dist/*.whl --out dist
      - name: Draw a frame with the command and with the wheel
        run: |
          python -m pip install dist/*.whl
          dist/bin/steadyink demo --frames 0-0 --no-cache -o first
          python -m steadyink demo --frames 0-0 --no-cache -o second
          cmp first/frame_0000.png second/frame_0000.png
      - uses: actions/upload-artifact@v4
        with:
          name: steadyink-${{ matrix.os }}
          path: dist
