import * as L from 'leaflet';
import type { CallClass, Point } from '../model/events';
import { ICON_PATHS } from '../views/icons';
import { latLng, textElement } from './elements';

export interface Pin {
  id: string;
  point: Point;
  label: string;
  class: CallClass;
  isWaiting: boolean;
}

function symbol(callClass: CallClass): HTMLElement {
  const holder = document.createElement('span');
  const icon = holder.appendChild(L.SVG.create('svg'));

  icon.setAttribute('class', 'icon');
  icon.setAttribute('viewBox', '0 0 24 24');
  icon.appendChild(L.SVG.create('path')).setAttribute('d', ICON_PATHS[callClass]);
  return holder;
}

/** Pins are no tab stops: the queues open the same calls. */
export function drawPin(pin: Pin, onOpen: (id: string) => void): L.Marker {
  const className = `pin ${pin.isWaiting ? 'is-waiting' : ''}`;
  const icon = L.divIcon({ className, html: symbol(pin.class), iconSize: [34, 34] });

  return L.marker(latLng(pin.point), { icon, keyboard: false, zIndexOffset: pin.isWaiting ? 1000 : 0 })
    .bindTooltip(textElement(pin.label), { permanent: true, direction: 'right', offset: [16, 0], opacity: 1 })
    .on('click', () => onOpen(pin.id));
}
