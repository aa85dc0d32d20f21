import type { VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { Call } from '../call/call';
import { text } from '../text';
import { Icon } from './icon';

/** A shaking hand must not end the call, so it takes a second press, in another place. */
function EndQuestion({ onEnd, onStay }: { onEnd: () => void; onStay: () => void }): VNode {
  const stay = useRef<HTMLButtonElement>(null);
  useLayoutEffect(() => stay.current?.focus(), []);
  return (
    <div
      class="end-question"
      role="alertdialog"
      aria-labelledby="end-question"
      onKeyDown={(event) => event.key === 'Escape' && onStay()}
    >
      <h2 id="end-question">{text.endQuestion}</h2>
      <button type="button" class="button primary" onClick={onEnd}>
        {text.endYes}
      </button>
      <button ref={stay} type="button" class="button" onClick={onStay}>
        {text.endNo}
      </button>
    </div>
  );
}

export function Controls({ call }: { call: Call }): VNode {
  const [isAsking, setAsking] = useState(false);
  const end = useRef<HTMLButtonElement>(null);
  const wasAsking = useRef(false);
  const { isMuted } = call.record;
  useLayoutEffect(() => {
    if (wasAsking.current && !isAsking) end.current?.focus();
    wasAsking.current = isAsking;
  }, [isAsking]);
  if (isAsking) return <EndQuestion onEnd={() => call.hangUp()} onStay={() => setAsking(false)} />;
  return (
    <div class="controls">
      {call.sent('audio') && (
        <button type="button" class={isMuted ? 'control on' : 'control'} onClick={() => call.toggleMute()}>
          <Icon name={isMuted ? 'muted' : 'microphone'} />
          {isMuted ? text.unmute : text.mute}
        </button>
      )}
      {call.network.kind === 'video' && call.capture.hasSeveralCameras && (
        <button type="button" class="control" onClick={() => void call.capture.switchCamera()}>
          <Icon name="switch" />
          {text.switchCamera}
        </button>
      )}
      <button ref={end} type="button" class="control end" onClick={() => setAsking(true)}>
        <Icon name="end" />
        {text.end}
      </button>
    </div>
  );
}
