<?xml version='1.0' encoding='utf-8'?>
<testsuites>
  <testsuite name="boe-order-entry" timestamp="2026-12-20T21:20:57-06:00" tests="35" failures="1" skipped="33" errors="0">
    <properties>
      <property name="result" value="FAILED: 1 passed, 1 failed, 33 not attempted. It covers 2 of the 35 tests of boe-order-entry. Left out, although required or declared: 33 tests." />
      <property name="software" value="Example OMS 1.0" />
    </properties>
    <testcase classname="boe-order-entry" name="login" time="0.000">
      <skipped message="Left out by --only" />
    </testcase>
    <testcase classname="boe-order-entry" name="limit-order" time="0.000">
      <skipped message="Left out by --only" />
    </testcase>
    <testcase classname="boe-order-entry" name="by-expiry" time="0.000">
      <skipped message="Left out by --only" />
    </testcase>
    <testcase classname="boe-order-entry" name="cancel" time="1.024" />
    <testcase classname="boe-order-entry" name="modify" time="0.000">
      <skipped message="Left out by --only" />
    </testcase>
    <testcase classname="boe-order-entry" name="modify-race" time="0.000">
      <skipped message="Left out by --only" />
    </testcase>
    <testcase classname="boe-order-entry" name="cancel-race" time="0.000">
      <skipped message="Left out by --only" />
    </testcase>
    <testcase classname="boe-order-entry" name="rejects" time="0.000">
      <skipped message="Left out by --only" />
    </testcase>
    <testcase classname="boe-order-entry" name="modify-reject" time="0.000">
      <skipped message="Left out by --only" />
    </testcase>
    <testcase classname="boe-order-entry" name="unsolicited-cancel" time="0.000">
      <skipped message="Left out by --only" />
    </testcase>
    <testcase classname="boe-order-entry" name="market-order" time="0.000">
      <skipped message="Left out by --only" />
    </testcase>
    <testcase classname="boe-order-entry" name="stop-limit" time="0.000">
      <skipped message="Left out by --only" />
    </testcase>
    <testcase classname="boe-order-entry" name="immediate-or-cancel" time="0.000">
      <skipped message="Left out by --only" />
    </testcase>
    <testcase classname="boe-order-entry" name="minimum-quantity" time="0.000">
      <skipped message="Left out by --only" />
    </testcase>
    <testcase classname="boe-order-entry" name="fill-or-kill" time="0.000">
      <skipped message="Left out by --only" />
    </testcase>
    <testcase classname="boe-order-entry" name="good-till-date" time="0.000">
      <skipped message="Left out by --only" />
    </testcase>
    <testcase classname="boe-order-entry" name="spread" time="0.000">
      <skipped message="Left out by --only" />
    </testcase>
    <testcase classname="boe-order-entry" name="negative-price" time="0.000">
      <skipped message="Left out by --only" />
    </testcase>
    <testcase classname="boe-order-entry" name="bust" time="0.028">
      <failure message="The client's belief differs from what the exchange told it">Step 6, questions: The Trade Desk has acted on a trade. Say what you now believe.
