// The call taker's sound and picture in one call.
import { openDevice, type Device, type DeviceKind } from './devices';
import { sleep } from './http';
import { Observable } from './observable';

const DEVICE_PATIENCE_MS = 1000;
const GATHERING_PATIENCE_MS = 500;
const CONNECTING_PATIENCE_MS = 8000;
const DISCONNECTED_PATIENCE_MS = 2000;
const SWITCHED_OFF_KEY = 'ng112.off';

function gathered(peer: RTCPeerConnection): Promise<void> {
  return new Promise((resolve) => {
    const check = (): void => {
      if (peer.iceGatheringState === 'complete') resolve();
    };
    peer.addEventListener('icegatheringstatechange', check);
    check();
  });
}

export class Line extends Observable {
  readonly devices: Partial<Record<DeviceKind, Device>> = {};
  readonly received: Partial<Record<DeviceKind, MediaStreamTrack>> = {};
  kinds: DeviceKind[] = [];
  private peer?: RTCPeerConnection;
  private watchdog?: number;
  private isClosed = false;

  /** `onBroken` asks for a new offer. */
  constructor(
    readonly callId: string,
    private readonly onBroken: () => void,
  ) {
    super();
  }

  get isConnected(): boolean {
    return this.peer?.connectionState === 'connected';
  }

  /** Kept with the tab, so that a reload does not open a muted microphone. */
  isOff(kind: DeviceKind): boolean {
    return sessionStorage.getItem(`${SWITCHED_OFF_KEY}.${kind}`) === this.callId;
  }

  toggle(kind: DeviceKind): void {
    const track = this.devices[kind]?.track;

    sessionStorage.setItem(`${SWITCHED_OFF_KEY}.${kind}`, this.isOff(kind) ? '' : this.callId);
    if (track) track.enabled = !this.isOff(kind);
    this.changed();
  }

  /** The call does not wait for a device or for the browser's question about it. It joins when it comes. */
  async answer(offer: string, iceServers: RTCIceServer[]): Promise<string> {
    this.kinds = (['audio', 'video'] as const).filter((kind) => offer.includes(`\nm=${kind} `));
    await Promise.race([this.openDevices(), sleep(DEVICE_PATIENCE_MS)]);
    if (this.isClosed) throw new Error('The call is over.');

    const peer = this.replacePeer(iceServers);
    await peer.setRemoteDescription({ type: 'offer', sdp: offer });
    for (const transceiver of peer.getTransceivers()) transceiver.direction = 'sendrecv';
    await this.attachDevices();
    await peer.setLocalDescription();
    if (iceServers.length > 0) await Promise.race([gathered(peer), sleep(GATHERING_PATIENCE_MS)]);
    return peer.localDescription?.sdp ?? '';
  }

  async openDevices(): Promise<void> {
    await Promise.all(this.kinds.filter((kind) => !this.devices[kind]?.track).map((kind) => this.open(kind)));
  }

  /** Unless the connection is up by then, a new one is asked for. */
  expectConnection(patienceMs: number): void {
    clearTimeout(this.watchdog);
    if (!this.isClosed && !this.isConnected) this.watchdog = setTimeout(this.onBroken, patienceMs);
  }

  close(): void {
    this.isClosed = true;
    clearTimeout(this.watchdog);
    this.peer?.close();
    for (const device of Object.values(this.devices)) device.track?.stop();
  }

  private replacePeer(iceServers: RTCIceServer[]): RTCPeerConnection {
    const peer = new RTCPeerConnection({ iceServers, bundlePolicy: 'max-bundle' });

    this.peer?.close();
    this.peer = peer;
    peer.ontrack = ({ track }) => {
      this.received[track.kind as DeviceKind] = track;
      this.changed();
    };
    peer.onconnectionstatechange = () => {
      const isStarting = peer.connectionState === 'connecting';
      this.expectConnection(isStarting ? CONNECTING_PATIENCE_MS : DISCONNECTED_PATIENCE_MS);
      this.changed();
    };
    this.expectConnection(CONNECTING_PATIENCE_MS);
    return peer;
  }

  private async open(kind: DeviceKind): Promise<void> {
    const device = await openDevice(kind);

    if (this.isClosed || this.devices[kind]?.track) {
      device.track?.stop();
      return;
    }
    this.devices[kind] = device;
    if (device.track) {
      device.track.enabled = !this.isOff(kind);
      // A headset that is pulled out gives way to whatever else there is.
      device.track.onended = () => {
        this.devices[kind] = undefined;
        void this.open(kind);
      };
    }
    this.changed();
    await this.attachDevices();
  }

  private async attachDevices(): Promise<void> {
    for (const { sender, receiver } of this.peer?.getTransceivers() ?? []) {
      const track = this.devices[receiver.track.kind as DeviceKind]?.track;
      if (track && sender.track !== track) await sender.replaceTrack(track);
    }
  }
}
