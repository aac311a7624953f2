# Sourced by the scripts beside it. Enters the checkout, and makes a scratch folder for one run.

caller=$PWD
cd "$(dirname "${BASH_SOURCE[0]}")/.."
checkout=$PWD
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

base_python=$(command -v "${PYTHON:-python3}")
export PIP_DISABLE_PIP_VERSION_CHECK=1
unset PYTHONPATH

enter_new_venv() {
    "$base_python" -m venv "$scratch/$1"
    source "$scratch/$1/bin/activate"
}

# Installs what the named extras require, without building pdlpx.
install_extras() {
    python - "$checkout/pyproject.toml" "$@" >"$scratch/requirements.txt" <<'PYTHON'
import sys, tomllib

with open(sys.argv[1], "rb") as file:
    extras = tomllib.load(file)["project"]["optional-dependencies"]
print(*(requirement for name in sys.argv[2:] for requirement in extras[name]), sep="\n")
PYTHON
    pip install --quiet -r "$scratch/requirements.txt"
}

# Copies the working tree into a new folder, without anything that git ignores, such as builds.
copy_checkout() {
    mkdir "$1"
    git -C "$checkout" ls-files -z --cached --others --exclude-standard |
        while IFS= read -r -d '' file; do
            if [[ -e $checkout/$file ]]; then printf '%s\0' "$file"; fi
        done |
        tar -C "$checkout" --null -T - -cf - | tar -C "$1" -xf -
}

# The linters, the type checker and the contract of the layers.
lint() {
    ruff check &&
        ruff format --check &&
        find . \( -name build -o -name '.?*' \) -prune -o \( -name '*.pyx' -o -name '*.px[di]' \) \
            -exec cython-lint {} + &&
        mypy --strict pdlpx &&
        lint-imports --no-cache
}
