"""Every BOEv3 message type: its fields after the header, in wire order."""

from functools import partial
from typing import Final

from cfe_gateway.boe.layout import BoeLayout, Group

_session = partial(BoeLayout, version=None)
_sequenced = partial(BoeLayout, sequenced=True)

_UNITS = Group("Units", "UnitNumber UnitSequence")
_LEG_POSITIONS = Group("Legs", "LegPositionEffect")
QUOTE_RESULTS = Group("Quotes", "OrderId QuoteResult SubLiquidityIndicator")
QUOTES = Group("Quotes", "QuoteSymbol Side OpenClose Price OrderQty")
_QUOTE_UPDATE = """QuoteUpdateId ClearingFirm ClearingAccount CMTANumber Account CustomGroupId Capacity
    CtiCode ManualOrderIndicator OEOID SizeModifier QuoteCnt"""
_MASS_CANCEL = "MassCancelId ClearingFirm ProductName MassCancelInst ManualOrderIndicator OEOID"
_MASS_CANCELLED = "TransactionTime MassCancelId CancelledOrderCount RequestReceivedTime"

# fmt: off
# Session messages
LOGIN_REQUEST = _session("LoginRequest", 1, "TPH", """
    SessionId SessionSubId Password ReplayUnspecifiedUnit NumberOfUnits""", _UNITS)
LOGOUT_REQUEST = _session("LogoutRequest", 2, "TPH")
CLIENT_HEARTBEAT = _session("ClientHeartbeat", 3, "TPH")
LOGIN_RESPONSE = _session("LoginResponse", 501, "CFE", """
    LoginResponseStatus LoginResponseText ClientSequence NumberOfUnits""", _UNITS)
REPLAY_COMPLETE = _session("ReplayComplete", 502, "CFE")
LOGOUT_RESPONSE = _session("LogoutResponse", 503, "CFE", "LogoutReason LogoutReasonText")
SERVER_HEARTBEAT = _session("ServerHeartbeat", 504, "CFE")

# Application messages, TPH to CFE
NEW_ORDER = _sequenced("NewOrder", 1008, "TPH", """
    ClOrdId Side OrderQty ClearingFirm ClearingAccount Price OrdType TimeInForce MinQty Symbol Capacity
    Account PreventMatch ExpireTime MaturityDate OpenClose CMTANumber StopPx CustomGroupId CtiCode
    ManualOrderIndicator OEOID FrequentTraderId CustOrderHandlingInst CountryCode""", version=2)
NEW_ORDER_OPTION = _sequenced("NewOrderOption", 1009, "TPH", """
    ClOrdId Side OrderQty ClearingFirm ClearingAccount Price OrdType TimeInForce Symbol SecurityDesc
    Capacity Account PreventMatch ExpireTime OpenClose CMTANumber CustomGroupId CtiCode
    ManualOrderIndicator OEOID FrequentTraderId CustOrderHandlingInst CountryCode LegCnt""", _LEG_POSITIONS)
MODIFY_ORDER = _sequenced("ModifyOrder", 1002, "TPH", """
    ClOrdId OrigClOrdId ClearingFirm OrderQty Price OrdType CancelOrigOnReject StopPx
    ManualOrderIndicator OEOID FrequentTraderId CustOrderHandlingInst""")
CANCEL_ORDER = _sequenced("CancelOrder", 1003, "TPH", "OrigClOrdId ClearingFirm ManualOrderIndicator OEOID")
MASS_CANCEL_ORDER = _sequenced("MassCancelOrder", 1004, "TPH", _MASS_CANCEL)
PURGE_ORDERS = _sequenced("PurgeOrders", 1005, "TPH", f"{_MASS_CANCEL} CustomGroupIdCnt",
    Group("CustomGroupIds", "CustomGroupId"))
