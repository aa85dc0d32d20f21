import { type Caller, dialable } from '../caller';
import { Capture, type Medium } from '../device/capture';
import type { Locator } from '../device/locator';
import { Loudspeaker } from '../device/loudspeaker';
import { keepScreenOn } from '../device/screen';
import { Observable } from '../observable';
import type { Site } from '../site';
import { Chat } from './chat';
import type { Frame, Invitation } from './connection';
import type { Line } from './line';
import { Link } from './link';
import { PositionSender } from './position-sender';
import { type CallRecord, keepRecord } from './record';
import { type Kind, sampleOf, StepDown } from './step-down';

/** How long the browser's question about microphone and camera may hold up the call. A later yes still counts. */
const PERMISSION_WAIT_MS = 3000;
const TICK_MS = 1000;

const MEDIA: Record<Kind, Medium[]> = { text: [], voice: ['audio'], video: ['audio', 'video'] };

export type Phase = 'calling' | 'waiting' | 'connected' | 'reconnecting' | 'ended' | 'failed';

export interface Surroundings {
  caller: Caller;
  site: Site;
  locator: Locator;
}

/** One emergency call, from the button to its end, over however many connections that takes. */
export class Call extends Observable {
  readonly capture = new Capture();
  readonly loudspeaker = new Loudspeaker();
  readonly chat: Chat;
  readonly position: PositionSender;
  /** What is offered: the caller's choice, less what the devices have refused. */
  kind: Kind;
  network: StepDown;
  remoteVideo?: MediaStreamTrack;
  private readonly link: Link;
  private readonly lifetime = new AbortController();
  private outcome?: 'ended' | 'failed';
  private gatewayState?: 'waiting' | 'connected';
  private mediaReported = '';
  private hasDialled = false;

  constructor(
    readonly record: CallRecord,
    private readonly surroundings: Surroundings,
    private hasConnected: boolean,
  ) {
    super();
    const transmit = (frame: Frame): boolean => this.link.connection?.send(frame) ?? false;
    this.kind = record.offered ?? record.kind;
    this.network = new StepDown(this.kind);
    this.chat = new Chat(record.messages, transmit);
    this.position = new PositionSender(surroundings.locator, transmit);
    this.link = new Link({
      invitation: () => this.invitation(),
      opened: () => this.onOpen(),
      frame: (frame) => this.onFrame(frame),
      track: (track) => this.onTrack(track),
      retrying: () => void surroundings.site.refresh(),
      ended: () => this.end('ended'),
      gaveUp: () => this.end('failed'),
    });
    for (const part of [this.capture, this.link]) part.subscribe(() => this.applyMedia());
    for (const part of [this.chat, this.loudspeaker]) part.subscribe(() => this.keep());
  }

  get phase(): Phase {
    if (this.outcome) return this.outcome;
    if (this.link.connection?.isOpen) return this.gatewayState ?? 'waiting';
    return this.hasConnected ? 'reconnecting' : 'calling';
  }

  get isOver(): boolean {
    return this.outcome !== undefined;
  }

  /** The caller should be told of another way to reach 112. */
  get isStruggling(): boolean {
    const toleratedFailures = this.hasConnected && navigator.onLine ? 1 : 0;
    return !this.link.connection?.isOpen && this.link.failures > toleratedFailures;
  }

  /** It has gone ahead while the browser's question is still open. */
  get awaitsPermission(): boolean {
    return this.hasDialled && this.capture.isAsking && Object.keys(this.capture.tracks).length === 0;
  }

  /** The track that goes out, if one does. */
  sent(medium: Medium): MediaStreamTrack | undefined {
    return MEDIA[this.network.kind].includes(medium) ? this.capture.tracks[medium] : undefined;
  }

  async start(line: Line): Promise<void> {
    this.keep();
    this.watchSurroundings();
    const asking = this.capture.open(MEDIA[this.kind]);
    this.surroundings.locator.start(); // second, since browsers ask their questions in turn
    await Promise.race([asking, new Promise((resolve) => setTimeout(resolve, PERMISSION_WAIT_MS))]);
    this.kind = this.record.offered ??= possibleKind(this.kind, this.capture.missing);
    this.network = new StepDown(this.kind);
    this.hasDialled = true;
    this.link.connect(line);
  }

