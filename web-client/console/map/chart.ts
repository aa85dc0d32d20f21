// The Leaflet map. It keeps its subject in view until the call taker moves it.
import * as L from 'leaflet';
import type { Call } from '../model/call';
import { drawAreas, drawNames, type Area } from './areas';
import { drawCaller } from './caller';
import { latLng } from './elements';
import { drawPin, type Pin } from './pins';

const EUROPE = L.latLngBounds([36, -10], [66, 32]);
const CALLER_ZOOM = 17;
const PINS_ZOOM = 12;
const LEAST_REGION_ZOOM = 6;
const PINS_MARGIN_M = 200_000;
const INSET_ZOOM = 7;
const MAX_ZOOM = 19;
const MARGIN = L.point(48, 48);

const STILL: L.MapOptions = {
  zoomControl: false,
  attributionControl: false,
  zoomAnimation: false,
  fadeAnimation: false,
  trackResize: false,
};

function createMap(element: HTMLElement, options: L.MapOptions): L.Map {
  const map = L.map(element, { ...STILL, ...options }).setView(EUROPE.getCenter(), 4);

  map.createPane('areas');
  map.createPane('grid');
  return map;
}

export class Chart {
  private readonly map: L.Map;
  private readonly inset?: L.Map;
  private readonly subject = L.layerGroup();
  private readonly names = L.layerGroup();
  private readonly insetDot = L.circleMarker([0, 0], { className: 'inset-dot', radius: 5, interactive: false });
  private readonly resizes = new ResizeObserver(() => this.fit());
  private areas: Area[] = [];
  private areaLayers: L.FeatureGroup[] = [];
  private tiles?: L.TileLayer;
  private callerBounds?: L.LatLngBounds;
  private pinPoints: L.LatLng[] = [];
  private isFollowing = true;
  private isZoomChosen = false;
  private isFitting = false;
  private isRemoved = false;

  /** Close to a caller the boundaries are out of sight, so the inset shows where that is. */
  constructor(
    element: HTMLElement,
    insetElement: HTMLElement | null,
    private readonly onOpen: (id: string) => void,
  ) {
    const map = (this.map = createMap(element, { minZoom: 2, maxZoom: MAX_ZOOM, zoomSnap: 0.25 }));

    if (insetElement) {
      this.inset = createMap(insetElement, { keyboard: false });
      L.gridLayer({ className: 'grid', tileSize: 64, pane: 'grid' }).addTo(map);
    }
    map.addLayer(this.names).addLayer(this.subject).addControl(L.control.scale({ imperial: false }));
    map.on('moveend', () => this.placeNames());
    map.on('movestart', () => (this.isFollowing &&= this.isFitting));
    // WCAG asks for a way to move the map without dragging.
    map.on('click', ({ latlng }) => map.panTo(latlng));
    this.resizes.observe(element);
  }

  remove(): void {
    this.isRemoved = true;
    this.resizes.disconnect();
    this.map.remove();
    this.inset?.remove();
  }

  showTiles(url: string | undefined, onFailing: (isFailing: boolean) => void): void {
    let hasLoaded = false;

    this.tiles?.remove();
    this.tiles = url ? L.tileLayer(url, { maxZoom: MAX_ZOOM }) : undefined;
    this.tiles
      ?.on('loading', () => (hasLoaded = false))
      .on('tileload', () => (hasLoaded = true))
      .on('load', () => onFailing(!hasLoaded))
      .addTo(this.map);
  }

  showAreas(areas: Area[]): void {
    if (this.isRemoved || areas === this.areas) return;
    this.areas = areas;
    for (const layer of this.areaLayers) layer.remove();
    this.areaLayers = [this.map, this.inset].flatMap((map) => (map ? [drawAreas(areas).addTo(map)] : []));
    this.fit();
    this.placeNames();
  }

  showCaller(call: Call): void {
    const { layers, point, bounds } = drawCaller(call);

    this.replaceSubject(layers);
    this.callerBounds = bounds;
    if (point && this.inset) this.insetDot.setLatLng(point).addTo(this.inset);
    this.fit();
  }

  showPins(pins: Pin[]): void {
    this.replaceSubject(pins.map((pin) => drawPin(pin, this.onOpen)));
    this.pinPoints = pins.map(({ point }) => latLng(point));
    this.fit();
  }

  /** The buttons zoom around the middle, so the caller is still followed. */
  zoom(steps: number): void {
    this.isZoomChosen = true;
    this.quietly(() => this.map.setZoom(this.map.getZoom() + steps));
  }

  follow(): void {
    this.isFollowing = true;
    this.isZoomChosen = false;
    this.fit();
  }

  private replaceSubject(layers: L.Layer[]): void {
    this.subject.clearLayers();
    for (const layer of layers) this.subject.addLayer(layer);
  }

  private placeNames(): void {
    this.names.clearLayers();
    for (const name of drawNames(this.areas, this.map)) this.names.addLayer(name);
  }

  private quietly(move: () => void): void {
    this.isFitting = true;
    move();
    this.isFitting = false;
  }

  /** The whole region stays in view, so that the map does not jump with each call, unless it is vast. */
  private region(): L.LatLngBounds {
    const corners = this.areas.flatMap(({ bounds }) => [bounds.getSouthWest(), bounds.getNorthEast()]);
    const points = [...corners, ...this.pinPoints];
    const whole = points.length > 0 ? L.latLngBounds(points) : EUROPE;

    if (this.pinPoints.length === 0 || this.map.getBoundsZoom(whole) >= LEAST_REGION_ZOOM) return whole;
    return this.pinPoints.map((point) => point.toBounds(PINS_MARGIN_M)).reduce((all, one) => all.extend(one));
  }

  private fit(): void {
    const { map, inset, callerBounds } = this;
    const bounds = callerBounds ?? this.region();

    inset?.getContainer().classList.toggle('is-wanted', Boolean(callerBounds) && this.areas.length > 0);
    inset?.invalidateSize().setView(bounds.getCenter(), INSET_ZOOM, { animate: false });
    this.quietly(() => {
      map.invalidateSize();
      if (!this.isFollowing) return;
      const fitting = Math.min(map.getBoundsZoom(bounds, false, MARGIN), callerBounds ? CALLER_ZOOM : PINS_ZOOM);
      const zoom = this.isZoomChosen ? map.getZoom() : fitting;
      // The map stays put while the caller is well inside it, so that it is they who are seen to move.
      const isInView = callerBounds && zoom === map.getZoom() && map.getBounds().pad(-0.2).contains(bounds);
      const middle = map.project(bounds.getSouthWest()).add(map.project(bounds.getNorthEast())).divideBy(2);
      if (!isInView) map.setView(map.unproject(middle), zoom, { animate: false });
    });
  }
}