QUOTE_UPDATE = _sequenced("QuoteUpdate", 1006, "TPH", _QUOTE_UPDATE, QUOTES)
QUOTE_UPDATE_OPTION = _sequenced("QuoteUpdateOption", 1010, "TPH", _QUOTE_UPDATE, QUOTES)
RESET_RISK = _sequenced("ResetRisk", 1007, "TPH", """
    RiskStatusId RiskReset ClearingFirm ProductName CustomGroupId""")
NEW_COMPLEX_INSTRUMENT = _sequenced("NewComplexInstrument", 1011, "TPH", "ClOrdId ClearingFirm LegCnt",
    Group("Legs", "LegSymbol LegRatioQty LegSide"))

# Application messages, CFE to TPH
ORDER_ACKNOWLEDGEMENT = _sequenced("OrderAcknowledgement", 1501, "CFE", """
    TransactionTime ClOrdId OrderId Side Price OrdType TimeInForce MinQty Symbol Capacity Account
    ClearingFirm ClearingAccount OrderQty PreventMatch MaturityDate OpenClose LeavesQty
    BaseLiquidityIndicator ExpireTime SubLiquidityIndicator StopPx CMTANumber CtiCode ManualOrderIndicator
    OEOID CumQty FrequentTraderId CustOrderHandlingInst RequestReceivedTime""")
ORDER_ACKNOWLEDGEMENT_OPTION = _sequenced("OrderAcknowledgementOption", 1523, "CFE", """
    TransactionTime ClOrdId OrderId Side Price OrdType TimeInForce Symbol SecurityDesc Capacity Account
    ClearingFirm ClearingAccount OrderQty PreventMatch OpenClose LeavesQty BaseLiquidityIndicator
    ExpireTime SubLiquidityIndicator CMTANumber CtiCode ManualOrderIndicator OEOID CumQty FrequentTraderId
    CustOrderHandlingInst CountryCode RequestReceivedTime LegCnt""", _LEG_POSITIONS)
ORDER_REJECTED = BoeLayout("OrderRejected", 1502, "CFE", """
    TransactionTime ClOrdId ClearingFirm OrderRejectReason Text""")
ORDER_MODIFIED = _sequenced("OrderModified", 1503, "CFE", """
    TransactionTime ClOrdId OrigClOrdId OrderId ClearingFirm Price OrdType OrderQty LeavesQty
    BaseLiquidityIndicator StopPx FrequentTraderId CustOrderHandlingInst RequestReceivedTime""")
MODIFY_REJECTED = BoeLayout("ModifyRejected", 1504, "CFE", """
    TransactionTime ClOrdId OrigClOrdId ClearingFirm ModifyRejectReason Text""")
ORDER_EXECUTION = _sequenced("OrderExecution", 1505, "CFE", """
    TransactionTime ClOrdId ExecId LastShares LastPx LeavesQty BaseLiquidityIndicator SubLiquidityIndicator
    Side Symbol ClearingFirm MaturityDate FeeCode TradeDate ClearingSize PendingStatus
    MultilegReportingType SecondaryExecId""")
ORDER_EXECUTION_OPTION = _sequenced("OrderExecutionOption", 1524, "CFE", """
    TransactionTime ClOrdId ExecId LastShares LastPx LeavesQty BaseLiquidityIndicator SubLiquidityIndicator
    Side Symbol ClearingFirm SecurityDesc FeeCode TradeDate ClearingSize PendingStatus
    MultilegReportingType SecondaryExecId""")
ORDER_CANCELLED = _sequenced("OrderCancelled", 1506, "CFE", """
    TransactionTime ClOrdId ClearingFirm CancelReason RequestReceivedTime""")
CANCEL_REJECTED = BoeLayout("CancelRejected", 1507, "CFE", """
    TransactionTime ClOrdId ClearingFirm CancelRejectReason Text""")
MASS_CANCEL_ACKNOWLEDGEMENT = BoeLayout("MassCancelAcknowledgement", 1508, "CFE", _MASS_CANCELLED)
MASS_CANCEL_REJECTED = BoeLayout("MassCancelRejected", 1509, "CFE", """
    TransactionTime MassCancelId MassCancelRejectReason Text""")
