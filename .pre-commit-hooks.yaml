# `files` only narrows the choice: a .txt or .csv file is seldom a grammar, and `--only-grammars` passes over the rest.
# `--` is not in `entry`, as a project's own `args` would then be taken for files.
# One process gets all files: it works in parallel itself, and merges the findings of grammars that share a file.
- id: rulelint
  name: rulelint check
  entry: rulelint check --only-grammars --deny-warnings
  args: ["--"]
  language: python
  files: &grammars '(\.(rules|txt|csv|tsv|foma|xfst|xfscript|script|lexc|icu|translit|xml)|rulelint\.toml)$'
  pass_filenames: true
  require_serial: true
- id: rulelint-fmt
  name: rulelint fmt
  entry: rulelint fmt --only-grammars
  args: ["--"]
  language: python
  files: *grammars
  pass_filenames: true
  require_serial: true
