import { Observable } from './observable';
import { load, save } from './storage';

const REFRESH_MS = 10 * 60_000; // TURN credentials expire

/** The gateway's settings. Nothing waits for them: until they come, the last ones serve. */
export class Site extends Observable {
  iceServers: RTCIceServer[] = [];
  confirmsNumbers = false;

  constructor() {
    super();
    this.take(load('localStorage', 'site'));
    setInterval(() => void this.refresh(), REFRESH_MS);
  }

  async refresh(): Promise<void> {
    try {
      const response = await fetch('/config.json', { cache: 'no-store' });
      if (!response.ok) return;
      const settings = await response.json();
      this.take(settings);
      save('localStorage', 'site', settings);
    } catch {
      // The last settings stay.
    }
  }

  private take(settings: Record<string, unknown>): void {
    this.iceServers = Array.isArray(settings.ice_servers) ? settings.ice_servers : [];
    this.confirmsNumbers = settings.confirmation === true;
    this.changed();
  }
}
