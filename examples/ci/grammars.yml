# A workflow for GitHub Actions. Copy it to .github/workflows/, and fill in OWNER and COMMIT.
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
      - uses: OWNER/rulelint@COMMIT
        with:
          paths: .
          deny-warnings: true
