// All that the console sounds: the ring, and the caller's voice.
import { Observable } from './observable';

const RING_PERIOD_S = 3;
const CHIME_S = 0.7; // the ring's first two notes
const RING_VOLUME = 0.25;
const RING_NOTES = [
  { atS: 0, hertz: 659 },
  { atS: 0.22, hertz: 880 },
  { atS: 0.7, hertz: 659 },
  { atS: 0.92, hertz: 880 },
];

function ringTone(context: AudioContext): AudioBuffer {
  const buffer = context.createBuffer(1, RING_PERIOD_S * context.sampleRate, context.sampleRate);
  const chime = (timeS: number, hertz: number): number =>
    timeS < 0 ? 0 : Math.sin(2 * Math.PI * hertz * timeS) * Math.min(1, timeS / 0.01) * Math.exp(-6 * timeS);
  const samples = buffer.getChannelData(0).map((_, index) => {
    const timeS = index / context.sampleRate;
    return RING_VOLUME * RING_NOTES.reduce((sum, note) => sum + chime(timeS - note.atS, note.hertz), 0);
  });

  buffer.copyToChannel(samples, 0);
  return buffer;
}

export class Speaker extends Observable {
  private readonly context = new AudioContext();
  private readonly tone = ringTone(this.context);
  private readonly voice = new Audio();
  private voiceTrack?: MediaStreamTrack;
  private isVoiceBlocked = false;
  private hasHadTimeToStart = false;
  private ringing?: AudioBufferSourceNode;

  constructor(signal: AbortSignal) {
    super();
    this.context.onstatechange = () => this.changed();
    setTimeout(() => {
      this.hasHadTimeToStart = true;
      this.changed();
    }, 1000);
    for (const type of ['click', 'keydown']) addEventListener(type, () => this.wake(), { signal });
    signal.addEventListener('abort', () => {
      this.play(undefined);
      void this.context.close();
    });
  }

  /** After a reload, a browser may keep a page silent until it is touched. */
  get isBlocked(): boolean {
    const isRingBlocked = this.context.state === 'suspended' && !navigator.userActivation.hasBeenActive;
    return this.isVoiceBlocked || (this.hasHadTimeToStart && isRingBlocked);
  }

  get isRinging(): boolean {
    return this.ringing !== undefined;
  }

  /** The tone loops by itself, since a hidden tab's timers are slowed. */
  ring(isOn: boolean): void {
    if (isOn === this.isRinging) return;
    this.ringing?.stop();
    this.ringing = isOn ? new AudioBufferSourceNode(this.context, { buffer: this.tone, loop: true }) : undefined;
    this.ringing?.connect(this.context.destination);
    this.ringing?.start();
    this.wake();
  }

  /** For a call taker whose eyes are on the dispatch system. */
  chime(): void {
    const source = new AudioBufferSourceNode(this.context, { buffer: this.tone });

    source.connect(this.context.destination);
    source.start(0, 0, CHIME_S);
  }

  play(track: MediaStreamTrack | undefined): void {
    if (track === this.voiceTrack) return;
    this.voiceTrack = track;
    this.voice.srcObject = track ? new MediaStream([track]) : null;
    this.isVoiceBlocked = false;
    this.wake();
  }

  /** A browser lets a page sound once it has been touched, or while it has the microphone. */
  wake(): void {
    if (this.context.state === 'suspended') this.context.resume().catch(() => undefined);
    if (!this.voiceTrack || !this.voice.paused) return;
    this.isVoiceBlocked = false;
    this.voice.play().then(
      () => this.changed(),
      (error: unknown) => {
        this.isVoiceBlocked = error instanceof DOMException && error.name === 'NotAllowedError';
        this.changed();
      },
    );
  }
}
