import { Observable } from '../observable';

/** Plays the call taker's voice. Phones send a media element to the loudspeaker, unless a headset is in. */
export class Loudspeaker extends Observable {
  /** The browser wants a tap before it makes a sound, as it may after a reload. */
  isBlocked = false;
  private readonly element = new Audio();

  play(track: MediaStreamTrack): void {
    this.element.srcObject = new MediaStream([track]);
    this.unblock();
  }

  unblock(): void {
    this.element.play().then(
      () => this.setBlocked(false),
      (error: Error) => this.setBlocked(error.name === 'NotAllowedError'),
    );
  }

  close(): void {
    this.element.srcObject = null;
  }

  private setBlocked(isBlocked: boolean): void {
    this.isBlocked = isBlocked;
    this.changed();
  }
}
