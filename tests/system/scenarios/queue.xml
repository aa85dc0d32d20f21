<?xml version="1.0" encoding="UTF-8"?>
<!-- A PSAP whose queue is full, and has closed by the time that the subscription is refreshed. -->
<scenario name="queue">
  <recv request="SUBSCRIBE" rrs="true">
    <action><ereg regexp=".*" search_in="hdr" header="From:" assign_to="subscriber"/></action>
  </recv>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:];tag=queue
    [last_Call-ID:]
    [last_CSeq:]
    Contact: <sip:queue@[local_ip]:[local_port]>
    Expires: 4
    Content-Length: 0

  ]]></send>
  <send retrans="500"><![CDATA[
    NOTIFY [next_url] SIP/2.0
    Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:112@[local_ip]:[local_port]>;tag=queue
    To:[$subscriber]
    Call-ID: [call_id]
    CSeq: 1 NOTIFY
    Contact: <sip:queue@[local_ip]:[local_port]>
    Event: emergency-QueueState
    Subscription-State: active;expires=4
    Content-Type: application/EmergencyCallData.QueueState+json
    Content-Length: [len]

    {"queueUri": "sip:112@[local_ip]", "queueLength": 12, "queueMaxLength": 12, "state": "Active"}
  ]]></send>
  <recv response="200"/>

  <recv request="SUBSCRIBE">
    <action><ereg regexp="tag=queue" search_in="hdr" header="To:" check_it="true" assign_to="tag"/></action>
  </recv>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:]
    [last_Call-ID:]
    [last_CSeq:]
    Contact: <sip:queue@[local_ip]:[local_port]>
    Expires: 60
    Content-Length: 0

  ]]></send>
  <send retrans="500"><![CDATA[
    NOTIFY [next_url] SIP/2.0
    Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:112@[local_ip]:[local_port]>;tag=queue
    To:[$subscriber]
    Call-ID: [call_id]
    CSeq: 2 NOTIFY
    Contact: <sip:queue@[local_ip]:[local_port]>
    Event: emergency-QueueState
    Subscription-State: active;expires=60
    Content-Type: application/EmergencyCallData.QueueState+json
    Content-Length: [len]

    {"queueUri": "sip:112@[local_ip]", "queueLength": 0, "queueMaxLength": 12, "state": "Inactive"}
  ]]></send>
  <recv response="200"/>
  <Reference variables="tag"/>
</scenario>
