"""Which credentials may listen beyond loopback. Nothing here binds an address."""

import pytest

from cfe_gateway.config.builtin import builtin_config
from cfe_gateway.config.exposure import check_feed_exposure, check_port_exposure
from cfe_gateway.config.feeds import FeedSettings


def check(name, default_host, **changes):
    check_port_exposure(name, builtin_config().ports[name].model_copy(update=changes), default_host)


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("alpha-boe", {}),
        ("alpha-boe", {"password": "bravofeed"}),
        ("alpha-boe", {"allowed_addresses": ("127.0.0.1",)}),
        ("alpha-fix", {}),
        ("alpha-fix", {"allowed_addresses": ("0.0.0.0/0",)}),
    ],
)
def test_published_credentials_are_good_on_loopback_only(name, changes):
    for host in ("127.0.0.1", "localhost", "::1"):
        check(name, host, **changes)
    for host in ("0.0.0.0", "::"):
        with pytest.raises(ValueError, match="will not listen beyond loopback"):
            check(name, host, **changes)


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("alpha-boe", {"password": "ownsecret"}),
        ("alpha-fix", {"sender_comp_id": "OWN"}),
        ("alpha-fix", {"allowed_addresses": ("127.0.0.0/8",)}),
    ],
)
def test_own_credentials_or_a_fix_allow_list_lift_the_refusal(name, changes):
    with pytest.raises(ValueError, match=f"ports.{name}"):
        check(name, "0.0.0.0")
    check(name, "0.0.0.0", **changes)


def test_the_feeds_logins_count_too():
    check_feed_exposure(FeedSettings(logins=()), "0.0.0.0")
    with pytest.raises(ValueError, match=r"feeds\.logins"):
        check_feed_exposure(FeedSettings(), "0.0.0.0")
