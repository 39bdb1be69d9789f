name: rulelint
description: Finds dead, shadowed and conflicting rewrite rules, and annotates them

inputs:
  paths:
    description: The files and folders to check, one on each line
    default: .
  deny-warnings:
    description: Whether a warning fails the step, `true` or `false`
    default: "true"
  baseline:
    description: A file of findings to leave out
    default: ""

runs:
  using: composite
  steps:
    - name: Install rulelint
      shell: bash
      # In the project's folder, its own rust-toolchain.toml would choose the compiler.
      run: |
        cd "$GITHUB_ACTION_PATH"
        cargo install --locked --path . --root "$RUNNER_TEMP/rulelint"
        echo "$RUNNER_TEMP/rulelint/bin" >>"$GITHUB_PATH"

    - name: Check the grammars
      shell: bash
      # An input that was pasted into the script would be run as code.
      env:
        INPUT_PATHS: ${{ inputs.paths }}
        INPUT_DENY_WARNINGS: ${{ inputs.deny-warnings }}
        INPUT_BASELINE: ${{ inputs.baseline }}
      run: |
        arguments=(--format github)
        case "$INPUT_DENY_WARNINGS" in
          true) arguments+=(--deny-warnings) ;;
          false) ;;
          *) echo "::error::deny-warnings must be true or false" && exit 2 ;;
        esac
        [ -z "$INPUT_BASELINE" ] || arguments+=("--baseline=$INPUT_BASELINE")
        arguments+=(--)
        while IFS= read -r path; do
          [ -z "$path" ] || arguments+=("$path")
        done <<<"$INPUT_PATHS"
        rulelint check "${arguments[@]}"
