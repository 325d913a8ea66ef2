name: CI

on:
  push:
    branches: [main]
  pull_request:
  schedule:
    # A new release of PETSc can fail the headers stage without a commit here.
    - cron: "17 4 * * 1"

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: ${{ github.event_name == 'pull_request' }}

jobs:
  ci:
    runs-on: ubuntu-latest
    timeout-minutes: 120
    container:
      image: debian:12
      # MPI's ranks talk through shared memory, and something must reap those that a test has stopped.
      options: --shm-size=2g --init
    steps:
      # Before the checkout, which without git gives the files and no repository. make installs the rest.
      - name: Install what .ci/run needs
        run: |
          apt-get update -qq
          DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends ca-certificates git make python3
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      # The runner's user owns the checkout, and the container's is root. git clone asks about .git itself.
      - name: Let git use the checkout
        run: |
          git config --system --add safe.directory "$GITHUB_WORKSPACE"
          git config --system --add safe.directory "$GITHUB_WORKSPACE/.git"
      - uses: mamba-org/setup-micromamba@v2
        with:
          micromamba-binary-path: /usr/local/bin/micromamba
          init-shell: none
      - run: .ci/run
