import re

import pytest

from cfe_gateway.config.builtin import builtin_text
from cfe_gateway.config.reading import ConfigError, parse_config

TOKEN = 'token = "hush-hush-hush"'


def with_users(*tables):
    return parse_config(builtin_text(), "".join(f"[[control.users]]\n{each}\n" for each in tables))


def test_a_role_is_in_any_case_and_either_key_names_a_clearing_member():
    config = with_users(
        f'name = "a"\nRole = "Clearing"\nfirm = "clearco"\n{TOKEN}',
        'name = "b"\nrole = "clearing"\nclearing-member = "clearco"\ntoken = "another-one"',
    )
    assert [(user.role, user.party) for user in config.control.users] == [("clearing", "clearco")] * 2
    assert "hush" not in repr(config)


@pytest.mark.parametrize(
    ("tables", "fault"),
    [
        ([f'role = "firm"\n{TOKEN}'], "users[0].firm: is required"),
        ([f'role = "firm"\nfirm = "clearco"\n{TOKEN}'], "users[0].firm: there is no firm 'clearco'"),
        ([f'role = "viewer"\nfirm = "alfa"\n{TOKEN}'], "users[0].firm: there is no firm 'alfa'"),
        ([f'role = "clearing"\nfirm = "alpha"\n{TOKEN}'], "one of the clearing members: clearco"),
        ([f'role = "clearing"\n{TOKEN}'], "users[0].clearing_member"),
        ([f'role = "operator"\nfirm = "alpha"\n{TOKEN}'], "an operator acts for every firm"),
        ([f'role = "viewer"\nclearing_member = "clearco"\n{TOKEN}'], "only a user whose role is clearing"),
        ([f'role = "admin"\n{TOKEN}'], "users[0].role: must be 'operator', 'viewer', 'firm' or 'clearing'"),
        (['role = "viewer"\ntoken = "hush"'], "users[0].token"),
        (['role = "viewer"\ntokn = "hush-hush-hush"'], "did you mean token?"),
        ([f'role = "viewer"\n{TOKEN}'] * 2, "users[1].token: is the same as control.users[0].token"),
        ([f'role = "viewer"\n{TOKEN}\n[control]\n{TOKEN}'], "is the same as control.token"),
    ],
)
def test_a_user_that_could_be_given_too_much_is_refused_without_its_token(tables, fault):
    with pytest.raises(ConfigError, match=re.escape(fault)) as caught:
        with_users(*(f'name = "user{number}"\n{each}' for number, each in enumerate(tables)))
    assert "hush" not in str(caught.value)


def test_changes_replace_a_tables_keys_and_add_to_a_list_of_tables():
    changes = """
        ports.alpha-boe-2 = { Cancel_On_Disconnect = "none", allowed_efids = ["ALFA", "ALFB"] }
        risk = [{ targets = ["ALFA"], set_by = "firm", max_order_size = 5 }]
    """
    config = parse_config(builtin_text(), changes)
    port = config.ports["alpha-boe-2"]
    assert (port.cancel_on_disconnect, port.allowed_efids, port.unit) == ("none", ("ALFA", "ALFB"), 1)
    assert [each.set_by for each in config.risk] == ["clearing", "firm"]
