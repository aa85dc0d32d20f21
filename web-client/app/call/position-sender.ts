import type { Fix, Locator } from '../device/locator';
import type { Frame } from './connection';

/** How long a request for the position waits for a first fix. */
const LOCATE_MS = 4000;

function frameOf(fix: Fix): Frame {
  const { latitude, longitude, radiusM, speedMps, headingDeg } = fix;
  return { type: 'location', latitude, longitude, radius_m: radiusM, speed_mps: speedMps, heading_deg: headingDeg };
}

/** Tells the gateway where the caller is, whenever that has changed. */
export class PositionSender {
  /** The gateway has a position. */
  hasSent = false;
  private lastSent = '';
  private askedAt?: number;

  constructor(
    private readonly locator: Locator,
    private readonly transmit: (frame: Frame) => boolean,
  ) {}

  /** Called each second, which is also the limit of its rate. */
  update(): void {
    const fix = this.locator.fix;
    const isAsked = this.askedAt !== undefined;
    if (fix) {
      const frame = frameOf(fix);
      if ((!isAsked && JSON.stringify(frame) === this.lastSent) || !this.transmit(frame)) return;
      this.lastSent = JSON.stringify(frame);
      this.hasSent = true;
      this.askedAt = undefined;
    } else if (isAsked && (this.locator.state !== 'searching' || Date.now() - Number(this.askedAt) >= LOCATE_MS)) {
      this.transmit({ type: 'location' });
      this.askedAt = undefined;
    }
  }

  /** The call taker has asked. They get an answer even if there is no position. */
  answerRequest(): void {
    this.askedAt ??= Date.now();
    this.update();
  }

  /** An INVITE carries this fix, or none. */
  noteInvited(fix: Fix | undefined): void {
    this.lastSent = fix ? JSON.stringify(frameOf(fix)) : '';
    this.hasSent ||= fix !== undefined;
  }
}
