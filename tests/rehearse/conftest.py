import pytest


@pytest.fixture(autouse=True)
def own_key_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("CFE_GATEWAY_CONFIG_DIR", str(tmp_path / "config"))


@pytest.fixture(autouse=True)
def short_waits(monkeypatch):
    monkeypatch.setattr("cfe_gateway.certify.client_process.LINGER_SECONDS", 0.2)
    monkeypatch.setattr("cfe_gateway.certify.client_process.EXIT_SECONDS", 0.3)
