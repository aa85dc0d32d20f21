import type { Medium } from '../device/capture';
import type { Fix } from '../device/locator';
import { type Line, SIP_DOMAIN } from './line';
import { withLocation } from './pidf';

const RELAY_WAIT_MS = 1500;
/** ICE often recovers from a short gap by itself. */
const GAP_MS = 2500;
/** When the gateway hangs up, the channel may close before the BYE comes. Resuming then would start a new call. */
const BYE_WAIT_MS = 4000;
const PASSING_STATUSES = [408, 429, 480, 486, 491];

export type Frame = Record<string, unknown>;

export interface Invitation {
  secret: string;
  name: string;
  number: string;
  confirmation?: string;
  fix?: Fix;
  media: Medium[];
  iceServers: RTCIceServer[];
  /** Whether to give TURN a moment, so that the offer names a relayed address. */
  waitsForRelay: boolean;
}

export interface ConnectionHandlers {
  answered(): void;
  opened(): void;
  frame(frame: Frame): void;
  track(track: MediaStreamTrack): void;
  /** The gateway has hung up. */
  ended(): void;
  /** The gateway has refused the INVITE for a reason that waiting does not cure. */
  refused(): void;
  /** It has failed, but the call may still stand. */
  lost(): void;
}

/** One INVITE with its peer connection and chat channel. A call has a new one each time that it resumes. */
export class Connection {
  isAnswered = false;
  private peer?: RTCPeerConnection;
  private channel?: RTCDataChannel;
  private readonly senders = new Map<Medium, RTCRtpSender>();
  private handlers?: ConnectionHandlers;
  private gatheringTimer?: number;
  private lossTimer?: number;

  /** The line must be open. */
  constructor(
    readonly line: Line,
    invitation: Invitation,
    handlers: ConnectionHandlers,
  ) {
    this.handlers = handlers;
    line.agent.call(`sip:sos@${SIP_DOMAIN}`, {
      fromUserName: invitation.number,
      fromDisplayName: invitation.name,
      extraHeaders: headersOf(invitation),
      mediaConstraints: { audio: false, video: false }, // the tracks come and go through setTrack()
      pcConfig: { iceServers: invitation.iceServers, bundlePolicy: 'max-bundle' },
      eventHandlers: {
        peerconnection: ({ peerconnection }) => this.prepare(peerconnection, invitation),
        sending: ({ request }) => {
          clearInterval(this.gatheringTimer);
          complete(request as unknown as Invite, invitation.fix);
        },
        accepted: () => {
          this.isAnswered = true;
          this.handlers?.answered();
        },
        failed: ({ message }) => (isRefusal(message) ? this.handlers?.refused() : this.handlers?.lost()),
        ended: ({ originator }) => (originator === 'remote' ? this.handlers?.ended() : this.handlers?.lost()),
      },
    });
  }

  get isOpen(): boolean {
    return this.channel?.readyState === 'open';
  }

  /** Returns whether the frame has left. */
  send(frame: Frame): boolean {
    try {
      if (this.isOpen) this.channel?.send(JSON.stringify(frame));
      return this.isOpen;
    } catch {
      return false; // its buffer is full
    }
  }

  /** Starts, changes or stops what is sent, with no new offer. */
  setTrack(medium: Medium, track: MediaStreamTrack | null): void {
    this.senders.get(medium)?.replaceTrack(track).catch(() => this.handlers?.lost());
  }

  async stats(): Promise<RTCStatsReport | undefined> {
    return this.peer?.getStats().catch(() => undefined);
  }

  hangUp(): void {
    this.detach();
    this.line.hangUp();
  }

  drop(): void {
    this.detach();
    this.line.drop();
  }

  private detach(): void {
    this.handlers = undefined;
    clearInterval(this.gatheringTimer);
    clearTimeout(this.lossTimer);
  }

  private prepare(peer: RTCPeerConnection, invitation: Invitation): void {
    const streams = [new MediaStream()];
    this.peer = peer;
    for (const medium of invitation.media) this.senders.set(medium, peer.addTransceiver(medium, { streams }).sender);
    peer.ontrack = ({ track }) => this.handlers?.track(track);
    peer.onconnectionstatechange = () => {
      if (peer.connectionState === 'failed') this.handlers?.lost();
      else if (peer.connectionState === 'disconnected') this.loseAfter(GAP_MS);
      else if (peer.connectionState === 'connected' && this.isOpen) clearTimeout(this.lossTimer);
    };
    this.channel = peer.createDataChannel('chat');
    this.channel.onopen = () => this.handlers?.opened();
    this.channel.onclose = () => this.loseAfter(BYE_WAIT_MS);
    this.channel.onmessage = ({ data }) => this.handlers?.frame(parseFrame(data));
    this.skipGathering(peer, invitation.waitsForRelay && invitation.iceServers.length > 0);
  }

  /**
   * JsSIP holds the INVITE until an event without a candidate says that gathering is over, which a dead TURN server
   * delays for long. The gateway learns our addresses from our checks, so we say it ourselves, until JsSIP listens.
   */
  private skipGathering(peer: RTCPeerConnection, waitsForRelay: boolean): void {
    const deadline = performance.now() + (waitsForRelay ? RELAY_WAIT_MS : 0);
    this.gatheringTimer = window.setInterval(() => {
      if (performance.now() >= deadline || peer.localDescription?.sdp.includes(' typ relay')) {
        peer.dispatchEvent(new Event('icecandidate'));
      }
    }, 4);
  }

  private loseAfter(delayMs: number): void {
    clearTimeout(this.lossTimer);
    if (this.handlers) this.lossTimer = window.setTimeout(() => this.handlers?.lost(), delayMs);
  }
}

interface Invite {
  body: string;
  extraHeaders: string[];
}

function headersOf({ secret, confirmation }: Invitation): string[] {
  const languages = navigator.languages.filter((tag) => /^[\w-]{1,35}$/.test(tag)).slice(0, 5);
  const headers = [`X-NG112-Resume: ${secret}`];
  if (languages.length > 0) headers.push(`Accept-Language: ${languages.join(', ')}`);
  if (confirmation) headers.push(`X-NG112-Confirmation: ${confirmation}`);
  return headers;
}

function complete(invite: Invite, fix: Fix | undefined): void {
  const { headers, body } = fix
    ? withLocation(invite.body, fix)
    : { headers: ['Content-Type: application/sdp'], body: invite.body };
  const kept = invite.extraHeaders.filter((header) => !/^(Content-Type|P-Preferred-Identity):/.test(header));
  invite.extraHeaders = [...kept, ...headers];
  invite.body = body;
}

function isRefusal(response: unknown): boolean {
  const status = (response as { status_code?: number } | null)?.status_code ?? 0;
  return status >= 400 && status < 500 && !PASSING_STATUSES.includes(status);
}

function parseFrame(data: unknown): Frame {
  try {
    return { ...JSON.parse(String(data)) };
  } catch {
    return {};
  }
}
