name: CI
on: [push, pull_request]
jobs:
  check:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    container:
      image: python:3.13-bookworm # the system tests need Debian 12, which also has Python 3.11
      options: --privileged # mmdebstrap mounts /proc and /dev in the root that it makes
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0 # the tests compare with earlier releases
      - run: git config --global --add safe.directory '*'
      - run: apt-get update && apt-get install -y python3-dev python3-venv
      - run: .ci/run
