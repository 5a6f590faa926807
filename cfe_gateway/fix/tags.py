"""Every tag of the dialect, declared once: number, CFE's name, type and the meaning of each value."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum

from cfe_gateway.fix import data_fields


class Kind(Enum):
    """A FIX 4.2 data type, named as QuickFIX dictionaries name it."""

    STRING = "STRING"
    CHAR = "CHAR"
    BOOLEAN = "BOOLEAN"
    INT = "INT"
    QTY = "QTY"
    PRICE = "PRICE"
    TIMESTAMP = "UTCTIMESTAMP"
    DATE = "LOCALMKTDATE"
    MONTH = "MONTHYEAR"
    DAY = "DAYOFMONTH"


STRING, CHAR, BOOLEAN, INT, QTY, PRICE, TIMESTAMP, DATE, MONTH, DAY = Kind

_DECIMAL = r"-?(?:[0-9]{1,18}(?:\.[0-9]{0,30})?|\.[0-9]{1,30})"
_MONTH = r"[0-9]{4}(?:0[1-9]|1[0-2])"
_DATE = _MONTH + r"(?:0[1-9]|[12][0-9]|3[01])"
FORMATS = {
    STRING: r"[^\x01]+",
    CHAR: r"[^\x01]",
    BOOLEAN: r"[^\x01]",
    INT: r"-?0{0,20}[0-9]{1,10}",
    QTY: _DECIMAL,
    PRICE: _DECIMAL,
    TIMESTAMP: _DATE + r"-(?:[01][0-9]|2[0-3]):[0-5][0-9]:(?:[0-5][0-9]|60)(?:\.(?:[0-9]{3}){1,3})?",
    DATE: _DATE,
    MONTH: _MONTH,
    DAY: r"(?:0?[1-9]|[12][0-9]|3[01])",
}


@dataclass(frozen=True, slots=True)
class Tag:
    number: int
    name: str
    kind: Kind
    values: Mapping[str, str]

    def well_formed(self, value: str) -> bool:
        return re.fullmatch(FORMATS[self.kind], value) is not None

    def allows(self, value: str) -> bool:
        """Whether a validating FIX engine that has our dictionary accepts the value."""
        return value in self.values if self.values else self.well_formed(value)


FIELDS: dict[int, Tag] = {}


def _tag(number: int, name: str, kind: Kind = STRING, values: str = "") -> int:
    meanings = dict(value.split(" ", 1) for value in values.split("; ") if value)
    FIELDS[number] = Tag(number, name, kind, meanings)
    return number


def name_of(tag: int) -> str | None:
    return FIELDS[tag].name if tag in FIELDS else data_fields.NAMES.get(tag)


def label(tag: int) -> str:
    """A tag as error messages show it, such as ``BeginSeqNo(7)``."""
    return f"{name}({tag})" if (name := name_of(tag)) else f"Tag {tag}"


_YES_NO = "Y Yes; N No"
_SIDES = "1 Buy; 2 Sell"

# Header and trailer
BEGIN_STRING = _tag(8, "BeginString")
BODY_LENGTH = _tag(9, "BodyLength", INT)
MSG_TYPE = _tag(35, "MsgType")
MSG_SEQ_NUM = _tag(34, "MsgSeqNum", INT)
SENDER_COMP_ID = _tag(49, "SenderCompID")
SENDER_SUB_ID = _tag(50, "SenderSubID")
TARGET_COMP_ID = _tag(56, "TargetCompID")
TARGET_SUB_ID = _tag(57, "TargetSubID")
POSS_DUP_FLAG = _tag(43, "PossDupFlag", BOOLEAN, _YES_NO)
POSS_RESEND = _tag(97, "PossResend", BOOLEAN, _YES_NO)
SENDING_TIME = _tag(52, "SendingTime", TIMESTAMP)
ORIG_SENDING_TIME = _tag(122, "OrigSendingTime", TIMESTAMP)
ON_BEHALF_OF_COMP_ID = _tag(115, "OnBehalfOfCompID")
ON_BEHALF_OF_SUB_ID = _tag(116, "OnBehalfOfSubID")
DELIVER_TO_COMP_ID = _tag(128, "DeliverToCompID")
DELIVER_TO_SUB_ID = _tag(129, "DeliverToSubID")
SENDER_LOCATION_ID = _tag(142, "SenderLocationID")
CHECK_SUM = _tag(10, "CheckSum")

# Administrative messages
BEGIN_SEQ_NO = _tag(7, "BeginSeqNo", INT)
END_SEQ_NO = _tag(16, "EndSeqNo", INT)
NEW_SEQ_NO = _tag(36, "NewSeqNo", INT)
REF_SEQ_NUM = _tag(45, "RefSeqNum", INT)
TEXT = _tag(58, "Text")
ENCRYPT_METHOD = _tag(98, "EncryptMethod", INT, "0 None")
HEART_BT_INT = _tag(108, "HeartBtInt", INT)
TEST_REQ_ID = _tag(112, "TestReqID")
GAP_FILL_FLAG = _tag(123, "GapFillFlag", BOOLEAN, _YES_NO)
RESET_SEQ_NUM_FLAG = _tag(141, "ResetSeqNumFlag", BOOLEAN, _YES_NO)
REF_TAG_ID = _tag(371, "RefTagID", INT)
REF_MSG_TYPE = _tag(372, "RefMsgType")
SESSION_REJECT_REASON = _tag(
    373,
    "SessionRejectReason",
    INT,
    "0 Invalid tag number; 1 Required tag missing; 2 Tag not defined for this message type; "
    "3 Undefined tag; 4 Tag without a value; 5 Value out of range; 6 Incorrect data format; "
    "7 Decryption problem; 8 Signature problem; 9 CompID problem; 10 SendingTime accuracy problem; "
    "11 Invalid MsgType",
)

# Orders
ACCOUNT = _tag(1, "Account")
CL_ORD_ID = _tag(11, "ClOrdID")
ORDER_ID = _tag(37, "OrderID")
ORDER_QTY = _tag(38, "OrderQty", QTY)
ORD_TYPE = _tag(40, "OrdType", CHAR, "1 Market; 2 Limit; 4 Stop limit")
ORIG_CL_ORD_ID = _tag(41, "OrigClOrdID")
ORDER_PRICE = _tag(44, "Price", PRICE)
ORDER_CAPACITY = _tag(47, "OrderCapacity", CHAR, "C Customer; F Firm")
SIDE = _tag(54, "Side", CHAR, _SIDES)
TIME_IN_FORCE = _tag(59, "TimeInForce", CHAR, "0 Day; 1 GTC; 3 IOC; 4 FOK; 6 GTD")
TRANSACT_TIME = _tag(60, "TransactTime", TIMESTAMP)
OPEN_CLOSE = _tag(77, "OpenClose", CHAR, "O Open; C Close; N None")
STOP_PX = _tag(99, "StopPx", PRICE)
MIN_QTY = _tag(110, "MinQty", QTY)
EXPIRE_TIME = _tag(126, "ExpireTime", TIMESTAMP)
CMTA_NUMBER = _tag(439, "CMTANumber")
CLEARING_ACCOUNT = _tag(440, "ClearingAccount")
MANUAL_ORDER_INDICATOR = _tag(1028, "ManualOrderIndicator", BOOLEAN, "Y Manual; N Automated")
CUST_ORDER_HANDLING_INST = _tag(
    1031,
    "CustOrderHandlingInst",
    CHAR,
    "W Desk; Y Electronic; C Vendor platform; G Sponsored access; H Premium algorithm; D Other",
)
RISK_RESET = _tag(7692, "RiskReset")
CUSTOM_GROUP_ID = _tag(7699, "CustomGroupID", INT)
PREVENT_MATCH = _tag(7928, "PreventMatch")
CANCEL_ORIG_ON_REJECT = _tag(9619, "CancelOrigOnReject", BOOLEAN, _YES_NO)
CTI_CODE = _tag(9702, "CTICode", CHAR, "1 Own account; 2 Proprietary account; 3 Another member; 4 All other")
OEOID = _tag(25004, "OEOID")
FREQUENT_TRADER_ID = _tag(21097, "FrequentTraderID")
_tag(21, "HandlInst", CHAR)  # not CFE's, but stock engines send it because FIX 4.2 requires it

# Instruments
SECURITY_ID = _tag(48, "SecurityID")
SYMBOL = _tag(55, "Symbol")
SECURITY_DESC = _tag(107, "SecurityDesc")
SECURITY_TYPE = _tag(
    167, "SecurityType", STRING, "FUT Future; MLEG Futures spread; OPT Option; MLO Options spread"
)
MATURITY_MONTH = _tag(200, "MaturityMonth", MONTH)
MATURITY_DAY = _tag(205, "MaturityDay", DAY)
SECURITY_RESPONSE_TYPE = _tag(
    323, "SecurityResponseType", INT, "1 Accepted as sent; 2 Accepted with revisions; 5 Rejected"
)
NO_LEGS = _tag(555, "NoLegs", INT)
LEG_POSITION_EFFECT = _tag(564, "LegPositionEffect", CHAR, "O Open; C Close; N None")
LEG_SYMBOL = _tag(600, "LegSymbol")
LEG_RATIO_QTY = _tag(623, "LegRatioQty", QTY)
LEG_SIDE = _tag(624, "LegSide", CHAR, _SIDES)
LEG_REF_ID = _tag(654, "LegRefID")
NO_OF_COMPLEX_INSTRUMENTS = _tag(8641, "NoOfComplexInstruments", INT)

# Mass cancel and purge
MASS_CANCEL_ID = _tag(7695, "MassCancelID")
CANCELLED_ORDER_COUNT = _tag(7696, "CancelledOrderCount", INT)
CUSTOM_GROUP_ID_CNT = _tag(7698, "CustomGroupIDCnt", INT)
MASS_CANCEL_INST = _tag(7700, "MassCancelInst")

# Reports
AVG_PX = _tag(6, "AvgPx", PRICE)
CUM_QTY = _tag(14, "CumQty", QTY)
EXEC_ID = _tag(17, "ExecID")
EXEC_REF_ID = _tag(19, "ExecRefID")
EXEC_TRANS_TYPE = _tag(20, "ExecTransType", CHAR, "0 New; 1 Cancel; 2 Correct; 3 Status")
LAST_PX = _tag(31, "LastPx", PRICE)
LAST_SHARES = _tag(32, "LastShares", QTY)
ORD_STATUS = _tag(
    39,
    "OrdStatus",
    CHAR,
    "0 New; 1 Partially filled; 2 Filled; 4 Cancelled; 5 Replaced; 6 Pending cancel; 8 Rejected; "
    "A Pending ack; B Calculated; E Pending replace",
)
ORIG_TIME = _tag(42, "OrigTime", TIMESTAMP)
TRADE_DATE = _tag(75, "TradeDate", DATE)
CXL_REJ_REASON = _tag(
    102, "CxlRejReason", INT, "0 Too late; 1 Unknown order; 2 Broker option; 3 Already pending"
)
ORD_REJ_REASON = _tag(
    103,
    "OrdRejReason",
    INT,
    "0 Broker option; 1 Unknown symbol; 2 Exchange closed; 3 Over limit; 5 Unknown order; "
    "6 Duplicate order; 8 Stale order",
)
EXEC_TYPE = _tag(
    150,
    "ExecType",
    CHAR,
    "0 New; 1 Partial fill; 2 Fill; 4 Cancelled; 5 Replaced; 8 Rejected; D Restated; M Mass cancel complete",
)
LEAVES_QTY = _tag(151, "LeavesQty", QTY)
SECONDARY_ORDER_ID = _tag(198, "SecondaryOrderID")
CONTRA_BROKER = _tag(375, "ContraBroker")
EXEC_RESTATEMENT_REASON = _tag(
    378, "ExecRestatementReason", INT, "1 Carried order; 4 State change; 5 Quantity reduced"
)
NO_CONTRA_BROKERS = _tag(382, "NoContraBrokers", INT)
DAY_ORDER_QTY = _tag(424, "DayOrderQty", QTY)
DAY_CUM_QTY = _tag(425, "DayCumQty", QTY)
DAY_AVG_PX = _tag(426, "DayAvgPx", PRICE)
CXL_REJ_RESPONSE_TO = _tag(434, "CxlRejResponseTo", CHAR, "1 Cancel; 2 Replace")
MULTILEG_REPORTING_TYPE = _tag(442, "MultilegReportingType", CHAR, "1 Simple; 2 Leg of a spread; 3 Spread")
SECONDARY_EXEC_ID = _tag(527, "SecondaryExecID")
TRD_TYPE = _tag(828, "TrdType", INT, "1 Block trade; 2 ECRP")
MODIFY_SEQUENCE = _tag(9617, "ModifySequence")
CORRECTED_PRICE = _tag(9620, "CorrectedPrice", PRICE)
ORIG_COMP_ID = _tag(9688, "OrigCompID")
ORIG_SUB_ID = _tag(9689, "OrigSubID")
TRADE_LIQUIDITY_INDICATOR = _tag(
    9730, "TradeLiquidityIndicator", STRING, "A Added; AU Added as market turner; R Removed; C Opening trade"
)
FEE_CODE = _tag(9882, "FeeCode")
CLEARING_PRICE = _tag(21050, "ClearingPrice", PRICE)
CLEARING_SYMBOL = _tag(21053, "ClearingSymbol")
