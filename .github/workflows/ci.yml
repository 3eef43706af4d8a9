name: CI

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions:
  contents: read

jobs:
  checks:
    runs-on: ubuntu-24.04
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v5
      - run: rustup update stable && rustup component add clippy rustfmt
      - run: .ci/run

  systems:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, ubuntu-24.04-arm, macos-15, windows-2025]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    defaults:
      run:
        shell: bash
    steps:
      # Tests compare the bytes of files in the checkout.
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      - run: rustup update stable
      - name: Build the program
        run: cargo build --release --locked
      - name: Test it
        run: cargo test --release --locked
      - name: Build the wheel
        uses: PyO3/maturin-action@v1
        with:
          args: --release --locked --out dist
          manylinux: "2_28"
          # Its container must not share files with the build above.
          docker-options: --env CARGO_TARGET_DIR=/tmp/wheel
      - name: Test the wheel
        run: |
          pip install "$(echo dist/*.whl)[test]"
          pytest python/tests
      - uses: actions/upload-artifact@v4
        with:
          name: polysense-${{ matrix.os }}
          path: |
            dist/*.whl
            target/release/polysense
            target/release/polysense.exe

  release:
    if: startsWith(github.ref, 'refs/tags/v')
    needs: [checks, systems]
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v5
      - name: Attach the programs and wheels to a draft release
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
        run: |
          for folder in polysense-*/; do
            chmod +x "$folder"target/release/*
            tar -czf "${folder%/}.tar.gz" -C "${folder}target/release" .
          done
          gh release create "$GITHUB_REF_NAME" --draft polysense-*.tar.gz polysense-*/dist/*.whl
