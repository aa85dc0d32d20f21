import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import type { Gateway } from '../support/gateway';

const MAST = `<gs:ArcBand><gml:pos>45.80 15.95</gml:pos>
  <gs:innerRadius>500</gs:innerRadius><gs:outerRadius>1500</gs:outerRadius>
  <gs:startAngle>60</gs:startAngle><gs:openingAngle>60</gs:openingAngle></gs:ArcBand>
  <civicAddress><country>HR</country><A3>Zagreb</A3><RD>Ilica</RD><HNO>12</HNO></civicAddress>`;

const PIDF = `<presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:gml="http://www.opengis.net/gml"
  xmlns:gs="http://www.opengis.net/pidflo/1.0"><tuple id="a"><status><geopriv>
  <location-info>${MAST}</location-info><method>Cell</method></geopriv></status></tuple></presence>`;

/** An operator's call from an asserted number in municipality 180, located by its cell. It only rings. */
export async function ringFromTrunk(gateway: Gateway, number: string) {
  const socket = createSocket('udp4').bind(0, '127.0.0.1').unref();
  await once(socket, 'listening');
  const { port } = socket.address();
  const gatewayPort = Number(gateway.sipUri.split(':').at(-1));
  const target = `sip:+46379112180@127.0.0.1:${gatewayPort}`;

  function send(method: string, headers: string[] = [], body = '') {
    const head = [
      `${method} ${target} SIP/2.0`,
      `Via: SIP/2.0/UDP 127.0.0.1:${port};branch=z9hG4bK${port}`,
      `From: <sip:${number}@operator.test>;tag=${port}`,
      `To: <${target}>`,
      `Call-ID: ${port}@operator.test`,
      `CSeq: 1 ${method}`,
      'Max-Forwards: 70',
      ...headers,
      `Content-Length: ${body.length}`,
    ];
    return new Promise((sent) => socket.send(`${head.join('\r\n')}\r\n\r\n${body}`, gatewayPort, '127.0.0.1', sent));
  }

  const contact = `Contact: <sip:${number}@127.0.0.1:${port}>`;
  await send('INVITE', [contact, `P-Asserted-Identity: <tel:${number}>`, 'Content-Type: application/pidf+xml'], PIDF);
  return { giveUp: () => send('CANCEL') };
}
