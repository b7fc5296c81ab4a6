name: check

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    name: ${{ matrix.os }}, R ${{ matrix.r || 'release' }}, Rust ${{ matrix.rust }}
    runs-on: ${{ matrix.os }}
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-latest, rust: stable }
          - { os: ubuntu-latest, rust: "1.85" }
          - { os: ubuntu-latest, rust: stable, r: devel }
          - { os: macos-latest, rust: stable }
          - { os: windows-latest, rust: stable, target: x86_64-pc-windows-gnu }
    env:
      NOT_CRAN: "true"
    steps:
      - uses: actions/checkout@v6
      - uses: dtolnay/rust-toolchain@master
        with:
          toolchain: ${{ matrix.rust }}
          targets: ${{ matrix.target }}
      - uses: r-lib/actions/setup-pandoc@v2
      - uses: r-lib/actions/setup-r@v2
        with:
          r-version: ${{ matrix.r || 'release' }}
          use-public-rspm: true
      - uses: r-lib/actions/setup-r-dependencies@v2
        with:
          extra-packages: any::rcmdcheck
      - name: Test the engine
        shell: bash
        run: |
          root=. && . tools/find-rust.sh
          cargo test --locked --manifest-path src/rust/Cargo.toml -p marktest-core $(engine_features) \
            --target-dir "$RUNNER_TEMP/cargo" ${{ matrix.target && format('--target {0}', matrix.target) }}
      - uses: r-lib/actions/check-r-package@v2
        with:
          error-on: '"warning"'
      - name: Build the vendored tarball and check it offline
        shell: bash
        run: bash tools/release.sh
