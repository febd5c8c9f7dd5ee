name: gecmine
description: Check the grammar and spelling of documents, and mark the lines in a pull request.
inputs:
  paths:
    description: Files, folders or globs. A path with a space needs a line of its own.
    default: .
  bundle:
    description: A bundle's folder, packed file or address. By default gecmine.toml's, or the starter.
  config:
    description: A file of settings, instead of the nearest gecmine.toml.
  baseline:
    description: A file of known findings, which are not reported.
  since:
    description: A git revision. Only lines changed since then are reported, so the checkout needs its history.
  format:
    description: github, text, json or sarif.
    default: github
  output:
    description: A file for the report, instead of the log.
  extras:
    description: What the bundle needs beyond the small install, such as `arbiter,s3`.
runs:
  using: composite
  # Inputs reach the scripts as variables only, so none is ever run as code.
  steps:
    - id: python
      uses: actions/setup-python@v5
      with:
        python-version: "3.11"
        update-environment: false
    - name: Install gecmine-check
      shell: bash
      env:
        PYTHON: ${{ steps.python.outputs.python-path }}
        EXTRAS: ${{ inputs.extras }}
      run: |
        # Away from the checked repository, whose files must not be imported.
        cd "$GITHUB_ACTION_PATH"
        "$PYTHON" -m venv --without-pip "$RUNNER_TEMP/gecmine"
        "$PYTHON" -m pip --python "$RUNNER_TEMP/gecmine" install --quiet --disable-pip-version-check \
          --constraint constraints.txt "./packaging/check[https${EXTRAS:+,$EXTRAS}]"
    - name: Check
      shell: bash
      env:
        INPUT_PATHS: ${{ inputs.paths }}
        INPUT_BUNDLE: ${{ inputs.bundle }}
        INPUT_CONFIG: ${{ inputs.config }}
        INPUT_BASELINE: ${{ inputs.baseline }}
        INPUT_SINCE: ${{ inputs.since }}
        INPUT_FORMAT: ${{ inputs.format }}
        INPUT_OUTPUT: ${{ inputs.output }}
      run: |
        programs=$RUNNER_TEMP/gecmine/bin
        [ -d "$programs" ] || programs=$RUNNER_TEMP/gecmine/Scripts
        paths=()
        while IFS= read -r line; do
          # shellcheck disable=SC2206
          if [ -e "$line" ]; then paths+=("$line"); else paths+=($line); fi
        done <<<"$INPUT_PATHS"
        [ -z "$INPUT_OUTPUT" ] || exec >"$INPUT_OUTPUT"
        "$programs/gecmine" check "--format=${INPUT_FORMAT:-github}" \
          ${INPUT_BUNDLE:+"--bundle=$INPUT_BUNDLE"} ${INPUT_CONFIG:+"--config=$INPUT_CONFIG"} \
          ${INPUT_BASELINE:+"--baseline=$INPUT_BASELINE"} ${INPUT_SINCE:+"--since=$INPUT_SINCE"} \
          -- "${paths[@]:-.}"
