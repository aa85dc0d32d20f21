// The shapes of RFC 5491 as rings of points on a spherical earth, which is exact enough to draw.
import type { Place, Point } from './events';

const EARTH_RADIUS_M = 6_371_008.8;
const RADIANS = Math.PI / 180;
const ARC_STEPS = 72;

export function pointOf(place: Place): Point | null {
  const { latitude, longitude } = place;
  return typeof latitude === 'number' && typeof longitude === 'number' ? { latitude, longitude } : null;
}

function travel(from: Point, bearingDeg: number, distanceM: number): Point {
  const angle = distanceM / EARTH_RADIUS_M;
  const bearing = bearingDeg * RADIANS;
  const start = from.latitude * RADIANS;
  const end = Math.asin(
    Math.sin(start) * Math.cos(angle) + Math.cos(start) * Math.sin(angle) * Math.cos(bearing),
  );
  const eastward = Math.atan2(
    Math.sin(bearing) * Math.sin(angle) * Math.cos(start),
    Math.cos(angle) - Math.sin(start) * Math.sin(end),
  );
  return { latitude: end / RADIANS, longitude: from.longitude + eastward / RADIANS };
}

function arc(centre: Point, fromDeg: number, sweepDeg: number, radiusAt: (deg: number) => number): Point[] {
  return Array.from({ length: ARC_STEPS + 1 }, (_, step) => {
    const bearingDeg = fromDeg + (sweepDeg * step) / ARC_STEPS;
    return travel(centre, bearingDeg, radiusAt(bearingDeg));
  });
}

/** The edge of the area that the caller is in. A point and an address have none. */
export function outlineOf(place: Place): Point[] {
  const centre = pointOf(place);

  if (!centre) return [];
  switch (place.shape) {
    case 'circle':
    case 'sphere':
      return arc(centre, 0, 360, () => place.radius_m);
    case 'ellipse':
    case 'ellipsoid':
      return arc(centre, place.orientation_deg, 360, (bearingDeg) => {
        const { semi_major_axis_m: major, semi_minor_axis_m: minor } = place;
        const angle = (bearingDeg - place.orientation_deg) * RADIANS;
        const divisor = Math.hypot(minor * Math.cos(angle), major * Math.sin(angle));
        return divisor > 0 ? (major * minor) / divisor : major;
      });
    case 'arcband':
      return [
        ...arc(centre, place.start_angle_deg, place.opening_angle_deg, () => place.outer_radius_m),
        ...arc(centre, place.start_angle_deg, place.opening_angle_deg, () => place.inner_radius_m).reverse(),
      ];
    case 'polygon':
    case 'prism':
      return place.vertices;
    default:
      return [];
  }
}

/** Where to look for the caller. An arc band's own point is the antenna, so it is the band's middle. */
export function likeliestPoint(place: Place): Point | null {
  const centre = pointOf(place);

  if (!centre || place.shape !== 'arcband' || place.opening_angle_deg >= 360) return centre;
  return travel(
    centre,
    place.start_angle_deg + place.opening_angle_deg / 2,
    (place.inner_radius_m + place.outer_radius_m) / 2,
  );
}
