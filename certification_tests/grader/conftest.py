import pytest


@pytest.fixture(autouse=True)
def own_key_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("CFE_GATEWAY_CONFIG_DIR", str(tmp_path / "config"))