  hangUp(): void {
    this.end('ended');
  }

  toggleMute(): void {
    this.record.isMuted = !this.record.isMuted;
    this.applyMedia();
  }

  stepUp(): void {
    this.network.stepUp();
    this.applyMedia();
  }

  setDraft(draft: string): void {
    this.record.draft = draft;
    if (draft) this.chat.noteTyping();
    this.keep();
  }

  private watchSurroundings(): void {
    const { signal } = this.lifetime;
    const ticker = setInterval(() => void this.tick(), TICK_MS);
    signal.addEventListener('abort', () => clearInterval(ticker));
    keepScreenOn(signal);
    onNetworkChange(() => this.hasDialled && this.link.connect(), signal);
    // A hidden page's timers may have slept. There is no BYE here: the page may be about to come back.
    addEventListener('pagehide', () => this.keep(), { signal });
  }

  private invitation(): Omit<Invitation, 'waitsForRelay'> {
    const { caller, site, locator } = this.surroundings;
    this.position.noteInvited(locator.fix);
    return {
      secret: this.record.secret,
      name: caller.displayName,
      number: dialable(caller.number),
      confirmation: caller.confirmation,
      fix: locator.fix,
      media: MEDIA[this.kind],
      iceServers: site.iceServers,
    };
  }

  private onOpen(): void {
    // A first offer says what is sent. After a resume the gateway may remember something else.
    this.mediaReported = this.hasConnected && this.kind !== 'text' ? 'unknown' : MEDIA[this.kind].join();
    this.hasConnected = true;
    this.chat.resend();
    this.position.update();
  }

  private onFrame(frame: Frame): void {
    if (frame.type === 'locate') this.position.answerRequest();
    else if (frame.type !== 'state') this.chat.take(frame);
    else if (frame.state === 'waiting' || frame.state === 'connected') this.gatewayState = frame.state;
    this.changed();
  }

  private onTrack(track: MediaStreamTrack): void {
    if (track.kind === 'audio') this.loudspeaker.play(track);
    else this.remoteVideo = track;
    this.changed();
  }

  private async tick(): Promise<void> {
    this.position.update();
    this.keep();
    const connection = this.link.connection;
    const report = this.kind !== 'text' && connection?.isOpen ? await connection.stats() : undefined;
    if (!report) return;
    const before = this.network.kind;
    this.network.take(sampleOf([...(report as Map<string, RTCStats>).values()], this.sentMedia()));
    if (this.network.kind !== before) this.applyMedia();
  }

  private sentMedia(): Medium[] {
    return MEDIA[this.kind].filter((medium) => this.sent(medium));
  }

  private applyMedia(): void {
    const connection = this.link.connection;
    const sending = this.sentMedia();
    if (this.capture.tracks.audio) this.capture.tracks.audio.enabled = !this.record.isMuted;
    for (const medium of MEDIA[this.kind]) connection?.setTrack(medium, this.sent(medium) ?? null);
    const frame = { type: 'media', audio: sending.includes('audio'), video: sending.includes('video') };
    if (sending.join() !== this.mediaReported && connection?.send(frame)) this.mediaReported = sending.join();
    this.keep();
  }

  private keep(): void {
    if (!this.isOver) keepRecord(this.record);
    this.changed();
  }

  private end(outcome: 'ended' | 'failed'): void {
    if (this.isOver) return;
    this.outcome = outcome;
    keepRecord(null);
    this.lifetime.abort();
    this.link.close();
    this.capture.close();
    this.loudspeaker.close();
    this.changed();
  }
}

function possibleKind(wanted: Kind, missing: Set<Medium>): Kind {
  if (wanted === 'video' && !missing.has('video')) return 'video';
  return wanted !== 'text' && !missing.has('audio') ? 'voice' : 'text';
}

/** Only some browsers tell of a move between Wi-Fi and mobile data. In the others, the connection's failure does. */
function onNetworkChange(listener: () => void, signal: AbortSignal): void {
  const { connection } = navigator as { connection?: EventTarget & { type?: string } };
  let type = connection?.type;
  const onChange = (): void => {
    if (connection?.type !== type && type !== 'none' && navigator.onLine) listener();
    type = connection?.type;
  };
  addEventListener('online', listener, { signal });
  connection?.addEventListener('change', onChange, { signal });
}
