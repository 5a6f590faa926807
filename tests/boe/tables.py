"""The BOEv3 tables: type, (MessageLength, more per entry), sequenced, and name:offset:length."""

# fmt: off
TABLES = {
    "LoginRequest": (1, (30, 5), False, """
        SessionId:12:4 SessionSubId:16:4 Password:20:10 ReplayUnspecifiedUnit:30:1 NumberOfUnits:31:1
        UnitNumber:32:1 UnitSequence:33:4"""),
    "LogoutRequest": (2, (10, 0), False, ""),
    "ClientHeartbeat": (3, (10, 0), False, ""),
    "LoginResponse": (501, (76, 5), False, """
        LoginResponseStatus:12:1 LoginResponseText:13:60 ClientSequence:73:4 NumberOfUnits:77:1
        UnitNumber:78:1 UnitSequence:79:4"""),
    "ReplayComplete": (502, (10, 0), False, ""),
    "LogoutResponse": (503, (71, 0), False, """
        LogoutReason:12:1 LogoutReasonText:13:60"""),
    "ServerHeartbeat": (504, (10, 0), False, ""),
    "NewOrder": (1008, (141, 0), True, """
        ClOrdId:12:20 Side:32:1 OrderQty:33:4 ClearingFirm:37:4 ClearingAccount:41:4 Price:45:8
        OrdType:53:1 TimeInForce:54:1 MinQty:55:4 Symbol:59:8 Capacity:67:1 Account:68:16
        PreventMatch:84:3 ExpireTime:87:8 MaturityDate:95:4 OpenClose:99:1 CMTANumber:100:4 StopPx:104:8
        CustomGroupId:112:2 CtiCode:114:1 ManualOrderIndicator:115:1 OEOID:116:18 FrequentTraderId:134:6
        CustOrderHandlingInst:140:1 CountryCode:141:2"""),
    "NewOrderOption": (1009, (142, 1), True, """
        ClOrdId:12:20 Side:32:1 OrderQty:33:4 ClearingFirm:37:4 ClearingAccount:41:4 Price:45:8
        OrdType:53:1 TimeInForce:54:1 Symbol:55:8 SecurityDesc:63:16 Capacity:79:1 Account:80:16
        PreventMatch:96:3 ExpireTime:99:8 OpenClose:107:1 CMTANumber:108:4 CustomGroupId:112:2
        CtiCode:114:1 ManualOrderIndicator:115:1 OEOID:116:18 FrequentTraderId:134:6
        CustOrderHandlingInst:140:1 CountryCode:141:2 LegCnt:143:1 LegPositionEffect:144:1"""),
    "ModifyOrder": (1002, (102, 0), True, """
        ClOrdId:12:20 OrigClOrdId:32:20 ClearingFirm:52:4 OrderQty:56:4 Price:60:8 OrdType:68:1
        CancelOrigOnReject:69:1 StopPx:70:8 ManualOrderIndicator:78:1 OEOID:79:18 FrequentTraderId:97:6
        CustOrderHandlingInst:103:1"""),
    "CancelOrder": (1003, (53, 0), True, """
        OrigClOrdId:12:20 ClearingFirm:32:4 ManualOrderIndicator:36:1 OEOID:37:18"""),
    "MassCancelOrder": (1004, (75, 0), True, """
        MassCancelId:12:20 ClearingFirm:32:4 ProductName:36:6 MassCancelInst:42:16
        ManualOrderIndicator:58:1 OEOID:59:18"""),
    "PurgeOrders": (1005, (76, 2), True, """
        MassCancelId:12:20 ClearingFirm:32:4 ProductName:36:6 MassCancelInst:42:16
        ManualOrderIndicator:58:1 OEOID:59:18 CustomGroupIdCnt:77:1 CustomGroupId:78:2"""),
    "QuoteUpdate": (1006, (79, 20), True, """
        QuoteUpdateId:12:16 ClearingFirm:28:4 ClearingAccount:32:4 CMTANumber:36:4 Account:40:16
        CustomGroupId:56:2 Capacity:58:1 CtiCode:59:1 ManualOrderIndicator:60:1 OEOID:61:18
        SizeModifier:79:1 QuoteCnt:80:1 QuoteSymbol:81:6 Side:87:1 OpenClose:88:1 Price:89:8
        OrderQty:97:4"""),
    "QuoteUpdateOption": (1010, (79, 20), True, """
        QuoteUpdateId:12:16 ClearingFirm:28:4 ClearingAccount:32:4 CMTANumber:36:4 Account:40:16
        CustomGroupId:56:2 Capacity:58:1 CtiCode:59:1 ManualOrderIndicator:60:1 OEOID:61:18
        SizeModifier:79:1 QuoteCnt:80:1 QuoteSymbol:81:6 Side:87:1 OpenClose:88:1 Price:89:8
        OrderQty:97:4"""),
    "ResetRisk": (1007, (46, 0), True, """
        RiskStatusId:12:16 RiskReset:28:8 ClearingFirm:36:4 ProductName:40:6 CustomGroupId:46:2"""),
    "NewComplexInstrument": (1011, (35, 13), True, """
        ClOrdId:12:20 ClearingFirm:32:4 LegCnt:36:1 LegSymbol:37:8 LegRatioQty:45:4 LegSide:49:1"""),
    "OrderAcknowledgement": (1501, (171, 0), True, """
        TransactionTime:12:8 ClOrdId:20:20 OrderId:40:8 Side:48:1 Price:49:8 OrdType:57:1
        TimeInForce:58:1 MinQty:59:4 Symbol:63:8 Capacity:71:1 Account:72:16 ClearingFirm:88:4
        ClearingAccount:92:4 OrderQty:96:4 PreventMatch:100:3 MaturityDate:103:4 OpenClose:107:1
        LeavesQty:108:4 BaseLiquidityIndicator:112:1 ExpireTime:113:8 SubLiquidityIndicator:121:1
        StopPx:122:8 CMTANumber:130:4 CtiCode:134:1 ManualOrderIndicator:135:1 OEOID:136:18 CumQty:154:4
        FrequentTraderId:158:6 CustOrderHandlingInst:164:1 RequestReceivedTime:165:8"""),
    "OrderAcknowledgementOption": (1523, (174, 1), True, """
        TransactionTime:12:8 ClOrdId:20:20 OrderId:40:8 Side:48:1 Price:49:8 OrdType:57:1
        TimeInForce:58:1 Symbol:59:8 SecurityDesc:67:16 Capacity:83:1 Account:84:16 ClearingFirm:100:4
        ClearingAccount:104:4 OrderQty:108:4 PreventMatch:112:3 OpenClose:115:1 LeavesQty:116:4
        BaseLiquidityIndicator:120:1 ExpireTime:121:8 SubLiquidityIndicator:129:1 CMTANumber:130:4
        CtiCode:134:1 ManualOrderIndicator:135:1 OEOID:136:18 CumQty:154:4 FrequentTraderId:158:6
        CustOrderHandlingInst:164:1 CountryCode:165:2 RequestReceivedTime:167:8 LegCnt:175:1
        LegPositionEffect:176:1"""),
    "OrderRejected": (1502, (103, 0), False, """
        TransactionTime:12:8 ClOrdId:20:20 ClearingFirm:40:4 OrderRejectReason:44:1 Text:45:60"""),
    "OrderModified": (1503, (111, 0), True, """
        TransactionTime:12:8 ClOrdId:20:20 OrigClOrdId:40:20 OrderId:60:8 ClearingFirm:68:4 Price:72:8
        OrdType:80:1 OrderQty:81:4 LeavesQty:85:4 BaseLiquidityIndicator:89:1 StopPx:90:8
        FrequentTraderId:98:6 CustOrderHandlingInst:104:1 RequestReceivedTime:105:8"""),
    "ModifyRejected": (1504, (123, 0), False, """
        TransactionTime:12:8 ClOrdId:20:20 OrigClOrdId:40:20 ClearingFirm:60:4 ModifyRejectReason:64:1
        Text:65:60"""),
    "OrderExecution": (1505, (101, 0), True, """
        TransactionTime:12:8 ClOrdId:20:20 ExecId:40:8 LastShares:48:4 LastPx:52:8 LeavesQty:60:4
        BaseLiquidityIndicator:64:1 SubLiquidityIndicator:65:1 Side:66:1 Symbol:67:8 ClearingFirm:75:4
        MaturityDate:79:4 FeeCode:83:2 TradeDate:85:4 ClearingSize:89:4 PendingStatus:93:1
        MultilegReportingType:94:1 SecondaryExecId:95:8"""),
    "OrderExecutionOption": (1524, (113, 0), True, """
        TransactionTime:12:8 ClOrdId:20:20 ExecId:40:8 LastShares:48:4 LastPx:52:8 LeavesQty:60:4
        BaseLiquidityIndicator:64:1 SubLiquidityIndicator:65:1 Side:66:1 Symbol:67:8 ClearingFirm:75:4
        SecurityDesc:79:16 FeeCode:95:2 TradeDate:97:4 ClearingSize:101:4 PendingStatus:105:1
        MultilegReportingType:106:1 SecondaryExecId:107:8"""),
    "OrderCancelled": (1506, (51, 0), True, """
        TransactionTime:12:8 ClOrdId:20:20 ClearingFirm:40:4 CancelReason:44:1 RequestReceivedTime:45:8"""),
    "CancelRejected": (1507, (103, 0), False, """
        TransactionTime:12:8 ClOrdId:20:20 ClearingFirm:40:4 CancelRejectReason:44:1 Text:45:60"""),
    "MassCancelAcknowledgement": (1508, (50, 0), False, """
        TransactionTime:12:8 MassCancelId:20:20 CancelledOrderCount:40:4 RequestReceivedTime:44:8"""),
    "MassCancelRejected": (1509, (99, 0), False, """
        TransactionTime:12:8 MassCancelId:20:20 MassCancelRejectReason:40:1 Text:41:60"""),
    "PurgeAcknowledgement": (1510, (50, 0), False, """
        TransactionTime:12:8 MassCancelId:20:20 CancelledOrderCount:40:4 RequestReceivedTime:44:8"""),
    "PurgeRejected": (1511, (99, 0), False, """
        TransactionTime:12:8 MassCancelId:20:20 PurgeRejectReason:40:1 Text:41:60"""),
    "TradeCancelCorrect": (1512, (102, 0), True, """
        TransactionTime:12:8 ClOrdId:20:20 ExecRefId:40:8 Side:48:1 BaseLiquidityIndicator:49:1
        ClearingFirm:50:4 ClearingAccount:54:4 LastShares:58:4 LastPx:62:8 CorrectedPrice:70:8
        OrigTime:78:8 Symbol:86:8 Capacity:94:1 MaturityDate:95:4 OpenClose:99:1 CMTANumber:100:4"""),
    "TradeCancelCorrectOption": (1525, (114, 0), True, """
        TransactionTime:12:8 ClOrdId:20:20 ExecRefId:40:8 Side:48:1 BaseLiquidityIndicator:49:1
        ClearingFirm:50:4 ClearingAccount:54:4 LastShares:58:4 LastPx:62:8 CorrectedPrice:70:8
        OrigTime:78:8 Symbol:86:8 Capacity:94:1 SecurityDesc:95:16 OpenClose:111:1 CMTANumber:112:4"""),
    "TASRestatement": (1513, (114, 0), True, """
        TransactionTime:12:8 ClOrdId:20:20 ClearingFirm:40:4 ExecId:44:8 Side:52:1 Price:53:8
        Symbol:61:8 MaturityDate:69:4 LastShares:73:4 LastPx:77:8 FeeCode:85:2 TradeDate:87:4
        ClearingPrice:91:8 ClearingSymbol:99:8 MultilegReportingType:107:1 SecondaryExecId:108:8"""),
    "QuoteUpdateAcknowledgement": (1515, (43, 10), False, """
        TransactionTime:12:8 QuoteUpdateId:20:16 RequestReceivedTime:36:8 QuoteCnt:44:1 OrderId:45:8
        QuoteResult:53:1 SubLiquidityIndicator:54:1"""),
    "QuoteUpdateRejected": (1516, (35, 0), False, """
        TransactionTime:12:8 QuoteUpdateId:20:16 QuoteRejectReason:36:1"""),
    "QuoteRestated": (1517, (62, 0), True, """
        TransactionTime:12:8 QuoteUpdateId:20:16 OrderId:36:8 LeavesQty:44:4 WorkingPrice:48:8
        QuoteSymbol:56:6 Side:62:1 RestatementReason:63:1"""),
    "QuoteExecution": (1518, (81, 0), True, """
        TransactionTime:12:8 QuoteUpdateId:20:16 OrderId:36:8 ExecId:44:8 QuoteSymbol:52:6
        ClearingFirm:58:4 LastShares:62:4 LastPx:66:8 LeavesQty:74:4 Side:78:1
        BaseLiquidityIndicator:79:1 SubLiquidityIndicator:80:1 FeeCode:81:2"""),
    "QuoteCancelled": (1519, (50, 0), True, """
        TransactionTime:12:8 QuoteUpdateId:20:16 OrderId:36:8 QuoteSymbol:44:6 Side:50:1
        CancelReason:51:1"""),
    "TASQuoteRestatement": (1520, (64, 0), True, """
        TransactionTime:12:8 QuoteUpdateId:20:16 ExecId:36:8 QuoteSymbol:44:6 ClearingSymbol:50:8
        ClearingPrice:58:8"""),
    "ResetRiskAcknowledgement": (1522, (35, 0), False, """
        RiskStatusId:12:16 RiskResetResult:28:1 RequestReceivedTime:29:8"""),
    "NewComplexInstrumentAccepted": (1526, (51, 29), True, """
        TransactionTime:12:8 ClOrdId:20:20 Symbol:40:8 NoOfComplexInstruments:48:4 LegCnt:52:1
        LegSymbol:53:8 SecurityDesc:61:16 LegRatioQty:77:4 LegSide:81:1"""),
    "NewComplexInstrumentRejected": (1527, (103, 0), False, """
        TransactionTime:12:8 ClOrdId:20:20 ClearingFirm:40:4 RejectReason:44:1 Text:45:60"""),
}
# fmt: on
