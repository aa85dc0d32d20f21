// One caller on the map: for each source the area, the track, and a marker with the heading.
import * as L from 'leaflet';
import type { Call, Fix } from '../model/call';
import type { Point } from '../model/events';
import { likeliestPoint, outlineOf } from '../model/geometry';
import { sourceName } from '../words/place';
import { latLng, textElement } from './elements';

export interface Drawing {
  layers: L.Layer[];
  /** The best position, and what must be in view with it. */
  point?: L.LatLng;
  bounds?: L.LatLngBounds;
}

/** A vehicle also tells where it was just before, the latest first. */
function trackOf(fix: Fix, call: Call): Point[] {
  const before = fix.source === 'msd' ? (call.briefing?.msd.recent_positions ?? []) : [];
  return [...fix.track.slice(0, -1), ...[...before].reverse(), ...fix.track.slice(-1)];
}

function headingOf(fix: Fix, call: Call): number | undefined {
  return fix.location.heading_deg ?? (fix.source === 'msd' ? call.briefing?.direction?.degrees : undefined);
}

function drawMarker(point: Point, headingDeg: number | undefined, rank: string): L.Marker {
  const dot = document.createElement('span');

  if (headingDeg !== undefined) {
    dot.className = 'has-heading';
    dot.style.rotate = `${headingDeg}deg`;
  }
  const icon = L.divIcon({ className: `caller ${rank}`, html: dot, iconSize: [20, 20] });
  return L.marker(latLng(point), { icon, keyboard: false, zIndexOffset: rank === 'best' ? 1000 : 0 });
}

export function drawCaller(call: Call): Drawing {
  const drawing: Drawing = { layers: [] };

  for (const fix of call.fixes) {
    const point = likeliestPoint(fix.location);
    if (!point) continue;

    const rank = drawing.point ? 'other' : 'best';
    const outline = outlineOf(fix.location).map(latLng);
    const track = trackOf(fix, call).map(latLng);
    const name = textElement(sourceName(fix.source));
    const permanent = call.fixes.length > 1;
    const areaStyle = { className: `accuracy ${rank}`, interactive: false };

    // Leaflet rounds a polygon's corners to pixels, which would make the commonest shape ragged.
    if ('radius_m' in fix.location) {
      drawing.layers.push(L.circle(latLng(point), { ...areaStyle, radius: fix.location.radius_m }));
    } else if (outline.length > 0) {
      drawing.layers.push(L.polygon(outline, areaStyle));
    }
    if (track.length > 1) {
      drawing.layers.push(L.polyline(track, { className: `track ${rank}`, interactive: false }));
    }
    drawing.layers.push(
      drawMarker(point, headingOf(fix, call), rank).bindTooltip(name, {
        permanent,
        direction: rank === 'best' ? 'top' : 'bottom',
        offset: [0, rank === 'best' ? -20 : 10],
        opacity: 1,
      }),
    );
    drawing.point ??= latLng(point);
    drawing.bounds ??= L.latLngBounds([latLng(point), ...outline]);
  }
  return drawing;
}
