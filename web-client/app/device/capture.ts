import { Observable } from '../observable';

export type Medium = 'audio' | 'video';

const MICROPHONE: MediaTrackConstraints = { echoCancellation: true, noiseSuppression: true, autoGainControl: true };
// Enough for sign language, and light enough for a weak network.
const PICTURE: MediaTrackConstraints = { width: { ideal: 640 }, height: { ideal: 480 }, frameRate: { ideal: 25 } };

/** The microphone and the camera of one call. */
export class Capture extends Observable {
  readonly tracks: Partial<Record<Medium, MediaStreamTrack>> = {};
  /** What was asked for and is not to be had: denied, absent or busy. */
  readonly missing = new Set<Medium>();
  isAsking = false;
  hasSeveralCameras = false;
  private camera: MediaTrackConstraints = { facingMode: 'environment' };
  private isClosed = false;

  get facesUser(): boolean {
    return this.tracks.video?.getSettings().facingMode === 'user';
  }

  /** Gets as many of these as it can. */
  async open(media: Medium[]): Promise<void> {
    if (media.length === 0 || this.isAsking) return;
    this.isAsking = true;
    // Together they take one question; but one refusal then fails both.
    if (!(await this.request(media)) && media.length > 1) {
      for (const medium of media) await this.request([medium]);
    }
    for (const medium of media) {
      if (!this.tracks[medium]) this.missing.add(medium);
    }
    this.isAsking = false;
    this.changed();
    if (this.tracks.video) this.hasSeveralCameras = (await cameras()).length > 1;
    this.changed();
  }

  async switchCamera(): Promise<void> {
    const track = this.tracks.video;
    if (!track || this.isAsking) return;
    this.isAsking = true;
    const before = this.camera;
    this.camera = otherCamera(track.getSettings(), await cameras());
    track.stop(); // a phone runs one camera at a time
    delete this.tracks.video;
    if (!(await this.request(['video']))) this.camera = before;
    this.isAsking = false;
    if (this.tracks.video) this.changed();
    else await this.open(['video']);
  }

  close(): void {
    this.isClosed = true;
    for (const track of Object.values(this.tracks)) track.stop();
  }

  private async request(media: Medium[]): Promise<boolean> {
    if (this.isClosed) return false;
    try {
      const stream = await navigator.mediaDevices.getUserMedia({
        audio: media.includes('audio') && MICROPHONE,
        video: media.includes('video') && { ...PICTURE, ...this.camera },
      });
      for (const track of stream.getTracks()) this.keep(track);
      return true;
    } catch {
      return false;
    }
  }

  private keep(track: MediaStreamTrack): void {
    const medium = track.kind as Medium;
    if (this.isClosed) return track.stop();
    this.tracks[medium] = track;
    this.missing.delete(medium);
    // A headset was unplugged, or another app took the device.
    track.onended = () => {
      this.tracks[medium] = undefined;
      this.missing.add(medium);
      this.changed();
      void this.open([medium]);
    };
  }
}

async function cameras(): Promise<MediaDeviceInfo[]> {
  const devices = await navigator.mediaDevices.enumerateDevices().catch(() => []);
  return devices.filter(({ kind }) => kind === 'videoinput');
}

/** A phone has several lenses on its back, so it changes sides. A computer's cameras have no side, and take turns. */
function otherCamera(current: MediaTrackSettings, all: MediaDeviceInfo[]): MediaTrackConstraints {
  if (current.facingMode) return { facingMode: current.facingMode === 'user' ? 'environment' : 'user' };
  const next = all[(all.findIndex(({ deviceId }) => deviceId === current.deviceId) + 1) % all.length];
  return next ? { deviceId: { exact: next.deviceId } } : {};
}
