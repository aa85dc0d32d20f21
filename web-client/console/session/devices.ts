export type DeviceKind = 'audio' | 'video';

/** A track, or why there is none. */
export type Device = { track: MediaStreamTrack; problem?: undefined } | { track?: undefined; problem: string };

const NAMES: Record<DeviceKind, string> = { audio: 'microphone', video: 'camera' };

// The call taker's picture is a small one on the caller's screen, whose network may be poor.
const CONSTRAINTS: Record<DeviceKind, MediaStreamConstraints> = {
  audio: { audio: { echoCancellation: true, noiseSuppression: true } },
  video: { video: { width: { ideal: 320 }, height: { ideal: 240 }, frameRate: { ideal: 15 } } },
};

export async function openDevice(kind: DeviceKind): Promise<Device> {
  const name = NAMES[kind];

  if (!isSecureContext) return { problem: `The browser gives the ${name} only to pages on HTTPS.` };
  try {
    const [track] = (await navigator.mediaDevices.getUserMedia(CONSTRAINTS[kind])).getTracks();
    return track ? { track } : { problem: `No ${name} was found.` };
  } catch (error) {
    const cause = error instanceof DOMException ? error.name : '';
    if (cause === 'NotAllowedError') return { problem: `The ${name} is blocked: allow it in the address bar.` };
    if (cause === 'NotFoundError') return { problem: `No ${name} was found.` };
    return { problem: `The ${name} does not start. Another program may be using it.` };
  }
}
