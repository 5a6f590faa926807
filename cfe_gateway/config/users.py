"""Who may use the Portal and the control API, beside the holder of the operator's token (Rule 513(a))."""

from collections.abc import Collection, Sequence
from typing import Annotated, Final, Literal

from pydantic import Field

from cfe_gateway.ports.settings import ANY_CASE, Name, Settings

Role = Literal["operator", "viewer", "firm", "clearing"]
Token = Annotated[str, Field(pattern=r"^[!-~]{8,200}$")]
OPERATOR: Final = "operator"  # the name under which the exchange's own token acts


class UserSettings(Settings):
    name: Annotated[str, Field(pattern=r"^[^\x00-\x1f\x7f]{1,80}$")]
    role: Annotated[Role, ANY_CASE]
    firm: Name | None = None
    clearing_member: Name | None = None
    token: Token = Field(repr=False)

    @property
    def party(self) -> str | None:
        """The firm or the clearing member for which the user acts. Either key may name a clearing member."""
        return self.clearing_member or self.firm


def check_users(
    users: Sequence[UserSettings], token: str | None, firms: Collection[str], members: Collection[str]
) -> None:
    """Raises ValueError, naming the key."""
    names: set[str] = set()
    holders = {token: "control.token"}
    for index, user in enumerate(users):
        key = f"control.users[{index}]"
        if user.name in names:
            raise ValueError(f"{key}.name: there is already a user {user.name!r}")
        if user.name == OPERATOR and user.role != "operator":
            raise ValueError(f"{key}.name: {OPERATOR!r} stands for the exchange's own token in the log")
        if user.token in holders:
            raise ValueError(f"{key}.token: is the same as {holders[user.token]}; each needs its own")
        if fault := _party_fault(user, firms, members):
            raise ValueError(f"{key}.{fault}")
        names.add(user.name)
        holders[user.token] = f"{key}.token"


def _party_fault(user: UserSettings, firms: Collection[str], members: Collection[str]) -> str | None:
    if user.role == "clearing":
        if user.firm and user.clearing_member and user.firm != user.clearing_member:
            return "firm: a clearing user acts for its clearing_member alone"
        if user.party not in members:
            key = "firm" if user.firm else "clearing_member"
            return f"{key}: a clearing user needs one of the clearing members: {', '.join(members)}"
    elif user.clearing_member is not None:
        return "clearing_member: only a user whose role is clearing has one"
    elif user.firm is None:
        return "firm: is required for a user whose role is firm" if user.role == "firm" else None
    elif user.role == "operator":
        return 'firm: an operator acts for every firm; leave it out, or set role = "firm"'
    elif user.firm not in firms:
        return f"firm: there is no firm {user.firm!r}"
    return None
