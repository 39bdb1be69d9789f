# Both look at the whole project: an edit to one file can kill a rule in another.
- id: rulelint
  name: rulelint check
  entry: rulelint check --deny-warnings
  language: python
  files: &grammars '(\.(rules|txt|csv|tsv|foma|xfst|xfscript|script|lexc|icu|translit|xml)|rulelint\.toml)$'
  pass_filenames: false
- id: rulelint-fmt
  name: rulelint fmt
  entry: rulelint fmt
  language: python
  files: *grammars
  pass_filenames: false
