# Sourced by the other scripts. `prepare_environment [EXTRAS]` builds .venv on first use, and again
# when pyproject.toml changes or the clone moves. It prints on stderr only.

root="$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)"
venv="$root/.venv"

fits() {  # as `requires-python` in pyproject.toml
  "$1" -c 'import sys; sys.exit(not (3, 11) <= sys.version_info < (3, 15))' 2>/dev/null
}

find_python() {
  local candidate
  if [ -n "${PYTHON:-}" ] && ! fits "$PYTHON"; then
    echo "PYTHON names $PYTHON, but tspd-ray needs Python 3.11 to 3.14." >&2
    return 1
  fi
  for candidate in "${PYTHON:-}" python3 python3.14 python3.13 python3.12 python3.11 python; do
    if [ -n "$candidate" ] && fits "$candidate"; then
      echo "$candidate"
      return
    fi
  done
  echo "tspd-ray needs Python 3.11 to 3.14; name one in PYTHON." >&2
  return 1
}

prepare_environment() {
  local stamp="$venv/installed${1:+-$1}" wanted python
  wanted="$root $(cksum < "$root/pyproject.toml")"
  if [ -x "$venv/bin/python" ] && [ "$(cat "$stamp" 2>/dev/null)" = "$wanted" ]; then
    return
  fi
  echo "Installing tspd-ray and what it needs into $venv. This takes a minute or two, once." >&2
  if ! fits "$venv/bin/python"; then
    python="$(find_python)"
    "$python" -m venv --clear "$venv" >&2
  fi
  "$venv/bin/python" -m pip install --quiet --disable-pip-version-check --editable "$root${1:+[$1]}" >&2
  echo "$wanted" | tee "$stamp" > "$venv/installed"
}
