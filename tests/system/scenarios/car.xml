<?xml version="1.0" encoding="UTF-8"?>
<!-- A car for SIPp: an NG eCall that fails without a positive ack, and lasts until the other side hangs up.
     The test puts the MSD's bytes in place of the marker. -->
<scenario name="car">
  <send retrans="500">
    <![CDATA[
      INVITE urn:service:sos.ecall.automatic SIP/2.0
      Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
      Max-Forwards: 70
      From: <sip:+385915550100@trunk.test;user=phone>;tag=car[call_number]
      To: <urn:service:sos.ecall.automatic>
      Call-ID: [call_id]
      CSeq: 1 INVITE
      Contact: <sip:car@[local_ip]:[local_port];transport=[transport]>
      P-Asserted-Identity: <tel:+385915550100>
      Recv-Info: EmergencyCallData.eCall.MSD
      Call-Info: <cid:msd@car.test>;purpose=EmergencyCallData.eCall.MSD
      Content-Type: multipart/mixed;boundary=next
      Content-Length: [len]

      --next
      Content-Type: application/sdp

      v=0
      o=- 1 1 IN IP4 [local_ip]
      s=-
      c=IN IP4 [media_ip]
      t=0 0
      m=audio [media_port] RTP/AVP 8
      a=rtpmap:8 PCMA/8000

      --next
      Content-Type: application/EmergencyCallData.eCall.MSD
      Content-ID: <msd@car.test>
      Content-Disposition: by-reference;handling=optional

      @MSD@
      --next--
    ]]>
  </send>
  <recv response="100" optional="true"/>
  <recv response="200" rrs="true">
    <action>
      <ereg regexp="received=.true." search_in="body" check_it="true" assign_to="ack"/>
    </action>
  </recv>
  <Reference variables="ack"/>
  <send>
    <![CDATA[
      ACK [next_url] SIP/2.0
      Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
      Max-Forwards: 70
      From: <sip:+385915550100@trunk.test;user=phone>;tag=car[call_number]
      To: <urn:service:sos.ecall.automatic>[peer_tag_param]
      Call-ID: [call_id]
      CSeq: 1 ACK
      Content-Length: 0
    ]]>
  </send>
  <recv request="BYE"/>
  <send>
    <![CDATA[
      SIP/2.0 200 OK
      [last_Via:]
      [last_From:]
      [last_To:]
      [last_Call-ID:]
      [last_CSeq:]
      Content-Length: 0
    ]]>
  </send>
</scenario>
