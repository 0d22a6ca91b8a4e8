name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ci-${{ github.ref }}
  cancel-in-progress: true

jobs:
  checks:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      # With it, .ci/neighbours tests the editors and these workflows.
      - uses: mamba-org/setup-micromamba@v2
        with:
          init-shell: none
      - run: .ci/run

  action:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v5
      - id: sample
        uses: ./
        continue-on-error: true
        with:
          working-directory: data
          files: brick.ttl
          sarif: results.sarif
      - name: The sample's mistakes fail the step, and are placed from the root
        shell: bash
        env:
          OUTCOME: ${{ steps.sample.outcome }}
        run: |
          test "$OUTCOME" = failure
          grep -q 'office#west-vav\|:west-vav' data/results.sarif
          grep -q '"uri": "data/brick.ttl"' data/results.sarif
