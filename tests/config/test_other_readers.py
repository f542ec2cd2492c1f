"""Valid namelists mean the same here as to gfortran and f90nml."""

import shutil
import subprocess

import f90nml
import pytest
from config.sample import NAMELIST, Demo

from subcurrent.config.load import build_settings
from subcurrent.config.namelist import parse_namelist
from subcurrent.config.render import to_namelist

PROGRAM = """
program reader
  implicit none
  double precision :: x = 1, y = 0, manning = 0.03d0, a(3) = [7, 8, 9], gauges(40) = -1
  integer :: n = 5, threads
  logical :: wet = .false.
  character(200) :: model, title = ''
  namelist /run/ model, title, threads
  namelist /flow/ x, y, manning, n, wet, a, gauges
  read (*, nml=run)
  read (*, nml=flow)
  print '(*(es26.17e3))', x, dble(n), merge(1d0, 0d0, wet), a, pack(gauges, gauges >= 0)
  print '(a)', trim(title)
end program
"""


@pytest.fixture(scope="module")
def agrees_with_gfortran(tmp_path_factory, load):
    if not shutil.which("gfortran"):
        pytest.skip("no gfortran")
    build = tmp_path_factory.mktemp("reader")
    (build / "reader.f90").write_text(PROGRAM)
    subprocess.run(["gfortran", "reader.f90", "-o", "reader"], cwd=build, check=True)

    def check(text):
        output = subprocess.run([build / "reader"], input=text, capture_output=True, encoding="utf-8", check=True)
        numbers, title = output.stdout.splitlines()
        settings = load(text)
        flow = settings.flow
        assert [float(word) for word in numbers.split()] == [flow.x, flow.n, flow.wet, *flow.a, *flow.gauges]
        assert title == settings.run.title

    return check


@pytest.mark.parametrize(
    "body",
    [
        *("x=1.d-3", "x=1D3", "x=+.5E+2", "x=1q2", "x=1*4", "n=+007", "x=,", "x= n=3", "x=1*", "x=2, n=3,", "x=2,,"),
        *("wet=.TRUE.", "wet=T", "wet=.t", "wet=true, n=3", "wet=.F.", "x\n=\n3"),
        *("a=3*0.5", "a(2:3)=1.,2.", "a(2)=1.,2.", "a(1)=1. a(3)=3.", "a(:)=1 2 3", "a(2:)=1.", "a(1:3:2)=1.,2."),
        *("a=1.,,3.", "a=,2.", "a=2*,3.", "a=1.,2*", "a=,,3.", "a=1.,2.,3.,", "a=1.,\n2.\n3.", "a=1. ! one\n2., 3."),
        *("gauges=2*1. 3*2.5", "gauges(2)=2. gauges(1)=1."),
    ],
)
def test_gfortran_reads_the_same(agrees_with_gfortran, body):
    agrees_with_gfortran(f"&run model='demo' /\n&flow {body} /\n")


def test_gfortran_reads_what_is_written(agrees_with_gfortran):
    values = {"run": {"title": 'It\'s "Río" / 1 ! &'}, "flow": {"x": 0.1 + 0.2, "gauges": [i / 7 for i in range(30)]}}
    agrees_with_gfortran(to_namelist(build_settings(Demo, values)))


def test_f90nml_reads_the_same(load, folder, monkeypatch):
    monkeypatch.chdir(folder)
    settings = load(NAMELIST)
    for text in (NAMELIST, to_namelist(settings)):
        assert build_settings(Demo, f90nml.reads(text)) == settings
    assert load(str(f90nml.reads(NAMELIST))) == settings


def test_f90nml_reads_the_real_cases_the_same(real_data):
    for path in real_data.glob("cases/*/*.nml"):
        ours = {
            (section.name, entry.name): [item.text if item.is_quoted else float(item.text) for item in entry.items]
            for section in parse_namelist(path.read_text(), path.name)
            for entry in section.entries
        }
        assert ours == {
            (group, key): value if isinstance(value, list) else [value]
            for group, entries in f90nml.read(path).items()
            for key, value in entries.items()
        }
