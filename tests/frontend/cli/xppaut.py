"""Runs one .ode file through XPPAUT and through neurosweep, and compares them.

As a program, it does so for all of the examples in Debian's xppaut package.
"""

import io
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from driver import neurosweep, write_experiment

EXAMPLES = Path("/usr/share/doc/xppaut/examples/ode")
# Of the largest magnitude that a quantity reaches. XPPAUT prints single precision.
TOLERANCE = 1e-3
ROWS = 200


def statements(path):
    """The file's lines up to `done`, joined where they continue, without comments."""
    text = Path(path).read_text(encoding="latin-1").replace("\\\n", "")
    text = re.split(r"^\s*d(one)?\s*$", text, flags=re.M | re.I)[0]
    return [line for line in text.splitlines() if not re.match(r'\s*[#"]', line)]


def option(path, name, default):
    lines = "\n".join(line for line in statements(path) if line.startswith("@"))
    return (re.findall(rf"\b{name}=([^\s,]+)", lines.lower()) or [default])[-1]


def is_noisy(path):
    return bool(re.search(r"^\s*wiener|\b(ran|normal)\(", "\n".join(statements(path)), re.M | re.I))


def run_xppaut(path, folder, options, parameters=None):
    """A row for each output time, or None if XPPAUT cannot run the file."""
    # In batch mode it would run every `set` in turn, and `only` would hide columns.
    lines = [line for line in statements(path) if not re.match(r"\s*(set|only)\s", line)]
    text = "\n".join(lines)
    for name, value in (parameters or {}).items():
        if stem := re.search(rf"^par ({name[:-1]})\[(\d)\.\.(\d)\]=(\S+)$", text, re.M):
            elements = range(int(stem[2]), int(stem[3]) + 1)
            text = text.replace(stem[0], "par " + ",".join(f"{stem[1]}{j}={stem[4]}"
                                                           for j in elements))
        text, found = re.subn(rf"^(par .*\b{name}=)[^\s,]+", rf"\g<1>{value}", text, flags=re.M)
        assert found == 1, name
    settings = ",".join(f"{name}={value}" for name, value in options.items())
    (folder / "peer.ode").write_text(f"{text}\n@ {settings},trans=0,bound=1e30\ndone\n")
    output = folder / "output.dat"
    output.unlink(missing_ok=True)
    subprocess.run([shutil.which("xppaut"), "peer.ode", "-silent"], cwd=folder, timeout=120,
                   stdin=subprocess.DEVNULL, capture_output=True)
    return np.loadtxt(output, ndmin=2) if output.exists() and output.stat().st_size else None


def run_neurosweep(model, folder, every, **experiment):
    """The finished process, which has printed a table of all variables."""
    experiment = {"model": str(model), "measure": {"one": {"kind": "formula", "formula": "1"}},
                  **experiment}
    return neurosweep("trace", write_experiment(folder, experiment), "--every", every, expect=None)


def table(done):
    assert done.returncode == 0, done.stderr
    return np.loadtxt(io.StringIO(done.stdout), delimiter=",", skiprows=1, ndmin=2)


def scale(rows):
    return np.maximum(np.abs(rows).max(axis=0), 1e-6)


def difference(ours, theirs):
    """The largest gap in any column, as a share of that column's largest magnitude."""
    if ours.shape != theirs.shape:
        return float("inf")
    return float(np.max(np.abs(ours - theirs) / scale(theirs)))


def compare_example(path, folder):
    """The difference over the first 200 output steps, or the reason why there is none."""
    if is_noisy(path):
        return "noisy"
    dt = float(option(path, "dt", 0.05))
    rows = min(ROWS, int(float(option(path, "total", 20)) / dt + 1e-9))
    method = option(path, "meth[a-z]*", "rk4")[0]
    adaptive = method in "58qcgs2"
    # XPPAUT is of first order at a delay or an event, and we have no symplectic method. There the
    # two programs meet only as the step shrinks.
    rough = method == "y" or re.search(r"delay\(|^global", "\n".join(statements(path)), re.M)
    substeps = 50 if rough else 1
    theirs = {"total": rows * dt, "dt": dt / substeps, "nout": 1, "maxstor": rows * substeps + 9}
    ours = {"dt": dt / substeps}
    if adaptive:
        # Two adaptive methods can agree no better than their tolerances.
        theirs.update(tol=1e-10, atol=1e-10)
        ours.update(rtol=1e-10, atol=1e-10)
    done = run_neurosweep(path, folder, dt, solver=ours,
                          time={"duration": rows * dt, "transient": 0})
    if refusal := re.search(r"(?<=: )[^:\n]* not supported", done.stderr):
        return refusal[0]
    expected = run_xppaut(path, folder, theirs)
    if expected is None:
        return "XPPAUT cannot run it"
    if done.returncode != 0:
        return float("inf")
    found, expected = table(done), expected[::substeps]
    if adaptive and found.shape == expected.shape:
        # In a chaotic run, stop where XPPAUT no longer agrees with itself.
        finer = run_xppaut(path, folder, {**theirs, "tol": 1e-12, "atol": 1e-12})
        if finer is not None and finer[::substeps].shape == expected.shape:
            drift = np.abs(finer[::substeps] - expected) / scale(expected)
            steady = np.cumprod(drift.max(axis=1) < TOLERANCE / 10).sum()
            found, expected = (a[:max(steady, ROWS // 4)] for a in (found, expected))
    return difference(found, expected)


def main(names):
    differences = []
    for path in [EXAMPLES / name for name in names] or sorted(EXAMPLES.glob("*.ode")):
        with tempfile.TemporaryDirectory() as folder:
            result = compare_example(path, Path(folder))
        if isinstance(result, float):
            differences.append(result)
            result = f"{result:.1e}  {'agrees' if result <= TOLERANCE else 'DIFFERS'}"
        print(f"{path.name:20} {result}", flush=True)
    agreed = sum(d <= TOLERANCE for d in differences)
    print(f"{agreed} of {len(differences)} agree within {TOLERANCE}")
    return 0 if differences and agreed >= 0.95 * len(differences) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
