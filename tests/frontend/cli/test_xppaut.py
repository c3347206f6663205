"""XPPAUT and neurosweep read the same file in the same way. scripts/conformance tries more."""

import shutil

import pytest

import xppaut

pytestmark = pytest.mark.skipif(not shutil.which("xppaut"), reason="needs xppaut")

QUIRKS = """\
% Where a reader of the manual could guess wrong
p a=2 b=3
num half=1/2
table curve % 3 0 2 a*t^2
table steps steps.tab
table smooth smooth.tab
DX/DT=1
y'=0
z'=c
!c=2*b
q=10*y
init x=-3.01, y=1
global 1 x-.3 {y=y+1;z=y+q+b;b=5}
aux power=a^3^2
aux compare=1+a*x<4-x>1
aux logic=x>0&a*3|0+not(x<1)*3
aux modulo=mod(x,1.3)+mod(x,-1.3)
aux corners=heav(x)+sign(x)+flr(x)+max(x,half)
aux tables=curve(x)+steps(x)+smooth(x)
aux shifted=sum(0.5,2.7)of(i'*shift(x,i'))+shift(y,min(x/2,1))
aux special=besselj(1,x)+bessely(0,x+4)+erf(x)+lgamma(x+4)+atan2(x,-1)
done
"""


def test_quirks_of_the_language(tmp_path):
    (tmp_path / "quirks.ode").write_text(QUIRKS)
    for name, kind in [("steps", "i"), ("smooth", "s")]:
        (tmp_path / f"{name}.tab").write_text(f"{kind}5\n-1\n3\n2\n1\n4\n-3\n16\n")
    theirs = xppaut.run_xppaut(tmp_path / "quirks.ode", tmp_path, {"total": 7, "dt": 0.125})
    done = xppaut.run_neurosweep(tmp_path / "quirks.ode", tmp_path, 0.125,
                                 time={"duration": 7}, solver={"dt": 0.125})
    # Ours also prints b, which the event makes a variable.
    ours = xppaut.table(done)[:, [0, 1, 2, 3, *range(5, 13)]]
    assert xppaut.difference(ours, theirs) < 1e-6


@pytest.mark.skipif(not xppaut.EXAMPLES.is_dir(), reason="xppaut's examples are not installed")
@pytest.mark.parametrize("name", ["delay", "hhred", "invpend", "tyson", "waterwheel"])
def test_example_agrees(name, tmp_path):
    assert xppaut.compare_example(xppaut.EXAMPLES / f"{name}.ode", tmp_path) < xppaut.TOLERANCE
