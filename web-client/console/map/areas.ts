// The gateway's own boundaries, which are the map where there is no tile server.
import * as L from 'leaflet';
import type { Login } from '../session/login';
import { textElement } from './elements';

const FRESH_MS = 10 * 60_000;
const MAX_LABELS = 40;
const LABEL_CHARACTER_PX = 6.5;
const LEAST_NAMED_WIDTH_PX = 40;
const LABEL_HEIGHT_PX = 18;

export interface Area {
  name: string;
  polygons: L.LatLng[][][];
  bounds: L.LatLngBounds;
}

interface Boundaries {
  features: { properties: { name: string | null }; geometry: { coordinates: number[][][][] } }[];
}

let cache: { areas: Promise<Area[]>; atMs: number } | undefined;

function areasOf({ features }: Boundaries): Area[] {
  return features
    .map(({ properties, geometry }) => {
      const polygons = L.GeoJSON.coordsToLatLngs(geometry.coordinates, 2) as L.LatLng[][][];
      return { name: properties.name ?? '', polygons, bounds: L.latLngBounds(polygons.flat(2)) };
    })
    .filter(({ bounds }) => bounds.isValid());
}

export function loadAreas(login: Login): Promise<Area[]> {
  if (!cache || performance.now() - cache.atMs > FRESH_MS) {
    const areas = login
      .request<Boundaries>('GET', 'console/boundaries')
      .then(areasOf)
      .catch(() => {
        cache = undefined;
        return [];
      });
    cache = { areas, atMs: performance.now() };
  }
  return cache.areas;
}

const extentOf = ({ bounds }: Area): number =>
  (bounds.getEast() - bounds.getWest()) * (bounds.getNorth() - bounds.getSouth());

/** The largest first, or a country would cover its counties. */
export function drawAreas(areas: Area[]): L.FeatureGroup {
  const options = { className: 'area', interactive: false, pane: 'areas' };
  const bySize = [...areas].sort((one, other) => extentOf(other) - extentOf(one));
  return L.featureGroup(bySize.map(({ polygons }) => L.polygon(polygons, options)));
}

/** The middle of an area's largest part: its islands would pull the name out to sea. */
function middleOf(area: Area, map: L.Map): L.LatLng {
  const rings = area.polygons.map(([outer]) => outer ?? []);
  const largest = rings.reduce((one, other) => (other.length > one.length ? other : one));
  return L.PolyUtil.polygonCenter(largest, map.options.crs ?? L.CRS.EPSG3857);
}

/** The names that have room at this zoom, without touching each other. */
export function drawNames(areas: Area[], map: L.Map): L.Marker[] {
  const view = map.getBounds();
  const taken: L.Bounds[] = [];
  const names: L.Marker[] = [];

  for (const area of areas.filter(({ name, bounds }) => name && view.intersects(bounds))) {
    const widthPx = map.project(area.bounds.getNorthEast()).x - map.project(area.bounds.getSouthWest()).x;
    const half = L.point((area.name.length * LABEL_CHARACTER_PX) / 2, LABEL_HEIGHT_PX / 2);
    if (widthPx < Math.max(half.x, LEAST_NAMED_WIDTH_PX) || names.length === MAX_LABELS) continue;

    const middle = middleOf(area, map);
    const box = L.bounds(map.project(middle).subtract(half), map.project(middle).add(half));
    if (taken.some((other) => other.intersects(box))) continue;

    const icon = L.divIcon({ className: 'area-name', html: textElement(area.name), iconSize: [0, 0] });
    taken.push(box);
    names.push(L.marker(middle, { icon, interactive: false, keyboard: false, pane: 'areas' }));
  }
  return names;
}
