name: CI
on: [push, pull_request]
jobs:
  check:
    runs-on: ubuntu-latest
    container: python:3.11-bookworm # the system tests boot Debian 12's kernel
    steps:
      - uses: actions/checkout@v4
      - run: git config --global --add safe.directory '*'
      - run: .ci/run