The client's belief differs from what the exchange told it (BOEv3 Trade Cancel or Correct)
What is your net position in SMq45y since the run began? (negative if short): expected 2, received 12
Likely cause: The client ignored or misread one of the messages shown
alpha-boe -&gt; CFE NewOrder MessageType=1008 SequenceNumber=3 ClOrdId=6E94F3-2 Side=1 OrderQty=56 ClearingFirm=ALFA Price=21.7000 OrdType=2 TimeInForce=0 Symbol=SMq45y Capacity=F Account=ACCOUNT1 CtiCode=2 ManualOrderIndicator=N OEOID=OPERATOR1 CountryCode=US
alpha-boe &lt;- CFE OrderAcknowledgement MessageType=1501 MatchingUnit=1 SequenceNumber=4 TransactionTime=2026-03-02T15:00:01.349723000Z ClOrdId=6E94F3-2 OrderId=157407590943166467 Side=1 Price=21.7000 OrdType=2 TimeInForce=0 Symbol=SMq45y Capacity=F Account=ACCOUNT1 ClearingFirm=ALFA OrderQty=56 LeavesQty=56 BaseLiquidityIndicator=A CtiCode=2 ManualOrderIndicator=N OEOID=OPERATOR1 CustOrderHandlingInst=Y RequestReceivedTime=2026-03-02T15:00:01.349723000Z
alpha-boe &lt;- CFE OrderExecution MessageType=1505 MatchingUnit=1 SequenceNumber=5 TransactionTime=2026-03-02T15:00:01.351127000Z ClOrdId=6E94F3-2 ExecId=36772867731458 LastShares=2 LastPx=21.7000 LeavesQty=54 BaseLiquidityIndicator=A Side=1 Symbol=SMq45y ClearingFirm=ALFA FeeCode=XP TradeDate=20260302 ClearingSize=2 PendingStatus=N MultilegReportingType=1
alpha-boe &lt;- CFE OrderExecution MessageType=1505 MatchingUnit=1 SequenceNumber=6 TransactionTime=2026-03-02T15:00:01.351626000Z ClOrdId=6E94F3-2 ExecId=36772867731459 LastShares=10 LastPx=21.7000 LeavesQty=44 BaseLiquidityIndicator=A Side=1 Symbol=SMq45y ClearingFirm=ALFA FeeCode=XP TradeDate=20260302 ClearingSize=10 PendingStatus=N MultilegReportingType=1
alpha-boe &lt;- CFE TradeCancelCorrect MessageType=1512 MatchingUnit=1 SequenceNumber=7 TransactionTime=2026-03-02T15:00:01.352110000Z ClOrdId=6E94F3-2 ExecRefId=36772867731459 Side=1 BaseLiquidityIndicator=A ClearingFirm=ALFA LastShares=10 LastPx=21.7000 OrigTime=2026-03-02T15:00:01.351626000Z Symbol=SMq45y Capacity=F</failure>
    </testcase>
    <testcase classname="boe-order-entry" name="correction" time="0.000">
      <skipped message="Left out by --only" />
    </testcase>
    <testcase classname="boe-order-entry" name="match-prevention" time="0.000">
      <skipped message="Left out by --only" />
    </testcase>
    <testcase classname="boe-order-entry" name="mass-cancel" time="0.000">
      <skipped message="Left out by --only" />
    </testcase>
    <testcase classname="boe-order-entry" name="lockout" time="0.000">
      <skipped message="Left out by --only" />
    </testcase>
    <testcase classname="boe-order-entry" name="framing" time="0.000">
      <skipped message="Left out by --only" />
    </testcase>
    <testcase classname="boe-order-entry" name="throttling" time="0.000">
      <skipped message="Left out by --only" />
    </testcase>
    <testcase classname="boe-order-entry" name="missed-fill" time="0.000">
      <skipped message="Left out by --only" />
    </testcase>
    <testcase classname="boe-order-entry" name="lost-order" time="0.000">
      <skipped message="Left out by --only" />
    </testcase>
    <testcase classname="boe-order-entry" name="refused-login" time="0.000">
      <skipped message="Left out by --only" />
    </testcase>
    <testcase classname="boe-order-entry" name="cancel-on-disconnect" time="0.000">
      <skipped message="Left out by --only" />
    </testcase>
    <testcase classname="boe-order-entry" name="unit-failover" time="0.000">
      <skipped message="Left out by --only" />
    </testcase>
    <testcase classname="boe-order-entry" name="port-failover" time="0.000">
      <skipped message="Left out by --only" />
    </testcase>
    <testcase classname="boe-order-entry" name="disaster-recovery" time="0.000">
      <skipped message="Left out by --only" />
    </testcase>
    <testcase classname="boe-order-entry" name="carried-orders" time="0.000">
      <skipped message="Left out by --only" />
    </testcase>
    <testcase classname="boe-order-entry" name="tas-restatement" time="0.000">
      <skipped message="Left out by --only" />
    </testcase>
    <testcase classname="boe-order-entry" name="logout" time="0.000">
      <skipped message="Left out by --only" />
    </testcase>
  </testsuite>
</testsuites>
