# There is no `files`: content and rulelint.toml also make a file a grammar, and `--only-grammars` passes over the rest.
# `--` is not in `entry`, as a project's own `args` would then be taken for files.
# One process gets all files: it works in parallel itself, and merges the findings of grammars that share a file.
- id: rulelint
  name: rulelint check
  entry: rulelint check --only-grammars --deny-warnings
  args: ["--"]
  language: python
  pass_filenames: true
  require_serial: true
- id: rulelint-fmt
  name: rulelint fmt
  entry: rulelint fmt --only-grammars
  args: ["--"]
  language: python
  pass_filenames: true
  require_serial: true
