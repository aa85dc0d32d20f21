import * as L from 'leaflet';
import type { Point } from '../model/events';

/** Leaflet takes a string for markup. Whatever it shows is therefore handed to it as an element. */
export function textElement(text: string): HTMLElement {
  const element = document.createElement('bdi');

  element.textContent = text;
  return element;
}

export function latLng(point: Point): L.LatLng {
  return L.latLng(point.latitude, point.longitude);
}
