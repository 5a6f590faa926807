"""`${NAME}` and `${file:PATH}` in a configuration."""

import pytest

from cfe_gateway.config.builtin import builtin_text
from cfe_gateway.config.reading import ConfigError, parse_config, read_config


def with_token(token):
    return parse_config(builtin_text(), f'# token = "{token}"\n[control]\ntoken = "{token}"')


@pytest.mark.parametrize(
    ("written", "token"),
    [("${A_TOKEN}", 'se"cret${B}'), ("x-${A_TOKEN}", 'x-se"cret${B}'), ("$${A_TOKEN}", "${A_TOKEN}")],
)
def test_a_value_is_taken_as_it_is(monkeypatch, written, token):
    monkeypatch.setenv("A_TOKEN", 'se"cret${B}')
    assert with_token(written).control.token == token


@pytest.mark.parametrize(
    ("written", "cause"),
    [
        ("${NO_SUCH_NAME}", "the environment variable NO_SUCH_NAME is not set"),
        ("${EMPTY}", "the environment variable EMPTY is empty"),
        ("${ EMPTY }", "write ${NAME}"),
        ("${EMPTY:-default}", "write ${NAME}"),
        ("${UNCLOSED_NAME", "write ${NAME}"),
        ("$ALPHA_TOKEN", "to read the environment, write ${ALPHA_TOKEN}"),
        ("${file:/no/such}", "cannot read /no/such"),
    ],
)
def test_one_that_gives_nothing_is_an_error_with_its_key_and_line(monkeypatch, written, cause):
    monkeypatch.setenv("EMPTY", "")
    with pytest.raises(ConfigError) as raised:
        with_token(written)
    assert str(raised.value).startswith(f"line 3, control.token: {cause}")


@pytest.mark.parametrize(
    "key", ["host", "ports.alpha-boe.session_id", "ports.alpha-boe.firm", "control.port"]
)
def test_an_error_never_repeats_a_value_from_the_environment(monkeypatch, key):
    monkeypatch.setenv("A_TOKEN", "Hush1234")
    with pytest.raises(ConfigError) as raised:
        parse_config(builtin_text(), f'{key} = "${{A_TOKEN}}"')
    assert "Hush1234" not in str(raised.value) and "${A_TOKEN}" in str(raised.value)


def test_a_secrets_file_is_found_beside_the_configuration(tmp_path):
    (tmp_path / "alpha").write_bytes(b"\xef\xbb\xbfHush1234\r\n")
    path = tmp_path / "exchange.toml"
    path.write_text(builtin_text().replace('"alphapass"', '"${file:alpha}"'))
    assert read_config(path).ports["alpha-boe"].password == "Hush1234"
