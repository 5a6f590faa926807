"""Every message type of the dialect, declared once: who sends it and which tags it has."""

from dataclasses import dataclass

from cfe_gateway.fix import tags as t


@dataclass(frozen=True, slots=True)
class Group:
    """A repeating group. An entry ends where one of its tags comes again."""

    count: int
    members: tuple[int, ...]


@dataclass(frozen=True, slots=True)
class Definition:
    msg_type: str
    name: str
    sent_by: str  # "firm", "exchange" or "both"
    required: tuple[int, ...] = ()
    optional: tuple[int, ...] = ()
    groups: tuple[Group, ...] = ()

    @property
    def administrative(self) -> bool:
        return self.sent_by == "both"


HEADER = Definition(
    "",
    "Header",
    "both",
    (
        *(t.BEGIN_STRING, t.BODY_LENGTH, t.MSG_TYPE, t.MSG_SEQ_NUM, t.SENDER_COMP_ID, t.SENDER_SUB_ID),
        *(t.SENDING_TIME, t.TARGET_COMP_ID, t.TARGET_SUB_ID),
    ),
    (
        *(t.POSS_DUP_FLAG, t.POSS_RESEND, t.ORIG_SENDING_TIME, t.ON_BEHALF_OF_COMP_ID, t.ON_BEHALF_OF_SUB_ID),
        *(t.DELIVER_TO_COMP_ID, t.DELIVER_TO_SUB_ID, t.SENDER_LOCATION_ID),
    ),
)

LEGS = Group(t.NO_LEGS, (t.LEG_SYMBOL, t.LEG_RATIO_QTY, t.LEG_SIDE, t.LEG_REF_ID))
LEG_POSITIONS = Group(t.NO_LEGS, (t.LEG_POSITION_EFFECT,))
CUSTOM_GROUPS = Group(t.CUSTOM_GROUP_ID_CNT, (t.CUSTOM_GROUP_ID,))
CONTRA_BROKERS = Group(t.NO_CONTRA_BROKERS, (t.CONTRA_BROKER,))

_OPERATOR = (t.MANUAL_ORDER_INDICATOR, t.OEOID)
_INSTRUMENT = (t.SYMBOL, t.MATURITY_MONTH, t.MATURITY_DAY, t.SECURITY_DESC)
_DROP_ONLY = (t.SECURITY_ID, t.MODIFY_SEQUENCE, t.ORIG_COMP_ID, t.ORIG_SUB_ID)

# The tags of an order that its Execution Reports repeat.
ECHOED = (
    *(t.ACCOUNT, *_INSTRUMENT, t.SECURITY_TYPE, t.SIDE, t.ORDER_QTY, t.ORDER_PRICE, t.STOP_PX),
    *(t.TIME_IN_FORCE, t.EXPIRE_TIME, t.MIN_QTY, t.ORDER_CAPACITY, t.OPEN_CLOSE, t.CMTA_NUMBER),
    *(t.CLEARING_ACCOUNT, t.CTI_CODE, *_OPERATOR, t.CUST_ORDER_HANDLING_INST, t.FREQUENT_TRADER_ID),
)

HEARTBEAT = Definition("0", "Heartbeat", "both", (), (t.TEST_REQ_ID,))
TEST_REQUEST = Definition("1", "Test Request", "both", (t.TEST_REQ_ID,))
RESEND_REQUEST = Definition("2", "Resend Request", "both", (t.BEGIN_SEQ_NO, t.END_SEQ_NO))
REJECT = Definition(
    "3", "Reject", "both", (t.REF_SEQ_NUM,), (t.REF_TAG_ID, t.REF_MSG_TYPE, t.SESSION_REJECT_REASON, t.TEXT)
)
SEQUENCE_RESET = Definition("4", "Sequence Reset", "both", (t.NEW_SEQ_NO,), (t.GAP_FILL_FLAG,))
LOGOUT = Definition("5", "Logout", "both", (), (t.TEXT,))
LOGON = Definition("A", "Logon", "both", (t.HEART_BT_INT,), (t.ENCRYPT_METHOD, t.RESET_SEQ_NUM_FLAG))

