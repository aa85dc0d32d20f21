import { Call } from './call/call';
import { type CallRecord, interruptedRecord, newRecord } from './call/record';
import { Standby } from './call/standby';
import type { Kind } from './call/step-down';
import { Caller } from './caller';
import { Locator } from './device/locator';
import { Observable } from './observable';
import { Site } from './site';

/** All that the page shows. */
export class App extends Observable {
  readonly caller = new Caller();
  readonly site = new Site();
  readonly locator = new Locator();
  readonly standby = new Standby();
  /** A browser in lockdown, or a very old one, has no WebRTC. */
  readonly canCall = 'RTCPeerConnection' in window;
  /** It stays after its end, until the caller leaves it. */
  call?: Call;

  start(): void {
    for (const part of [this.caller, this.site, this.locator, this.standby]) part.subscribe(() => this.changed());
    document.addEventListener('visibilitychange', () => this.prepare());
    addEventListener('online', () => this.prepare());
    addEventListener('offline', () => {
      this.standby.stop(); // its socket may not notice for minutes
      this.prepare();
    });
    addEventListener('hashchange', () => this.caller.takeLink());
    this.caller.takeLink();
    this.prepare();
    const interrupted = interruptedRecord();
    if (interrupted) this.begin(interrupted, true);
  }

  dial(kind: Kind): void {
    if (!this.call || this.call.isOver) this.begin(newRecord(kind), false);
  }

  leaveCall(): void {
    this.call = undefined;
    this.prepare();
  }

  private begin(record: CallRecord, isResumed: boolean): void {
    const call = (this.call = new Call(record, this, isResumed));
    call.subscribe(() => this.changed());
    void call.start(this.standby.take());
  }

  /** In view, it gets ready for a call. Out of view it spares the battery and the gateway. */
  private prepare(): void {
    if (this.call && !this.call.isOver) return;
    if (document.hidden) {
      this.standby.stop();
      this.locator.stop();
    } else {
      this.standby.start();
      void this.locator.startIfAllowed();
      void this.site.refresh();
    }
    this.changed();
  }
}
