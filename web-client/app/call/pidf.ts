import type { Fix } from '../device/locator';

const BOUNDARY = 'ng112-app-boundary';
const LOCATION_ID = 'location@ng112.invalid';

/** RFC 5962. */
function movement({ speedMps, headingDeg }: Fix): string {
  const speed = speedMps === undefined ? '' : `<dyn:speed>${speedMps.toFixed(1)}</dyn:speed>`;
  const heading = headingDeg === undefined ? '' : `<dyn:heading>${Math.round(headingDeg) % 360}</dyn:heading>`;
  if (!speed && !heading) return '';
  return `<dyn:Dynamic xmlns:dyn="urn:ietf:params:xml:ns:pidf:geopriv10:dynamic">${speed}${heading}</dyn:Dynamic>`;
}

/** A circle (RFC 5491). It names no method, since a browser does not say how it found the position. */
function pidf(fix: Fix): string {
  return (
    '<?xml version="1.0" encoding="UTF-8"?>' +
    '<presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:gp="urn:ietf:params:xml:ns:pidf:geopriv10"' +
    ' xmlns:gml="http://www.opengis.net/gml" xmlns:gs="http://www.opengis.net/pidflo/1.0"' +
    ' entity="pres:caller@ng112.invalid"><tuple id="browser"><status><gp:geopriv><gp:location-info>' +
    '<gs:Circle srsName="urn:ogc:def:crs:EPSG::4326">' +
    `<gml:pos>${fix.latitude.toFixed(7)} ${fix.longitude.toFixed(7)}</gml:pos>` +
    `<gs:radius uom="urn:ogc:def:uom:EPSG::9001">${fix.radiusM}</gs:radius></gs:Circle>${movement(fix)}` +
    '</gp:location-info><gp:usage-rules/></gp:geopriv></status>' +
    `<timestamp>${new Date(fix.time).toISOString()}</timestamp></tuple></presence>`
  );
}

/** The headers and the body of an INVITE that carries a position beside its offer (RFC 6442). */
export function withLocation(sdp: string, fix: Fix): { headers: string[]; body: string } {
  return {
    headers: [
      `Geolocation: <cid:${LOCATION_ID}>`,
      'Geolocation-Routing: yes',
      `Content-Type: multipart/mixed;boundary=${BOUNDARY}`,
    ],
    body: [
      `--${BOUNDARY}`,
      'Content-Type: application/sdp',
      '',
      sdp,
      `--${BOUNDARY}`,
      'Content-Type: application/pidf+xml',
      `Content-ID: <${LOCATION_ID}>`,
      '',
      pidf(fix),
      `--${BOUNDARY}--`,
      '',
    ].join('\r\n'),
  };
}
