# A workflow for GitHub Actions. Copy it to .github/workflows/, and set the repository variable RULELINT_GIT
# to the URL of rulelint's repository.
name: Grammars
on: [push, pull_request]
permissions:
  contents: read
jobs:
  rulelint:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - run: rustup update stable
      - run: cargo install --locked --git "$SOURCE"
        env:
          SOURCE: ${{ vars.RULELINT_GIT }}
      - run: rulelint check --deny-warnings --format github
