import pytest

from subcurrent.kernels.extension import supported_sets


@pytest.fixture(params=supported_sets())
def every_build(request, monkeypatch):
    monkeypatch.setenv("SUBCURRENT_ISA", request.param)
