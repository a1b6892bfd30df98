# Sourced by the other scripts. `prepare_environment [EXTRAS]` builds .venv on first use, and again
# when pyproject.toml changes, the clone moves, or PYTHON names another version. It prints on stderr only.

root="$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)"
venv="$root/.venv"

# Prints the minor version of a Python that fits `requires-python` in pyproject.toml, and else fails.
minor_version() {
  "$1" -c 'import sys; v = sys.version_info; print(v[1]) if (3, 11) <= v < (3, 15) else sys.exit(1)' 2>/dev/null
}

# Prints the Python that PYTHON names; or else the newest that fits, on the PATH or among pyenv's.
find_python() {
  local candidate minor newest="" newest_minor=0
  if [ -n "${PYTHON:-}" ]; then
    if ! minor_version "$PYTHON" > /dev/null; then
      echo "PYTHON names $PYTHON, but tspd-ray needs Python 3.11 to 3.14." >&2
      return 1
    fi
    echo "$PYTHON"
    return
  fi
  for candidate in python3 python3.{14,13,12,11} python "${PYENV_ROOT:-${HOME:-}/.pyenv}"/versions/3.1*[0-9]/bin/python; do
    minor="$(minor_version "$candidate")" || continue
    # Debian packs the module that `venv` needs on its own, so a system's Python may lack it.
    if [ "$minor" -gt "$newest_minor" ] && "$candidate" -c 'import ensurepip' 2>/dev/null; then
      newest="$candidate"
      newest_minor="$minor"
    fi
  done
  if [ -z "$newest" ]; then
    echo "tspd-ray needs Python 3.11 to 3.14 with its venv module; name one in PYTHON." >&2
    return 1
  fi
  echo "$newest"
}

# Whether .venv has a Python that fits, and the version of any that PYTHON names. A newer Python is no reason
# to replace it, since the user may have installed other things there.
can_keep_environment() {
  local minor
  minor="$(minor_version "$venv/bin/python")" || return 1
  [ -z "${PYTHON:-}" ] || [ "$minor" = "$(minor_version "$PYTHON")" ]
}

prepare_environment() {
  local stamp="$venv/installed${1:+-$1}" wanted python install
  wanted="$root $(cksum < "$root/pyproject.toml")"
  if [ -x "$venv/bin/python" ] && [ "$(cat "$stamp" 2>/dev/null)" = "$wanted" ]; then
    if [ -z "${PYTHON:-}" ] || can_keep_environment; then
      return
    fi
  fi
  if ! can_keep_environment; then
    python="$(find_python)"
    "$python" -m venv --clear "$venv" >&2
  fi
  echo "Installing tspd-ray and what it needs into $venv. This takes a minute or two, once." >&2
  install=("$venv/bin/python" -m pip install --quiet --disable-pip-version-check --only-binary osrm-bindings)
  if ! "${install[@]}" --editable "$root[roads${1:+,$1}]" >&2; then
    echo "OSRM has no wheel for some systems, so this tries again without the extra roads." >&2
    "${install[@]}" --editable "$root${1:+[$1]}" >&2
  fi
  echo "$wanted" | tee "$stamp" > "$venv/installed"
}
