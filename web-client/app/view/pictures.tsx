import type { VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { Call } from '../call/call';
import { text } from '../text';

interface PictureProps {
  track?: MediaStreamTrack;
  label: string;
  look: string;
  onFirstFrame?: () => void;
}

function Picture({ track, label, look, onFirstFrame }: PictureProps): VNode {
  const video = useRef<HTMLVideoElement>(null);
  useLayoutEffect(() => {
    if (video.current) video.current.srcObject = track ? new MediaStream([track]) : null;
  }, [track]);
  // iOS plays a video by itself, and within the page, only if it is muted and inline.
  return <video ref={video} class={look} aria-label={label} autoplay muted playsInline onLoadedData={onFirstFrame} />;
}

/** The caller's camera large and the call taker small. Someone who signs will want them the other way round. */
export function Pictures({ call }: { call: Call }): VNode {
  const [playing, setPlaying] = useState<MediaStreamTrack>();
  const [isSwapped, setSwapped] = useState(false);
  const hasRemote = playing !== undefined && playing === call.remoteVideo && call.phase === 'connected';
  const [ownSize, remoteSize] = hasRemote && isSwapped ? ['small', 'large'] : ['large', 'small'];
  return (
    <div class="pictures">
      <Picture
        track={call.sent('video')}
        label={text.ownPicture}
        look={`${ownSize} ${call.capture.facesUser ? 'mirrored' : ''}`}
      />
      <Picture
        track={call.remoteVideo}
        label={text.remotePicture}
        look={`${remoteSize} ${hasRemote ? '' : 'absent'}`}
        onFirstFrame={() => setPlaying(call.remoteVideo)}
      />
      {hasRemote && (
        <button type="button" class="small" aria-label={text.swapPictures} onClick={() => setSwapped(!isSwapped)} />
      )}
    </div>
  );
}
