import type { Place, Point } from '../model/events';

const COMPASS = ['north', 'north-east', 'east', 'south-east', 'south', 'south-west', 'west', 'north-west'];

const SOURCES: Record<string, string> = {
  msd: 'Vehicle',
  browser: 'Caller’s device',
  'pidf-lo': 'Network',
  reference: 'Location server',
  held: 'Location server',
  publish: 'Location server',
};

export function sourceName(source: string): string {
  return SOURCES[source] ?? source;
}

export function coordinates(point: Point): string {
  return `${point.latitude.toFixed(5)}, ${point.longitude.toFixed(5)}`;
}

function length(metres: number): string {
  return metres < 1000 ? `${metres.toFixed(0)} m` : `${(metres / 1000).toFixed(1)} km`;
}

export function bearing(degrees: number): string {
  return `${COMPASS[Math.round(degrees / 45) % COMPASS.length] ?? ''} (${degrees.toFixed(0)}°)`;
}

export function accuracy(place: Place): string {
  switch (place.shape) {
    case 'circle':
    case 'sphere':
      return `within ${length(place.radius_m)}`;
    case 'ellipse':
    case 'ellipsoid':
      return `within ${length(place.semi_major_axis_m)} by ${length(place.semi_minor_axis_m)}`;
    case 'arcband':
      return `${length(place.inner_radius_m)} to ${length(place.outer_radius_m)} from the antenna`;
    case 'polygon':
    case 'prism':
      return 'somewhere in the marked area';
    case 'point':
      return 'accuracy not given';
    default:
      return 'address only';
  }
}

export function movement(speedMps: number | undefined, headingDeg: number | undefined): string {
  const parts = [
    headingDeg === undefined ? '' : `heading ${bearing(headingDeg)}`,
    speedMps === undefined ? '' : `${(speedMps * 3.6).toFixed(0)} km/h`,
  ];
  return parts.filter(Boolean).join(', ');
}

/** RFC 5139's elements in the order of a European address. Older senders put the street in A6. */
export function address(civic: Record<string, string>): string {
  const join = (...keys: string[]): string =>
    keys
      .map((key) => civic[key])
      .filter(Boolean)
      .join(' ');
  const labelled = (label: string, key: string): string => (civic[key] ? `${label} ${civic[key]}` : '');
  const lines = [
    join('NAM'),
    join('LMK'),
    join('PRM', 'PRD', civic['RD'] ? 'RD' : 'A6', 'STS', 'POD', 'POM', 'HNO', 'HNS'),
    join('RDSEC', 'RDBR', 'RDSUBBR'),
    labelled('building', 'BLD'),
    labelled('floor', 'FLR'),
    labelled('unit', 'UNIT'),
    labelled('room', 'ROOM'),
    labelled('seat', 'SEAT'),
    join('LOC'),
    join('A5'),
    join('A4'),
    join('PC', civic['A3'] ? 'A3' : 'PCN'),
    join('A2'),
    join('A1'),
    join('country'),
  ];
  return lines.filter(Boolean).join(', ');
}
