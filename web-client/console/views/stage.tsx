// The caller's picture, and one's own in its corner.
import type { JSX } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { Call } from '../model/call';
import type { Line } from '../session/line';
import { Button } from './parts';

interface PictureProps {
  track?: MediaStreamTrack;
  label: string;
  class: string;
  onResize?: (event: Event) => void;
}

/** Muted, since the sound must go on when this is off the screen, and so comes from the speaker. */
function Picture({ track, label, ...rest }: PictureProps): JSX.Element {
  const video = useRef<HTMLVideoElement>(null);

  useLayoutEffect(() => {
    if (video.current) video.current.srcObject = track ? new MediaStream([track]) : null;
  }, [track]);
  return <video ref={video} aria-label={label} autoplay muted playsInline {...rest} />;
}

interface Props {
  line: Line;
  call: Call;
  isEnlarged: boolean;
  onEnlarge: (isEnlarged: boolean) => void;
}

export function Stage({ line, call, isEnlarged, onEnlarge }: Props): JSX.Element {
  const [size, setSize] = useState<{ videoWidth: number; videoHeight: number }>();
  const [quarterTurns, setQuarterTurns] = useState(0);
  const own = line.devices.video?.track;
  const isOff = line.isOff('video');
  const isUpright = size && size.videoHeight > size.videoWidth !== (quarterTurns % 2 === 1);

  /** A frozen picture must not pass for a live one. */
  function caption(): string | false {
    if (call.callerSends?.video === false) return 'The caller sends no picture now';
    if (!size) return 'Waiting for the picture';
    return (call.isInterrupted || !line.isConnected) && 'The picture has stopped';
  }

  return (
    <section class={`stage ${isUpright ? 'is-upright' : ''}`} aria-label="Video">
      <Picture
        track={line.received.video}
        label="The caller’s picture"
        class={`remote turned-${quarterTurns}`}
        onResize={({ target }) => {
          const { videoWidth, videoHeight } = target as HTMLVideoElement;
          if (videoWidth > 0) setSize({ videoWidth, videoHeight });
        }}
      />
      {caption() && <p role="status">{caption()}</p>}
      {own && !isOff && <Picture track={own} label="Your picture" class="own" />}
      <div class="actions">
        {own && (
          <Button
            icon={isOff ? 'cameraOff' : 'video'}
            look={isOff ? 'engaged' : 'plain'}
            label={isOff ? 'Turn your camera on' : 'Turn your camera off'}
            onClick={() => line.toggle('video')}
          />
        )}
        <Button icon="rotate" label="Rotate the picture" onClick={() => setQuarterTurns((quarterTurns + 1) % 4)} />
        <Button
          icon="enlarge"
          label={isEnlarged ? 'Shrink the picture' : 'Enlarge the picture'}
          onClick={() => onEnlarge(!isEnlarged)}
        />
      </div>
    </section>
  );
}
