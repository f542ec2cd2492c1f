import pytest
from config.sample import schema_for

from subcurrent.config.load import load_settings
from subcurrent.errors import InputError


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("case").resolve()


@pytest.fixture(scope="session")
def load(folder):
    """Settings from the text or bytes of a file."""

    def load(content, *overrides, name="case.nml"):
        path = folder / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_settings(path, schema_for, overrides)

    return load


@pytest.fixture(scope="session")
def refusal(load):
    """The message with which a file is refused."""

    def refusal(*arguments, **options):
        with pytest.raises(InputError) as caught:
            load(*arguments, **options)
        return str(caught.value)

    return refusal
