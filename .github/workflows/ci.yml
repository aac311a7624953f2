name: CI

on:
  workflow_call:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    name: ${{ matrix.script }} on Python ${{ matrix.python }}
    runs-on: ubuntu-latest
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        script: [run, sanitize, packages, wheel]
        python: ["3.11", "3.12", "3.13", "3.14"]
        include: # the other scripts need wheels of the peers and the modelling tools
          - { script: packages, python: "3.14t" }
          - { script: packages, python: "3.15" }
          - { script: packages, python: "3.15t" }
    steps:
      - uses: actions/checkout@v6
        with:
          fetch-depth: 0 # .ci/packages has pip clone this checkout
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      - run: .ci/${{ matrix.script }}

  floors:
    name: the lowest versions of all dependencies
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: .ci/floors

  cross:
    name: kernels on other processors, and for Windows
    runs-on: ubuntu-latest
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v6
      - run: sudo apt-get update
      - run: sudo apt-get install -y gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user
      - run: sudo apt-get install -y gcc-mingw-w64-x86-64-win32 clang wine wine64
      - run: .ci/cross
