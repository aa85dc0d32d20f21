import { Observable } from '../observable';

/** How long a position counts as the caller's after the watch that gave it has stopped. */
const KEEP_MS = 2 * 60_000;

export interface Fix {
  latitude: number;
  longitude: number;
  radiusM: number;
  speedMps?: number;
  headingDeg?: number;
  time: number;
}

export type LocatorState = 'unasked' | 'searching' | 'found' | 'denied' | 'unavailable';

const finite = (value: number | null): number | undefined => (Number.isFinite(value) ? Number(value) : undefined);

/** Follows the device's position. No one waits for it: they take `fix` as it is, and hear of the next. */
export class Locator extends Observable {
  state: LocatorState = 'unasked';
  private latest?: Fix;
  private watch?: number;
  private stoppedAt = 0;
  private permission?: PermissionStatus;

  get fix(): Fix | undefined {
    return this.state === 'denied' ? undefined : this.latest;
  }

  /** Starts if that takes no question, so that the INVITE can carry a position. */
  async startIfAllowed(): Promise<void> {
    try {
      this.permission ??= await navigator.permissions.query({ name: 'geolocation' });
      this.permission.onchange = () => {
        this.stop();
        void this.startIfAllowed();
      };
    } catch {
      // Safari before 16 cannot say.
    }
    if (this.permission?.state === 'denied') this.setState('denied');
    else if (this.permission?.state === 'granted' || this.state === 'found') this.start();
  }

  start(): void {
    if (this.watch !== undefined) return;
    if (!('geolocation' in navigator)) return this.setState('unavailable');
    if (Date.now() - this.stoppedAt > KEEP_MS) this.latest = undefined;
    this.setState(this.latest ? 'found' : 'searching');
    const take = (position: GeolocationPosition): void => this.take(position);
    this.watch = navigator.geolocation.watchPosition(take, (error) => this.fail(error), { enableHighAccuracy: true });
    // A rough position comes at once, and is enough for routing. Satellites can take a minute.
    const takeFirst = (position: GeolocationPosition): void => void (this.latest ?? take(position));
    navigator.geolocation.getCurrentPosition(takeFirst, null, { maximumAge: KEEP_MS });
  }

  stop(): void {
    if (this.watch === undefined) return;
    navigator.geolocation.clearWatch(this.watch);
    this.watch = undefined;
    this.stoppedAt = Date.now();
  }

  private take({ coords }: GeolocationPosition): void {
    this.latest = {
      latitude: coords.latitude,
      longitude: coords.longitude,
      radiusM: Math.max(1, Math.round(coords.accuracy)),
      speedMps: finite(coords.speed),
      headingDeg: finite(coords.heading),
      time: Date.now(),
    };
    this.setState('found');
  }

  private fail(error: GeolocationPositionError): void {
    if (error.code === error.PERMISSION_DENIED) {
      this.stop();
      this.setState('denied');
    } else if (!this.latest) {
      this.setState('unavailable');
    }
  }

  private setState(state: LocatorState): void {
    this.state = state;
    this.changed();
  }
}