PURGE_ACKNOWLEDGEMENT = BoeLayout("PurgeAcknowledgement", 1510, "CFE", _MASS_CANCELLED)
PURGE_REJECTED = BoeLayout("PurgeRejected", 1511, "CFE", """
    TransactionTime MassCancelId PurgeRejectReason Text""")
TRADE_CANCEL_CORRECT = _sequenced("TradeCancelCorrect", 1512, "CFE", """
    TransactionTime ClOrdId ExecRefId Side BaseLiquidityIndicator ClearingFirm ClearingAccount LastShares
    LastPx CorrectedPrice OrigTime Symbol Capacity MaturityDate OpenClose CMTANumber""")
TRADE_CANCEL_CORRECT_OPTION = _sequenced("TradeCancelCorrectOption", 1525, "CFE", """
    TransactionTime ClOrdId ExecRefId Side BaseLiquidityIndicator ClearingFirm ClearingAccount LastShares
    LastPx CorrectedPrice OrigTime Symbol Capacity SecurityDesc OpenClose CMTANumber""")
TAS_RESTATEMENT = _sequenced("TASRestatement", 1513, "CFE", """
    TransactionTime ClOrdId ClearingFirm ExecId Side Price Symbol MaturityDate LastShares LastPx FeeCode
    TradeDate ClearingPrice ClearingSymbol MultilegReportingType SecondaryExecId""")
QUOTE_UPDATE_ACKNOWLEDGEMENT = BoeLayout("QuoteUpdateAcknowledgement", 1515, "CFE", """
    TransactionTime QuoteUpdateId RequestReceivedTime QuoteCnt""", QUOTE_RESULTS)
QUOTE_UPDATE_REJECTED = BoeLayout("QuoteUpdateRejected", 1516, "CFE", """
    TransactionTime QuoteUpdateId QuoteRejectReason""")
QUOTE_RESTATED = _sequenced("QuoteRestated", 1517, "CFE", """
    TransactionTime QuoteUpdateId OrderId LeavesQty WorkingPrice QuoteSymbol Side RestatementReason""")
QUOTE_EXECUTION = _sequenced("QuoteExecution", 1518, "CFE", """
    TransactionTime QuoteUpdateId OrderId ExecId QuoteSymbol ClearingFirm LastShares LastPx LeavesQty Side
    BaseLiquidityIndicator SubLiquidityIndicator FeeCode""")
# Sequenced by its own table, although the list of message types says otherwise.
QUOTE_CANCELLED = _sequenced("QuoteCancelled", 1519, "CFE", """
    TransactionTime QuoteUpdateId OrderId QuoteSymbol Side CancelReason""")
TAS_QUOTE_RESTATEMENT = _sequenced("TASQuoteRestatement", 1520, "CFE", """
    TransactionTime QuoteUpdateId ExecId QuoteSymbol ClearingSymbol ClearingPrice""")
RESET_RISK_ACKNOWLEDGEMENT = BoeLayout("ResetRiskAcknowledgement", 1522, "CFE", """
    RiskStatusId RiskResetResult RequestReceivedTime""")
NEW_COMPLEX_INSTRUMENT_ACCEPTED = _sequenced("NewComplexInstrumentAccepted", 1526, "CFE", """
    TransactionTime ClOrdId Symbol NoOfComplexInstruments LegCnt""",
    Group("Legs", "LegSymbol SecurityDesc LegRatioQty LegSide"))
NEW_COMPLEX_INSTRUMENT_REJECTED = BoeLayout("NewComplexInstrumentRejected", 1527, "CFE", """
    TransactionTime ClOrdId ClearingFirm RejectReason Text""")
# fmt: on

BY_NAME: Final = {value.name: value for value in globals().values() if isinstance(value, BoeLayout)}
BY_TYPE: dict[int, BoeLayout] = {layout.type: layout for layout in BY_NAME.values()}
