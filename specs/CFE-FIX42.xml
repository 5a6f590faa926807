<?xml version="1.0" encoding="UTF-8"?>
<fix type="FIX" major="4" minor="2" servicepack="0">
  <header>
    <field name="BeginString" required="Y" />
    <field name="BodyLength" required="Y" />
    <field name="MsgType" required="Y" />
    <field name="MsgSeqNum" required="Y" />
    <field name="SenderCompID" required="Y" />
    <field name="SenderSubID" required="N" />
    <field name="SendingTime" required="Y" />
    <field name="TargetCompID" required="Y" />
    <field name="TargetSubID" required="N" />
    <field name="PossDupFlag" required="N" />
    <field name="PossResend" required="N" />
    <field name="OrigSendingTime" required="N" />
    <field name="OnBehalfOfCompID" required="N" />
    <field name="OnBehalfOfSubID" required="N" />
    <field name="DeliverToCompID" required="N" />
    <field name="DeliverToSubID" required="N" />
    <field name="SenderLocationID" required="N" />
  </header>
  <messages>
    <message name="Heartbeat" msgtype="0" msgcat="admin">
      <field name="TestReqID" required="N" />
    </message>
    <message name="TestRequest" msgtype="1" msgcat="admin">
      <field name="TestReqID" required="Y" />
    </message>
    <message name="ResendRequest" msgtype="2" msgcat="admin">
      <field name="BeginSeqNo" required="Y" />
      <field name="EndSeqNo" required="Y" />
    </message>
    <message name="Reject" msgtype="3" msgcat="admin">
      <field name="RefSeqNum" required="Y" />
      <field name="RefTagID" required="N" />
      <field name="RefMsgType" required="N" />
      <field name="SessionRejectReason" required="N" />
      <field name="Text" required="N" />
    </message>
    <message name="SequenceReset" msgtype="4" msgcat="admin">
      <field name="NewSeqNo" required="Y" />
      <field name="GapFillFlag" required="N" />
    </message>
    <message name="Logout" msgtype="5" msgcat="admin">
      <field name="Text" required="N" />
    </message>
    <message name="Logon" msgtype="A" msgcat="admin">
      <field name="HeartBtInt" required="Y" />
      <field name="EncryptMethod" required="N" />
      <field name="ResetSeqNumFlag" required="N" />
    </message>
    <message name="NewOrderSingle" msgtype="D" msgcat="app">
      <field name="Account" required="Y" />
      <field name="ClOrdID" required="Y" />
      <field name="TransactTime" required="Y" />
      <field name="SecurityType" required="Y" />
      <field name="Side" required="Y" />
      <field name="OrderQty" required="Y" />
      <field name="OrdType" required="Y" />
      <field name="OrderCapacity" required="Y" />
      <field name="CTICode" required="Y" />
      <field name="ManualOrderIndicator" required="Y" />
      <field name="OEOID" required="Y" />
      <field name="Symbol" required="N" />
      <field name="MaturityMonth" required="N" />
      <field name="MaturityDay" required="N" />
      <field name="SecurityDesc" required="N" />
      <field name="Price" required="N" />
      <field name="StopPx" required="N" />
      <field name="TimeInForce" required="N" />
      <field name="ExpireTime" required="N" />
      <field name="MinQty" required="N" />
      <field name="OpenClose" required="N" />
      <field name="RiskReset" required="N" />
      <field name="PreventMatch" required="N" />
      <field name="CMTANumber" required="N" />
      <field name="ClearingAccount" required="N" />
      <field name="CustomGroupID" required="N" />
      <field name="CustOrderHandlingInst" required="N" />
      <field name="FrequentTraderID" required="N" />
      <group name="NoLegs" required="N">
        <field name="LegPositionEffect" required="N" />
      </group>
    </message>
    <message name="OrderCancelRequest" msgtype="F" msgcat="app">
      <field name="ClOrdID" required="N" />
      <field name="TransactTime" required="Y" />
      <field name="ManualOrderIndicator" required="Y" />
      <field name="OEOID" required="Y" />
      <field name="OrigClOrdID" required="N" />
      <field name="OrderID" required="N" />
      <field name="Account" required="N" />
      <field name="Symbol" required="N" />
      <field name="MassCancelInst" required="N" />
      <field name="MassCancelID" required="N" />
      <group name="CustomGroupIDCnt" required="N">
        <field name="CustomGroupID" required="N" />
      </group>
    </message>
    <message name="OrderCancelReplaceRequest" msgtype="G" msgcat="app">
      <field name="ClOrdID" required="Y" />
      <field name="TransactTime" required="Y" />
      <field name="OrderQty" required="Y" />
      <field name="Price" required="Y" />
      <field name="ManualOrderIndicator" required="Y" />
      <field name="OEOID" required="Y" />
      <field name="OrigClOrdID" required="N" />
      <field name="OrderID" required="N" />
      <field name="Account" required="N" />
      <field name="Side" required="N" />
      <field name="OrdType" required="N" />
      <field name="StopPx" required="N" />
      <field name="CancelOrigOnReject" required="N" />
      <field name="CustOrderHandlingInst" required="N" />
      <field name="FrequentTraderID" required="N" />
    </message>
    <message name="SecurityDefinitionRequest" msgtype="c" msgcat="app">
      <field name="ClOrdID" required="Y" />
      <field name="TransactTime" required="Y" />
      <field name="SecurityType" required="Y" />
      <group name="NoLegs" required="Y">
        <field name="LegSymbol" required="N" />
        <field name="LegRatioQty" required="N" />
        <field name="LegSide" required="N" />
        <field name="LegRefID" required="N" />
      </group>
    </message>
    <message name="ExecutionReport" msgtype="8" msgcat="app">
      <field name="ExecTransType" required="Y" />
      <field name="ExecType" required="Y" />
      <field name="ExecID" required="N" />
      <field name="OrdStatus" required="N" />
      <field name="ClOrdID" required="N" />
      <field name="OrigClOrdID" required="N" />
      <field name="OrderID" required="N" />
      <field name="Account" required="N" />
      <field name="Symbol" required="N" />
      <field name="MaturityMonth" required="N" />
      <field name="MaturityDay" required="N" />
      <field name="SecurityDesc" required="N" />
      <field name="SecurityType" required="N" />
      <field name="Side" required="N" />
      <field name="OrderQty" required="N" />
      <field name="Price" required="N" />
      <field name="StopPx" required="N" />
      <field name="TimeInForce" required="N" />
      <field name="ExpireTime" required="N" />
      <field name="MinQty" required="N" />
      <field name="OrderCapacity" required="N" />
      <field name="OpenClose" required="N" />
      <field name="CMTANumber" required="N" />
      <field name="ClearingAccount" required="N" />
      <field name="CTICode" required="N" />
      <field name="ManualOrderIndicator" required="N" />
      <field name="OEOID" required="N" />
      <field name="CustOrderHandlingInst" required="N" />
      <field name="FrequentTraderID" required="N" />
      <field name="SecurityID" required="N" />
      <field name="ModifySequence" required="N" />
      <field name="OrigCompID" required="N" />
      <field name="OrigSubID" required="N" />
      <field name="CumQty" required="N" />
      <field name="LeavesQty" required="N" />
      <field name="AvgPx" required="N" />
      <field name="LastShares" required="N" />
      <field name="LastPx" required="N" />
      <field name="DayOrderQty" required="N" />
      <field name="DayCumQty" required="N" />
      <field name="DayAvgPx" required="N" />
      <field name="TransactTime" required="N" />
      <field name="TradeDate" required="N" />
      <field name="SecondaryExecID" required="N" />
      <field name="MultilegReportingType" required="N" />
      <field name="ExecRefID" required="N" />
      <field name="ExecRestatementReason" required="N" />
      <field name="TrdType" required="N" />
      <field name="OrdRejReason" required="N" />
      <field name="SecondaryOrderID" required="N" />
      <field name="TradeLiquidityIndicator" required="N" />
      <field name="FeeCode" required="N" />
      <field name="Text" required="N" />
      <field name="MassCancelID" required="N" />
      <field name="CancelledOrderCount" required="N" />
      <field name="ClearingPrice" required="N" />
      <field name="ClearingSymbol" required="N" />
      <group name="NoContraBrokers" required="N">
        <field name="ContraBroker" required="N" />
      </group>
    </message>
    <message name="OrderCancelReject" msgtype="9" msgcat="app">
      <field name="OrdStatus" required="Y" />
      <field name="CxlRejResponseTo" required="Y" />
      <field name="ClOrdID" required="N" />
      <field name="OrigClOrdID" required="N" />
      <field name="OrderID" required="N" />
      <field name="Account" required="N" />
      <field name="CxlRejReason" required="N" />
      <field name="Text" required="N" />
      <field name="MassCancelID" required="N" />
      <field name="OrigCompID" required="N" />
      <field name="OrigSubID" required="N" />
    </message>
    <message name="TradeCancelCorrect" msgtype="UCC" msgcat="app">
      <field name="ExecTransType" required="Y" />
      <field name="ExecID" required="Y" />
      <field name="ExecRefID" required="Y" />
      <field name="OrderID" required="Y" />
      <field name="ClOrdID" required="Y" />
      <field name="Symbol" required="Y" />
      <field name="Side" required="Y" />
      <field name="LastShares" required="Y" />
      <field name="LastPx" required="Y" />
      <field name="OrigTime" required="Y" />
      <field name="TransactTime" required="Y" />
      <field name="MaturityMonth" required="N" />
      <field name="MaturityDay" required="N" />
      <field name="SecurityDesc" required="N" />
      <field name="TradeLiquidityIndicator" required="N" />
      <field name="CMTANumber" required="N" />
      <field name="ClearingAccount" required="N" />
      <field name="CorrectedPrice" required="N" />
      <field name="SecurityID" required="N" />
      <field name="ModifySequence" required="N" />
      <field name="OrigCompID" required="N" />
      <field name="OrigSubID" required="N" />
    </message>
    <message name="SecurityDefinition" msgtype="d" msgcat="app">
      <field name="ClOrdID" required="Y" />
      <field name="SecurityResponseType" required="Y" />
      <field name="SecurityType" required="N" />
      <field name="Symbol" required="N" />
      <field name="NoOfComplexInstruments" required="N" />
      <field name="Text" required="N" />
      <group name="NoLegs" required="N">
        <field name="LegSymbol" required="N" />
        <field name="LegRatioQty" required="N" />
        <field name="LegSide" required="N" />
        <field name="LegRefID" required="N" />
      </group>
    </message>
  </messages>
  <trailer>
    <field name="CheckSum" required="Y" />
  </trailer>
  <components />
  <fields>
    <field number="1" name="Account" type="STRING" />
    <field number="6" name="AvgPx" type="PRICE" />
    <field number="7" name="BeginSeqNo" type="INT" />
    <field number="8" name="BeginString" type="STRING" />
    <field number="9" name="BodyLength" type="INT" />
    <field number="10" name="CheckSum" type="STRING" />
    <field number="11" name="ClOrdID" type="STRING" />
    <field number="14" name="CumQty" type="QTY" />
    <field number="16" name="EndSeqNo" type="INT" />
    <field number="17" name="ExecID" type="STRING" />
    <field number="19" name="ExecRefID" type="STRING" />
    <field number="20" name="ExecTransType" type="CHAR">
      <value enum="0" description="NEW" />
      <value enum="1" description="CANCEL" />
      <value enum="2" description="CORRECT" />
      <value enum="3" description="STATUS" />
    </field>
    <field number="21" name="HandlInst" type="CHAR" />
    <field number="31" name="LastPx" type="PRICE" />
    <field number="32" name="LastShares" type="QTY" />
    <field number="34" name="MsgSeqNum" type="INT" />
    <field number="35" name="MsgType" type="STRING">
      <value enum="0" description="HEARTBEAT" />
      <value enum="1" description="TEST_REQUEST" />
      <value enum="2" description="RESEND_REQUEST" />
      <value enum="3" description="REJECT" />
      <value enum="4" description="SEQUENCE_RESET" />
      <value enum="5" description="LOGOUT" />
      <value enum="A" description="LOGON" />
      <value enum="D" description="NEW_ORDER_SINGLE" />
      <value enum="F" description="ORDER_CANCEL_REQUEST" />
      <value enum="G" description="ORDER_CANCEL_REPLACE_REQUEST" />
      <value enum="c" description="SECURITY_DEFINITION_REQUEST" />
      <value enum="8" description="EXECUTION_REPORT" />
      <value enum="9" description="ORDER_CANCEL_REJECT" />
      <value enum="UCC" description="TRADE_CANCEL_CORRECT" />
      <value enum="d" description="SECURITY_DEFINITION" />
    </field>
    <field number="36" name="NewSeqNo" type="INT" />
    <field number="37" name="OrderID" type="STRING" />
    <field number="38" name="OrderQty" type="QTY" />
    <field number="39" name="OrdStatus" type="CHAR">
      <value enum="0" description="NEW" />
      <value enum="1" description="PARTIALLY_FILLED" />
      <value enum="2" description="FILLED" />
      <value enum="4" description="CANCELLED" />
      <value enum="5" description="REPLACED" />
      <value enum="6" description="PENDING_CANCEL" />
      <value enum="8" description="REJECTED" />
      <value enum="A" description="PENDING_ACK" />
      <value enum="B" description="CALCULATED" />
      <value enum="E" description="PENDING_REPLACE" />
    </field>
    <field number="40" name="OrdType" type="CHAR">
      <value enum="1" description="MARKET" />
      <value enum="2" description="LIMIT" />
      <value enum="4" description="STOP_LIMIT" />
    </field>
    <field number="41" name="OrigClOrdID" type="STRING" />
    <field number="42" name="OrigTime" type="UTCTIMESTAMP" />
    <field number="43" name="PossDupFlag" type="BOOLEAN">
      <value enum="Y" description="YES" />
      <value enum="N" description="NO" />
    </field>
    <field number="44" name="Price" type="PRICE" />
    <field number="45" name="RefSeqNum" type="INT" />
    <field number="47" name="OrderCapacity" type="CHAR">
      <value enum="C" description="CUSTOMER" />
      <value enum="F" description="FIRM" />
    </field>
    <field number="48" name="SecurityID" type="STRING" />
    <field number="49" name="SenderCompID" type="STRING" />
    <field number="50" name="SenderSubID" type="STRING" />
    <field number="52" name="SendingTime" type="UTCTIMESTAMP" />
    <field number="54" name="Side" type="CHAR">
      <value enum="1" description="BUY" />
      <value enum="2" description="SELL" />
    </field>
    <field number="55" name="Symbol" type="STRING" />
    <field number="56" name="TargetCompID" type="STRING" />
    <field number="57" name="TargetSubID" type="STRING" />
    <field number="58" name="Text" type="STRING" />
    <field number="59" name="TimeInForce" type="CHAR">
      <value enum="0" description="DAY" />
      <value enum="1" description="GTC" />
      <value enum="3" description="IOC" />
      <value enum="4" description="FOK" />
      <value enum="6" description="GTD" />
    </field>
    <field number="60" name="TransactTime" type="UTCTIMESTAMP" />
    <field number="75" name="TradeDate" type="LOCALMKTDATE" />
    <field number="77" name="OpenClose" type="CHAR">
      <value enum="O" description="OPEN" />
      <value enum="C" description="CLOSE" />
      <value enum="N" description="NONE" />
    </field>
    <field number="97" name="PossResend" type="BOOLEAN">
      <value enum="Y" description="YES" />
      <value enum="N" description="NO" />
    </field>
    <field number="98" name="EncryptMethod" type="INT">
      <value enum="0" description="NONE" />
    </field>
    <field number="99" name="StopPx" type="PRICE" />
    <field number="102" name="CxlRejReason" type="INT">
      <value enum="0" description="TOO_LATE" />
      <value enum="1" description="UNKNOWN_ORDER" />
      <value enum="2" description="BROKER_OPTION" />
      <value enum="3" description="ALREADY_PENDING" />
    </field>
    <field number="103" name="OrdRejReason" type="INT">
      <value enum="0" description="BROKER_OPTION" />
      <value enum="1" description="UNKNOWN_SYMBOL" />
      <value enum="2" description="EXCHANGE_CLOSED" />
      <value enum="3" description="OVER_LIMIT" />
      <value enum="5" description="UNKNOWN_ORDER" />
      <value enum="6" description="DUPLICATE_ORDER" />
      <value enum="8" description="STALE_ORDER" />
    </field>
    <field number="107" name="SecurityDesc" type="STRING" />
    <field number="108" name="HeartBtInt" type="INT" />
    <field number="110" name="MinQty" type="QTY" />
    <field number="112" name="TestReqID" type="STRING" />
    <field number="115" name="OnBehalfOfCompID" type="STRING" />
    <field number="116" name="OnBehalfOfSubID" type="STRING" />
    <field number="122" name="OrigSendingTime" type="UTCTIMESTAMP" />
    <field number="123" name="GapFillFlag" type="BOOLEAN">
      <value enum="Y" description="YES" />
      <value enum="N" description="NO" />
    </field>
    <field number="126" name="ExpireTime" type="UTCTIMESTAMP" />
    <field number="128" name="DeliverToCompID" type="STRING" />
    <field number="129" name="DeliverToSubID" type="STRING" />
    <field number="141" name="ResetSeqNumFlag" type="BOOLEAN">
      <value enum="Y" description="YES" />
      <value enum="N" description="NO" />
    </field>
    <field number="142" name="SenderLocationID" type="STRING" />
    <field number="150" name="ExecType" type="CHAR">
      <value enum="0" description="NEW" />
      <value enum="1" description="PARTIAL_FILL" />
      <value enum="2" description="FILL" />
      <value enum="4" description="CANCELLED" />
      <value enum="5" description="REPLACED" />
      <value enum="8" description="REJECTED" />
      <value enum="D" description="RESTATED" />
      <value enum="M" description="MASS_CANCEL_COMPLETE" />
    </field>
    <field number="151" name="LeavesQty" type="QTY" />
    <field number="167" name="SecurityType" type="STRING">
      <value enum="FUT" description="FUTURE" />
      <value enum="MLEG" description="FUTURES_SPREAD" />
      <value enum="OPT" description="OPTION" />
      <value enum="MLO" description="OPTIONS_SPREAD" />
    </field>
    <field number="198" name="SecondaryOrderID" type="STRING" />
    <field number="200" name="MaturityMonth" type="MONTHYEAR" />
    <field number="205" name="MaturityDay" type="DAYOFMONTH" />
    <field number="323" name="SecurityResponseType" type="INT">
      <value enum="1" description="ACCEPTED_AS_SENT" />
      <value enum="2" description="ACCEPTED_WITH_REVISIONS" />
      <value enum="5" description="REJECTED" />
    </field>
    <field number="371" name="RefTagID" type="INT" />
    <field number="372" name="RefMsgType" type="STRING" />
    <field number="373" name="SessionRejectReason" type="INT">
      <value enum="0" description="INVALID_TAG_NUMBER" />
      <value enum="1" description="REQUIRED_TAG_MISSING" />
      <value enum="2" description="TAG_NOT_DEFINED_FOR_THIS_MESSAGE_TYPE" />
      <value enum="3" description="UNDEFINED_TAG" />
      <value enum="4" description="TAG_WITHOUT_A_VALUE" />
      <value enum="5" description="VALUE_OUT_OF_RANGE" />
      <value enum="6" description="INCORRECT_DATA_FORMAT" />
      <value enum="7" description="DECRYPTION_PROBLEM" />
      <value enum="8" description="SIGNATURE_PROBLEM" />
      <value enum="9" description="COMPID_PROBLEM" />
      <value enum="10" description="SENDINGTIME_ACCURACY_PROBLEM" />
      <value enum="11" description="INVALID_MSGTYPE" />
    </field>
    <field number="375" name="ContraBroker" type="STRING" />
    <field number="378" name="ExecRestatementReason" type="INT">
      <value enum="1" description="CARRIED_ORDER" />
      <value enum="4" description="STATE_CHANGE" />
      <value enum="5" description="QUANTITY_REDUCED" />
    </field>
    <field number="382" name="NoContraBrokers" type="INT" />
    <field number="424" name="DayOrderQty" type="QTY" />
    <field number="425" name="DayCumQty" type="QTY" />
    <field number="426" name="DayAvgPx" type="PRICE" />
    <field number="434" name="CxlRejResponseTo" type="CHAR">
      <value enum="1" description="CANCEL" />
      <value enum="2" description="REPLACE" />
    </field>
    <field number="439" name="CMTANumber" type="STRING" />
    <field number="440" name="ClearingAccount" type="STRING" />
    <field number="442" name="MultilegReportingType" type="CHAR">
      <value enum="1" description="SIMPLE" />
      <value enum="2" description="LEG_OF_A_SPREAD" />
      <value enum="3" description="SPREAD" />
    </field>
    <field number="527" name="SecondaryExecID" type="STRING" />
    <field number="555" name="NoLegs" type="INT" />
    <field number="564" name="LegPositionEffect" type="CHAR">
      <value enum="O" description="OPEN" />
      <value enum="C" description="CLOSE" />
      <value enum="N" description="NONE" />
    </field>
    <field number="600" name="LegSymbol" type="STRING" />
    <field number="623" name="LegRatioQty" type="QTY" />
    <field number="624" name="LegSide" type="CHAR">
      <value enum="1" description="BUY" />
      <value enum="2" description="SELL" />
    </field>
    <field number="654" name="LegRefID" type="STRING" />
    <field number="828" name="TrdType" type="INT">
      <value enum="1" description="BLOCK_TRADE" />
      <value enum="2" description="ECRP" />
    </field>
    <field number="1028" name="ManualOrderIndicator" type="BOOLEAN">
      <value enum="Y" description="MANUAL" />
      <value enum="N" description="AUTOMATED" />
    </field>
    <field number="1031" name="CustOrderHandlingInst" type="CHAR">
      <value enum="W" description="DESK" />
      <value enum="Y" description="ELECTRONIC" />
      <value enum="C" description="VENDOR_PLATFORM" />
      <value enum="G" description="SPONSORED_ACCESS" />
      <value enum="H" description="PREMIUM_ALGORITHM" />
      <value enum="D" description="OTHER" />
    </field>
    <field number="7692" name="RiskReset" type="STRING" />
    <field number="7695" name="MassCancelID" type="STRING" />
    <field number="7696" name="CancelledOrderCount" type="INT" />
    <field number="7698" name="CustomGroupIDCnt" type="INT" />
    <field number="7699" name="CustomGroupID" type="INT" />
    <field number="7700" name="MassCancelInst" type="STRING" />
    <field number="7928" name="PreventMatch" type="STRING" />
    <field number="8641" name="NoOfComplexInstruments" type="INT" />
    <field number="9617" name="ModifySequence" type="STRING" />
    <field number="9619" name="CancelOrigOnReject" type="BOOLEAN">
      <value enum="Y" description="YES" />
      <value enum="N" description="NO" />
    </field>
    <field number="9620" name="CorrectedPrice" type="PRICE" />
    <field number="9688" name="OrigCompID" type="STRING" />
    <field number="9689" name="OrigSubID" type="STRING" />
    <field number="9702" name="CTICode" type="CHAR">
      <value enum="1" description="OWN_ACCOUNT" />
      <value enum="2" description="PROPRIETARY_ACCOUNT" />
      <value enum="3" description="ANOTHER_MEMBER" />
      <value enum="4" description="ALL_OTHER" />
    </field>
    <field number="9730" name="TradeLiquidityIndicator" type="STRING">
      <value enum="A" description="ADDED" />
      <value enum="AU" description="ADDED_AS_MARKET_TURNER" />
      <value enum="R" description="REMOVED" />
      <value enum="C" description="OPENING_TRADE" />
    </field>
    <field number="9882" name="FeeCode" type="STRING" />
    <field number="21050" name="ClearingPrice" type="PRICE" />
    <field number="21053" name="ClearingSymbol" type="STRING" />
    <field number="21097" name="FrequentTraderID" type="STRING" />
    <field number="25004" name="OEOID" type="STRING" />
  </fields>
</fix>
