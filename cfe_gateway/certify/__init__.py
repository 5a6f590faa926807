"""Scripts that grade a firm's client, and their reports. These names are all that a script needs."""

from cfe_gateway.certify import questions
from cfe_gateway.certify.exam import Exam
from cfe_gateway.certify.script import Script
from cfe_gateway.engine.order import BUY, SELL

__all__ = ["BUY", "SELL", "Exam", "Script", "questions"]