NEW_ORDER_SINGLE = Definition(
    "D",
    "New Order Single",
    "firm",
    (
        *(t.ACCOUNT, t.CL_ORD_ID, t.TRANSACT_TIME, t.SECURITY_TYPE, t.SIDE, t.ORDER_QTY, t.ORD_TYPE),
        *(t.ORDER_CAPACITY, t.CTI_CODE, *_OPERATOR),
    ),
    (
        *(*_INSTRUMENT, t.ORDER_PRICE, t.STOP_PX, t.TIME_IN_FORCE, t.EXPIRE_TIME, t.MIN_QTY, t.OPEN_CLOSE),
        *(t.RISK_RESET, t.PREVENT_MATCH, t.CMTA_NUMBER, t.CLEARING_ACCOUNT, t.CUSTOM_GROUP_ID),
        *(t.CUST_ORDER_HANDLING_INST, t.FREQUENT_TRADER_ID),
    ),
    (LEG_POSITIONS,),
)
ORDER_CANCEL_REQUEST = Definition(
    "F",
    "Order Cancel Request",
    "firm",
    (t.CL_ORD_ID, t.TRANSACT_TIME, *_OPERATOR),
    (t.ORIG_CL_ORD_ID, t.ORDER_ID, t.ACCOUNT, t.SYMBOL, t.MASS_CANCEL_INST, t.MASS_CANCEL_ID),
)
PURGE_REQUEST = Definition(
    "F",
    "Purge Request",
    "firm",
    (t.TRANSACT_TIME, t.MASS_CANCEL_INST, *_OPERATOR),
    (t.CL_ORD_ID, t.SYMBOL, t.MASS_CANCEL_ID),
    (CUSTOM_GROUPS,),
)
ORDER_CANCEL_REPLACE_REQUEST = Definition(
    "G",
    "Order Cancel/Replace Request",
    "firm",
    (t.CL_ORD_ID, t.TRANSACT_TIME, t.ORDER_QTY, t.ORDER_PRICE, *_OPERATOR),
    (
        *(t.ORIG_CL_ORD_ID, t.ORDER_ID, t.ACCOUNT, t.SIDE, t.ORD_TYPE, t.STOP_PX, t.CANCEL_ORIG_ON_REJECT),
        *(t.CUST_ORDER_HANDLING_INST, t.FREQUENT_TRADER_ID),
    ),
)
SECURITY_DEFINITION_REQUEST = Definition(
    "c",
    "Security Definition Request",
    "firm",
    (t.CL_ORD_ID, t.TRANSACT_TIME, t.SECURITY_TYPE, t.NO_LEGS),
    (),
    (LEGS,),
)

# The summary of a mass cancel has so few tags that only two are on every Execution Report.
EXECUTION_REPORT = Definition(
    "8",
    "Execution Report",
    "exchange",
    (t.EXEC_TRANS_TYPE, t.EXEC_TYPE),
    (
        *(t.EXEC_ID, t.ORD_STATUS, t.CL_ORD_ID, t.ORIG_CL_ORD_ID, t.ORDER_ID, *ECHOED, *_DROP_ONLY),
        *(t.CUM_QTY, t.LEAVES_QTY, t.AVG_PX, t.LAST_SHARES, t.LAST_PX, t.DAY_ORDER_QTY, t.DAY_CUM_QTY),
        *(t.DAY_AVG_PX, t.TRANSACT_TIME, t.TRADE_DATE, t.SECONDARY_EXEC_ID, t.MULTILEG_REPORTING_TYPE),
        *(t.EXEC_REF_ID, t.EXEC_RESTATEMENT_REASON, t.TRD_TYPE, t.ORD_REJ_REASON, t.SECONDARY_ORDER_ID),
        *(t.TRADE_LIQUIDITY_INDICATOR, t.FEE_CODE, t.TEXT, t.MASS_CANCEL_ID, t.CANCELLED_ORDER_COUNT),
        *(t.CLEARING_PRICE, t.CLEARING_SYMBOL),
    ),
    (CONTRA_BROKERS,),
)
CANCEL_REJECT = Definition(
    "9",
    "Order Cancel Reject",
    "exchange",
    (t.ORD_STATUS, t.CXL_REJ_RESPONSE_TO),
    (
        *(t.CL_ORD_ID, t.ORIG_CL_ORD_ID, t.ORDER_ID, t.ACCOUNT, t.CXL_REJ_REASON, t.TEXT, t.MASS_CANCEL_ID),
        *(t.ORIG_COMP_ID, t.ORIG_SUB_ID),
    ),
)
TRADE_CANCEL_CORRECT = Definition(
    "UCC",
    "Trade Cancel/Correct",
    "exchange",
    (
        *(t.EXEC_TRANS_TYPE, t.EXEC_ID, t.EXEC_REF_ID, t.ORDER_ID, t.CL_ORD_ID, t.SYMBOL, t.SIDE),
        *(t.LAST_SHARES, t.LAST_PX, t.ORIG_TIME, t.TRANSACT_TIME),
    ),
    (
        *(t.MATURITY_MONTH, t.MATURITY_DAY, t.SECURITY_DESC, t.TRADE_LIQUIDITY_INDICATOR, t.CMTA_NUMBER),
        *(t.CLEARING_ACCOUNT, t.CORRECTED_PRICE, *_DROP_ONLY),
    ),
)
SECURITY_DEFINITION = Definition(
    "d",
    "Security Definition",
    "exchange",
    (t.CL_ORD_ID, t.SECURITY_RESPONSE_TYPE),
    (t.SECURITY_TYPE, t.SYMBOL, t.NO_OF_COMPLEX_INSTRUMENTS, t.TEXT),
    (LEGS,),
)

DEFINITIONS = (
    *(HEARTBEAT, TEST_REQUEST, RESEND_REQUEST, REJECT, SEQUENCE_RESET, LOGOUT, LOGON),
    *(NEW_ORDER_SINGLE, ORDER_CANCEL_REQUEST, PURGE_REQUEST, ORDER_CANCEL_REPLACE_REQUEST),
    *(SECURITY_DEFINITION_REQUEST, EXECUTION_REPORT, CANCEL_REJECT, TRADE_CANCEL_CORRECT),
    SECURITY_DEFINITION,
)
# F is both a cancel and a purge; by its type alone it is the cancel.
MESSAGES = {d.msg_type: d for d in DEFINITIONS if d is not PURGE_REQUEST}
ADMINISTRATIVE = frozenset(d.msg_type for d in DEFINITIONS if d.administrative)
