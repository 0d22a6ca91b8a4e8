name: reasoner
description: Check Brick and ASHRAE 223P building models, and mark their mistakes on their lines.

inputs:
  files:
    description: The models, one file or pattern to a line. ** stands for any folders.
    default: "**/*.ttl"
  args:
    description: More options of `reasoner validate`, quoted as in a shell, but not expanded.
    default: ""
  sarif:
    description: A file to write the results to as SARIF, for code scanning.
    default: ""
  working-directory:
    description: The folder that the other inputs start from.
    default: "."

runs:
  using: composite
  steps:
    - id: python
      uses: actions/setup-python@v6
      with:
        python-version: "3.12"
        update-environment: false
    - name: Install reasoner
      shell: bash
      env:
        PYTHON: ${{ steps.python.outputs.python-path }}
      run: |
        "$PYTHON" -m venv "$RUNNER_TEMP/reasoner"
        cd "$GITHUB_ACTION_PATH"
        "$RUNNER_TEMP/reasoner/${{ runner.os == 'Windows' && 'Scripts' || 'bin' }}/python" \
          -m pip install --quiet ".[ontologies]"
    - name: Validate
      shell: bash
      working-directory: ${{ inputs.working-directory }}
      # The inputs go by the environment, so that no shell reads them.
      env:
        INPUT_FILES: ${{ inputs.files }}
        INPUT_ARGS: ${{ inputs.args }}
        INPUT_SARIF: ${{ inputs.sarif }}
      run: |
        "$RUNNER_TEMP/reasoner/${{ runner.os == 'Windows' && 'Scripts' || 'bin' }}/python" \
          "$GITHUB_ACTION_PATH/.github/validate.py"
